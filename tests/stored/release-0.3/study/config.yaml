seed: 3
replicates: 3
batch_size: 2
scenarios:
  blocks: {n: 40, p: 60, blocks: [10, 5], active: [1-5, 20], coefficients: [2, weak], flip_signs: true, sigma: [1, 3]}
  ar1: {n: 40, p: 60, active: [1-4], sigma: 2}
  factor: {n: 40, p: 60, active: [1-4], sigma: 2}
  classes: {n: 60, p: 30, blocks: 5, active: [1-5], sigma: 2, family: binomial}
  real: {matrix: table.csv, read: {response: "y"}, n_active: 3, sigma: 1}
  planted: {matrix: table.csv, planted: 2, faults: [typo]}
methods:
  acgl:
  cglcor:
  acl: {tuning: cv}
  lasso:
  ridge: {estimator: sklearn.linear_model.RidgeCV, params: {alphas: [1.0, 10.0]}}
