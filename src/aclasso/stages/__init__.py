"""The stages of the methods, with one file for each rule. `methods/` chains them.

A stage is a function of the folds, its options and the results of earlier stages. Read `results` first, which holds
what they hand on. Adaptive Cluster Lasso is `screen`, `expand`, `cluster` and `select`, and `own` puts a user's
function in place of any of those. `weigh` then makes the findings, which `associate` and `panel` follow. `regress`,
`stability` and `rival` are each a whole method.
"""
