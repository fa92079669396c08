"""P-values for the correlations of `scores` that hold far out in the tails, and their false discovery rates.

The F-test of a correlation is exact if either side is normal, which normal scores without ties all but are. Where both
are lumpy, as a rare mutation and a rare class are, it is far too bold. A saddlepoint then gives the tail that the
correlation has if each row's response is drawn from all of them (Daniels, 1954), and the larger p-value counts.
"""

import numpy as np

from aclasso.support.arrays import Array

_LUMPY = 0.25  # skewness, or excess kurtosis, of the correlation under no association
_WORTH_A_LOOK = 0.05  # a p-value
_STEEPEST, _GRID, _HALVINGS = 60.0, 1201, 14


def p_values(columns: Array, response: Array, outputs: Array, degrees: int) -> Array:
    """Return the p-value of each column's correlation with the response.

    All vectors have length one. `response` is an orthonormal basis of the `outputs`.
    """
    from scipy.special import betainc

    if not 0 < len(response) < degrees:
        return np.ones(len(columns))
    explained = np.clip(np.sum((columns @ response.T) ** 2, axis=1), 0, 1)
    p_value = betainc((degrees - len(response)) / 2, len(response) / 2, 1 - explained)
    small = np.flatnonzero(p_value < _WORTH_A_LOOK)
    some = columns[small]
    # With several classes, a column is judged along the mixture of them that it follows best.
    along = some @ response.T @ response if len(response) > 1 else outputs[:1]
    along = along / np.linalg.norm(along, axis=1, keepdims=True) * np.sqrt(columns.shape[1])
    skewness = np.sum(some**3, axis=1) * np.mean(along**3, axis=1)
    kurtosis = (np.sum(some**4, axis=1) - 3 / degrees) * (np.mean(along**4, axis=1) - 3)
    lumpy = np.flatnonzero((np.abs(skewness) > _LUMPY) | (kurtosis > _LUMPY))
    if len(response) == 1:
        tails = _saddlepoint(some[lumpy], along[0])
    else:
        tails = len(response) * np.array([_saddlepoint(some[[k]], along[k])[0] for k in lumpy])
    p_value[small[lumpy]] = np.clip(tails, p_value[small[lumpy]], 1.0)
    return p_value


def q_values(p_values: Array) -> Array:
    """Return the p-values as adjusted by Benjamini and Hochberg's procedure."""
    order = np.argsort(p_values, kind="stable")
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    return np.minimum.accumulate(scaled[::-1])[::-1][np.argsort(order)]


def _saddlepoint(columns: Array, response: Array) -> Array:
    """Return, for each column, twice the tail probability of Σ column · response beyond its observed value.

    The response must have mean 0 and variance 1. Its cumulant generating function is tabulated once, and interpolated.
    """
    from scipy.special import ndtr

    if not len(columns):
        return np.empty(0)
    values, sizes = np.unique(np.round(response - response.mean(), 2), return_counts=True)
    slopes = _STEEPEST * np.linspace(-1, 1, _GRID) ** 3
    logs = slopes[:, None] * values + np.log(sizes / len(response))
    cumulants = np.logaddexp.reduce(logs, axis=1)
    tilted = np.exp(logs - cumulants[:, None])
    means = tilted @ values
    variances = np.sum(tilted * (values - means[:, None]) ** 2, axis=1)

    sums = columns @ response
    columns, sums = columns * np.sign(sums)[:, None], np.abs(sums)
    low, high = np.full(len(columns), np.log(0.1)), np.log(_STEEPEST / np.abs(columns).max(axis=1))
    for _ in range(_HALVINGS):  # the tilt at which the observed sum is the expected one
        tilt = np.exp((low + high) / 2)
        is_short = np.sum(columns * np.interp(tilt[:, None] * columns, slopes, means), axis=1) < sums
        low, high = np.where(is_short, np.log(tilt), low), np.where(is_short, high, np.log(tilt))
    at = tilt[:, None] * columns
    root = np.sqrt(2 * np.maximum(tilt * sums - np.interp(at, slopes, cumulants).sum(axis=1), 1e-6))
    wald = tilt * np.sqrt(np.sum(columns**2 * np.interp(at, slopes, variances), axis=1)) + 1e-300
    return 2 * np.minimum(ndtr(-root - np.log(wald / root) / root), np.exp(-0.5 * root**2))
