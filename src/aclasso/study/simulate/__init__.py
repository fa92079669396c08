"""Drawing a study's data: designs, true coefficients and responses."""
