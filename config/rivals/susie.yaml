channels:
  - conda-forge
dependencies:
  - r-susier=0.14
