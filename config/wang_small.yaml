# Twelve of the settings of wang.yaml, with a quarter of the replicates. It runs in about three minutes.
results: results-wang-small
replicates: 16
tuning: cv

scenarios:
  small_blocks:
    cases: [{n: 100, p: 500}, {n: 200, p: 1000}]
    snr: [1, 16]
    correlation: [0.5, 0.7, 0.9]
    blocks: 10
    n_active: 10
    active_per_block: 2
    coefficients: [3]

methods:
  lasso:
  lenet: {like: elastic_net, l1_ratio: 0.6}
  henet: {like: elastic_net, l1_ratio: 0.3}
  ridge:
  adaptive_lasso:
  scad:

plots:
  by_correlation: {measure: [pauc, tpr, ppv, relative_risk], x: correlation, facets: snr}
