# The four examples of Zou and Hastie (2005), table 2. docs/sweeps.md compares the figures.
results: results-zou-hastie
replicates: 200

scenarios:
  example1: {n: 20, p: 8, sigma: 3, structure: ar1, correlation: 0.5, active: [1, 2, 5], coefficients: [3, 1.5, 2]}
  example2: {like: example1, active: [1-8], coefficients: [0.85]}
  example3: {n: 100, p: 40, sigma: 15, blocks: 40, correlation: 0.5, active: [11-20, 31-40], coefficients: [2]}
  example4: {n: 50, p: 40, sigma: 15, blocks: [5, 5, 5], correlation: 0.99, active: [1-15], coefficients: [3]}

# The elastic net here is glmnet's, which is not rescaled as Zou and Hastie's is.
methods: [lasso, elastic_net, acl]

tables:
  median_error:
    measure: excess_mse
    statistic: median
    published:
      lasso: {example1: 3.06 (0.31), example2: 3.87 (0.38), example3: 65.0 (2.8), example4: 46.6 (4.0)}
