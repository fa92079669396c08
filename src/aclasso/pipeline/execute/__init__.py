"""Starting a job, from a rule or in this process."""
