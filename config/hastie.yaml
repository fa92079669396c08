# The study of Hastie, Tibshirani and Tibshirani (2020), with their second pattern of coefficients.
# best_subset needs `pip install abess`. docs/comparison.md has the result.
results: results-hastie
replicates: 10

scenarios:
  toeplitz:
    structure: ar1
    n: 100
    p: 100
    n_active: 5
    coefficients: [1]
    correlation: [0, 0.35, 0.7]
    snr: [0.05, 0.09, 0.14, 0.25, 0.42, 0.71, 1.22, 2.07, 3.52, 6]

methods: [lasso, relaxed_lasso, stepwise, best_subset]

plots:
  relative_risk: {measure: relative_risk, x: snr, facets: correlation}
