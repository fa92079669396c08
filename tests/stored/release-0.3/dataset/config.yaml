seed: 11
methods: [lasso]
datasets:
  mine: {path: table.csv, response: "y", covariate: [sex], transform: log, clusters: groups.csv, method: bayes, outer_folds: 2}
  many: {path: table.csv, response: [g0, g4], exclude: ["y"]}
