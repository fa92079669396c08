"""Fill the gaps in X with one value for each column. `Data` learns those values from the training rows."""

import numpy as np

from aclasso.support.arrays import Array


def column_means(X: Array, weights: Array) -> Array:
    """Return the weighted mean of the values that each column has, or zero if it has none.

    The mean of a constant column is exact.
    """
    lowest = np.nan_to_num(np.fmin.reduce(X[weights > 0], axis=0)).astype(float)
    return lowest + weights @ np.nan_to_num(X - lowest) / np.maximum(weights @ ~np.isnan(X), 1e-300)


def fill_missing(X: Array, values: Array) -> Array:
    """Return X with each column's gaps set to its entry of `values`. X itself is not changed."""
    missing = np.isnan(X)
    return np.where(missing, values, X) if missing.any() else X


def below_least(X: Array, weights: Array) -> Array:
    """Return a value one standard deviation below each column's least, or 1 below if the column is constant."""
    deviations = np.sqrt(column_means((X - column_means(X, weights)) ** 2, weights))
    return np.nan_to_num(np.fmin.reduce(X[weights > 0], axis=0)) - np.where(deviations > 0, deviations, 1.0)
