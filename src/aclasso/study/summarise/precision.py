"""Working out how many replicates a setting needs for the Monte Carlo standard errors in the config's `precision`.

The first batch fixes the total, as in Stein's two-stage procedure. Stopping as soon as the error is small would favour
runs whose spread came out low, and their intervals would be too short.
"""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from aclasso.study.config.types import Config
from aclasso.study.scoring.measures import Measure
from aclasso.support.arrays import Array

_SURE = 1.64  # standard errors of the variance that are added to it, so that 19 totals in 20 are enough
_ROUND = 10  # A last digit that differs between machines then all but never changes a total.


def _with_room(measure: Measure, values: Array) -> Array:
    """Return the scores without NaN, and with made-up values that keep their variance from being too small.

    A share that has been 1 so far may yet be 0, so every share gets a 0 and a 1. A count that has not varied may yet be
    one more, so it gets that value.
    """
    values = values[~np.isnan(values)]
    if len(values) and measure.is_share:
        return np.append(values, [0.0, 1.0])
    return np.append(values, values[0] + 1) if len(values) and not np.ptp(values) and values[0] % 1 == 0 else values


def standard_error(measure: Measure, values: Array) -> float:
    """Return the standard error of the mean score, with the cautious variance of `_with_room`."""
    n = np.count_nonzero(~np.isnan(values))
    return float(_with_room(measure, values).std(ddof=1) / math.sqrt(n)) if n > 1 else np.nan


def replicates_needed(first: Iterable[Mapping[str, Array]], config: Config) -> int:
    """Return the number of replicates for a setting, given each variant's scores in the first batch.

    A measure needs v / (target² · s) of them, where v is an upper confidence limit for its variance, and s is the share
    of the fits that have a score. All variants get the largest such number, so that they stay paired. It is rounded up
    to a multiple of 10, and kept between `replicates` and `max_replicates`.
    """
    least, most = config.replicates, config.max_replicates
    needed = float(least)
    for scores in first:
        for name, target in config.precision.items():
            share_scored = np.mean(~np.isnan(scores[name]))
            if share_scored * len(scores[name]) > 1:
                values = _with_room(config.measure(name), scores[name])
                squares = (values - values.mean()) ** 2 * len(values) / (len(values) - 1)
                variance = squares.mean() + _SURE * squares.std() / math.sqrt(len(values))
                needed = max(needed, variance / target**2 / share_scored)
    return least if needed <= least else min(_ROUND * math.ceil(min(needed, most) / _ROUND), most)
