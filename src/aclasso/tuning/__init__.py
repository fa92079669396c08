"""The methods' options, and how the data choose among them: held-out error, the extended BIC and stability."""
