# The layout of Hastie, Tibshirani and Tibshirani (2020): relative risk against the SNR, in panels by correlation.
results: results-hastie
replicates: 30

scenarios:
  toeplitz:
    structure: ar1
    n: 100
    p: 100
    n_active: 5
    coefficients: [1]
    correlation: [0, 0.35, 0.7]
    snr: [0.05, 0.09, 0.14, 0.25, 0.42, 0.71, 1.22, 2.07, 3.52, 6]

methods: [lasso, elastic_net, acl]

plots:
  relative_risk: {measure: relative_risk, x: snr, facets: correlation}
