# Scenarios that the paper lacks: correlation without clean blocks, and responses with nothing to find.
results: results-beyond
tuning: cv
scenarios: [ar1, factor, noise, riboflavin_permuted]
methods: [acl, stability, lasso]
