format_version: 1
seed: 7
replicates: 10
batch_size: 5
results: results-mine
riboflavin: resources/riboflavin.RData
tuning: cv
folds: 4
fixed_design: true
keep_intermediates: false
scenarios:
  E1.1:
  mine: {n: 50, p: 200, blocks: [20, 10], correlation: 0.8, active: [1-3, 40], coefficients: [1, weak], flip_signs: true, sigma: [1, 2.5]}
  chain: {like: ar1, correlation: 0.5, figure: chains}
  riboflavin: {top_variance: 500, n_active: 5}
methods:
  acgl:
  tight: {like: acgl, rho: 0.9, tuning: validation}
  stability: {expected_false: 2}
  elastic_net: {l1_ratio: 0.2}
scaling: {p: [100, 200]}
