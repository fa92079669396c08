"""The 95% limits for a new measurement, which are learnt from the held-out errors and stored in `model.json`.

They are the errors' own quantiles, so a skewed response gets lopsided limits. Where the errors clearly vary in size
with the prediction, so do the limits.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aclasso.support.arrays import Array

_TAIL = 0.025
_CLEAR = 14.0  # Kruskal and Wallis's statistic, which even errors pass three times in a thousand
_STEPS = 4  # of the spread


@dataclass(frozen=True)
class Interval:
    """The rule for a prediction's limits: prediction + quantile · spread, where the spread may vary with it."""

    predictions: Sequence[float]  # between these, the spread is interpolated
    spreads: Sequence[float]
    quantiles: Sequence[float]  # of error ÷ spread

    @classmethod
    def from_held_out(cls, y: Array, predicted: Array) -> "Interval":
        """Learn the rule from held-out predictions.

        The rows are split into up to `_STEPS` parts by their predictions. If a Kruskal–Wallis test finds that the sizes
        of the errors differ between the parts, each has its own spread, which is its mean absolute error.
        """
        from scipy.special import stdtrit

        errors, n = y - predicted, len(y)
        ranks = np.argsort(np.argsort(np.abs(errors), kind="stable")) - (n - 1) / 2
        parts = np.array_split(np.argsort(predicted), min(_STEPS, n // 15 or 1))
        unevenness = sum(ranks[part].sum() ** 2 / len(part) for part in parts) / ranks.var()
        parts = parts if unevenness > _CLEAR else [np.arange(n)]
        knots = [float(np.median(predicted[part])) for part in parts]
        spreads = [float(np.abs(errors[part]).mean()) + 1e-300 for part in parts]
        scaled = errors / np.interp(predicted, knots, spreads)
        quantiles = np.quantile(scaled, [_TAIL, 1 - _TAIL], method="weibull")
        if (n + 1) * _TAIL < 1:  # too few errors to reach so far into the tails
            reach = stdtrit(n, 1 - _TAIL) * np.sqrt(np.mean(scaled**2))
            quantiles = np.array([min(quantiles[0], -reach), max(quantiles[1], reach)])
        return cls(knots, spreads, quantiles.tolist())

    def around(self, predicted: Array) -> Array:
        """Return the lower and the upper limits of these predictions, as two rows."""
        return predicted + np.outer(self.quantiles, np.interp(predicted, self.predictions, self.spreads))
