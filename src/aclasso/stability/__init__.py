"""Stability selection of clusters: `bound` is the theory, `selection` the method, `estimator` its wrapper."""
