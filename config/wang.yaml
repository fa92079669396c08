# The synthetic study of Wang, Mukherjee, Richardson and Hill (2020): 1,323 settings. See docs/comparison.md.
# Their SNR is the square root of `snr`. `aclasso plan --configfile config/wang.yaml` says what it costs.
results: results-wang
replicates: 64
tuning: cv

scenarios:
  independent:
    n: [100, 200, 300]
    p: [500, 1000, 4000]
    n_active: [10, 20, 40]
    coefficients: [3]
    snr: [0.25, 1, 4, 16]
    blocks: 1
    correlation: 0
  small_blocks: {like: independent, snr: [1, 4, 16], blocks: 10, correlation: [0.5, 0.7, 0.9], active_per_block: [1, 2, 5]}
  large_blocks:
    like: small_blocks
    blocks: 100
    skip: # There are too few blocks for these.
      - {p: 500, active_per_block: 1}
      - {p: 500, active_per_block: 2, n_active: [20, 40]}
      - {p: 500, active_per_block: 5, n_active: 40}
      - {p: 1000, active_per_block: 1, n_active: [20, 40]}
      - {p: 1000, active_per_block: 2, n_active: 40}

methods:
  lasso:
  lenet: {like: elastic_net, l1_ratio: 0.6}
  henet: {like: elastic_net, l1_ratio: 0.3}
  ridge:
  adaptive_lasso:
  scad:

plots:
  by_correlation: {measure: [pauc, tpr, ppv, relative_risk], x: correlation, where: {scenario: small_blocks}}
