import numpy as np


def marginal(X, y, keep):
    return np.argsort(-abs(y @ X))[:keep]


def draw(n, rng, p):
    X = rng.standard_normal((n, p))
    return X, X[:, 0] + rng.standard_normal(n), np.arange(p) < 1


def largest(coef):
    return abs(coef).max()
