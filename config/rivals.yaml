# Methods from outside the package. This config runs the code that it names. docs/rivals.md explains it.
# The two in R need conda, mamba or micromamba, and get environments of their own from conda-forge.
results: results-rivals
replicates: 10
scenarios:
  E1.2: {sigma: 3}
methods:
  acl:
  lasso:
  pls:
    estimator: sklearn.cross_decomposition.PLSRegression
    tune: {n_components: [1, 2, 3, 5, 8]}
    validation_rows: true
  glmnet: {script: config/rivals/glmnet.R, conda: config/rivals/glmnet.yaml, validation_rows: true, timeout: 60}
  susie: {script: config/rivals/susie.R, conda: config/rivals/susie.yaml, timeout: 60}
