seed: 11
methods: [lasso]
datasets:
  mine: {path: table.csv, response: "y", covariate: [sex], transform: log, clusters: groups.csv, method: bayes, outer_folds: 2}
