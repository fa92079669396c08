channels:
  - conda-forge
dependencies:
  - r-base=4.4
  - r-susier=0.14.2
