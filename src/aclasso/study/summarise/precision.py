"""How many replicates a setting needs for a given Monte Carlo standard error.

The first batch fixes the total, as in Stein's two-stage procedure. Stopping as soon as the error is small would
favour runs whose spread came out low, and their intervals would be too short.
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
    """A share that has been 1 so far may yet be 0, and a count that has not varied may yet be one more."""
    values = values[~np.isnan(values)]
    if len(values) and measure.is_share:
        return np.append(values, [0.0, 1.0])
    return np.append(values, values[0] + 1) if len(values) and not np.ptp(values) and values[0] % 1 == 0 else values


def standard_error(measure: Measure, values: Array) -> float:
    n = np.count_nonzero(~np.isnan(values))
    return float(_with_room(measure, values).std(ddof=1) / math.sqrt(n)) if n > 1 else np.nan


def replicates_needed(first: Iterable[Mapping[str, Array]], config: Config) -> int:
    """`first` has each method's scores in the first batch. All get the same number, so that they stay paired."""
    least, most = config.replicates, config.max_replicates
    needed = float(least)
    for scores in first:
        for name, target in config.precision.items():
            if (share_scored := np.mean(~np.isnan(scores[name]))) * len(scores[name]) > 1:
                values = _with_room(config.measure(name), scores[name])
                squares = (values - values.mean()) ** 2 * len(values) / (len(values) - 1)
                variance = squares.mean() + _SURE * squares.std() / math.sqrt(len(values))
                needed = max(needed, variance / target**2 / share_scored)
    return least if needed <= least else min(_ROUND * math.ceil(min(needed, most) / _ROUND), most)
