channels:
  - conda-forge
dependencies:
  - r-glmnet
