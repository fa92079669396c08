"""The 95% Monte Carlo intervals for a mean over replicates, which the figures and the verdicts on claims use."""

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from aclasso.support.arrays import Array

_TAIL = 0.025


def t_interval(mean: Array, error: Array, replicates: Array) -> tuple[Array, Array]:
    """Return the limits mean ± t · error, where t is Student's 97.5% quantile for replicates − 1 degrees of freedom."""
    reach = stdtrit(replicates - 1.0, 1 - _TAIL) * error
    return mean - reach, mean + reach


def share_interval(mean: Array, error: Array, replicates: Array) -> tuple[Array, Array]:
    """Return the limits for the mean of values between 0 and 1, which hold near those ends too.

    They are Clopper and Pearson's, for the number of trials that would give this standard error (Korn and Graubard,
    1998). That number is m(1 − m) / error² · (z / t)², for the mean m and the normal and Student quantiles z and t.

    If R values have not varied, up to the share u = 1 − 0.025^(1/R) of all replicates may yet have any other value. The
    limits are then m(1 − u) and m + (1 − m)u.
    """
    has_varied = (error > 1e-9) & (mean > 0) & (mean < 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        trials = mean * (1 - mean) / error**2 * (ndtri(1 - _TAIL) / stdtrit(replicates - 1.0, 1 - _TAIL)) ** 2
        hits, misses = trials * mean, trials * (1 - mean)
        unseen = 1 - _TAIL ** (1 / replicates)
        low = np.where(has_varied, betaincinv(hits, misses + 1, _TAIL), mean * (1 - unseen))
        high = np.where(has_varied, betaincinv(hits + 1, misses, 1 - _TAIL), mean + (1 - mean) * unseen)
    return low, high
