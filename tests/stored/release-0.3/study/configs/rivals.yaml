# Methods from outside the package. This config runs the code that it names. docs/rivals.md explains it.
results: results-rivals
replicates: 10
tuning: cv
scenarios:
  E1.2: {sigma: 3}
methods:
  acl:
  bayes:
  pls: {estimator: sklearn.cross_decomposition.PLSRegression, params: {n_components: 3}}
  neighbours: {estimator: sklearn.neighbors.KNeighborsRegressor}
  glmnet: # needs R with the package glmnet
    script: config/rivals/glmnet.R
    version: [Rscript, -e, 'packageVersion("glmnet")']
