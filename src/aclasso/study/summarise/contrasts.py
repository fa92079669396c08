"""Tests of a difference between two methods: over a whole study, and in each of its settings.

`contest` and the verdicts on the paper's claims use them. Both tests take the differences on the same replicates, as
settings × replicates, with NaN where either method has no score.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from aclasso.study.summarise.averages import mean_and_error
from aclasso.support.arrays import Array

LEVEL = 0.05
_ROUNDING = 1e-9  # A standard error below this share of the mean counts as 0.


class Contrast(NamedTuple):
    """A mean difference over a study, with its two-sided test. `replicates` is the median over the settings."""

    mean: float
    standard_error: float
    replicates: int
    p_value: float


def over_the_study(differences: Array) -> Contrast | None:
    """Test whether the mean difference over the settings is 0.

    The settings share their random numbers, so only the replicates are independent. A setting with fewer than two
    differences is left out, and the result is None if that leaves none.
    """
    n = np.sum(~np.isnan(differences), axis=1)
    is_compared = n > 1
    if not is_compared.any():
        return None
    mean, error = mean_and_error(differences[is_compared])
    replicates = int(np.median(n[is_compared]))
    return Contrast(mean, error, replicates, float(_p_values(*map(np.array, (mean, error, replicates)))))


def in_each_setting(differences: Array, level: float = LEVEL) -> Array:
    """Return 1 or −1 for a setting whose mean is above or below 0 beyond noise, and otherwise 0.

    By Holm's rule, the chance of any false sign among all the settings is at most `level`.
    """
    mean, error, n = row_means(differences)
    return np.sign(np.nan_to_num(mean)).astype(int) * holm(np.where(n > 1, _p_values(mean, error, n), np.nan), level)


def row_means(values: Array) -> tuple[Array, Array, Array]:
    """Return the mean of each row, its standard error, and the number of its values."""
    n = np.sum(~np.isnan(values), axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.nansum(values, axis=1) / n
        return mean, np.sqrt(np.nansum((values - mean[:, None]) ** 2, axis=1) / (n - 1) / n), n


def holm(p_values: Array, level: float = LEVEL) -> Array:
    """Mark the hypotheses that Holm's step-down rule rejects at this level. A NaN is no test.

    Of m p-values, the k-th smallest is rejected if it is at most level / (m − k + 1), and all before it are rejected.
    """
    order = np.argsort(p_values)[: np.sum(~np.isnan(p_values))]
    is_rejected = np.zeros(len(p_values), bool)
    is_rejected[order] = np.logical_and.accumulate(p_values[order] <= level / np.arange(len(order), 0, -1))
    return is_rejected


def _p_values(mean: Array, error: Array, n: Array) -> Array:
    """Return the p-values of two-sided t-tests.

    A few counts can differ by the same amount in every replicate through chance alone. The standard error is then 0,
    and the sign test decides, with p = 2^(1 − n).
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        by_t = 2 * stdtr(n - 1.0, -np.abs(mean) / error)
    return np.where(mean == 0, 1.0, np.where(error > _ROUNDING * np.abs(mean), by_t, 2.0 ** (1.0 - n)))


def without_trifles(first: Array, second: Array) -> Array:
    """Return `first` − `second`, with 0 for any difference of at most 0.01% of `second`.

    Two solvers of one problem differ by their tolerances, steadily but not meaningfully.
    """
    differences = first - second
    return np.where(np.abs(differences) <= 1e-4 * np.abs(second), 0.0, differences)
