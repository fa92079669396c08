channels:
  - conda-forge
dependencies:
  - r-base=4.4
  - r-glmnet=5.0
