# The default method against the Lasso, both tuned by five-fold cross-validation.
results: results-cv
tuning: cv
scenarios: [E1.1, E1.2, E1.3, E1.4, E2.1, E2.2, E2.3, E2.4, E3]
methods: [acl, lasso]
