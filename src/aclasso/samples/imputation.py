"""Filling gaps."""

import numpy as np

from aclasso.support.arrays import Array


def column_means(X: Array, weights: Array) -> Array:
    """Weighted means of the values that are present, exact for a constant column. Zero where there are none."""
    lowest = np.nan_to_num(np.fmin.reduce(X[weights > 0], axis=0)).astype(float)
    return lowest + weights @ np.nan_to_num(X - lowest) / np.maximum(weights @ ~np.isnan(X), 1e-300)


def fill_missing(X: Array, values: Array) -> Array:
    missing = np.isnan(X)
    return np.where(missing, values, X) if missing.any() else X


def below_least(X: Array, weights: Array) -> Array:
    """One standard deviation below the least value of each column, or 1 below if it has only one."""
    deviations = np.sqrt(column_means((X - column_means(X, weights)) ** 2, weights))
    return np.nan_to_num(np.fmin.reduce(X[weights > 0], axis=0)) - np.where(deviations > 0, deviations, 1.0)
