"""Standard errors and 95% limits, from each independent unit's influence on an estimate.

The held-out measures, the findings' effects and the associations' sizes all use these.
"""

from typing import Any, NamedTuple

import numpy as np

from aclasso.support.arrays import Array

TO_95_PERCENT = 1.96  # standard errors
_MANY_SITES = 10


class Estimate(NamedTuple):
    """A value with its standard error and its 95% limits."""

    value: float
    error: float  # the standard error
    low: float
    high: float


UNKNOWN = Estimate(np.nan, np.nan, np.nan, np.nan)


class Spread(NamedTuple):
    """Standard errors, and the degrees of freedom with which they are known."""

    error: Any
    degrees: Any

    @classmethod
    def of(cls, influence: Array, fitted: int = 1) -> "Spread":
        """Return the spread of estimates from the units' influences on them.

        The last axis of `influence` has the units, which are samples or subjects. `fitted` counts the fitted
        coefficients.

        Where a few units carry the variance, as five cases do for an AUC, it is known only as well as from those few.
        Satterthwaite's degrees of freedom allow for that.
        """
        units = influence.shape[-1]
        largest = np.abs(influence).max(axis=-1, keepdims=True) + 1e-300
        squares = (influence / largest) ** 2
        total, left = squares.sum(axis=-1), max(units - fitted, 1)
        unevenness = np.sum(squares**2, axis=-1) / (total**2 + 1e-300) - 1 / units
        return cls(largest[..., 0] * np.sqrt(total * units / max(units - 1, 1)), 2 / np.maximum(unevenness, 2 / left))

    def margin(self, miss: float = 0.05) -> Any:
        """Return half the width of a t interval that misses the truth with probability `miss`."""
        from scipy.special import stdtrit

        return self.error * stdtrit(self.degrees, 1 - miss / 2)

    def around(self, value: float) -> Estimate:
        """Return the estimate with this value and a symmetric 95% interval."""
        margin = float(self.margin())
        return Estimate(float(value), float(self.error), float(value - margin), float(value + margin))


def independent_units(subjects: Array | None, sites: Array | None) -> Array | None:
    """Return the sites if there are enough to show how they vary, and otherwise the subjects.

    With few sites, an interval therefore holds only for further samples from those same sites.
    """
    return sites if sites is not None and len(np.unique(sites)) >= _MANY_SITES else subjects


def by_subject(values: Array, subjects: Array | None) -> Array:
    """Sum each subject's values along the last axis. Without subjects, each row is its own."""
    if subjects is None:
        return values
    order = np.argsort(subjects, kind="stable")
    return np.add.reduceat(values[..., order], np.flatnonzero(np.diff(subjects[order], prepend=-1)), axis=-1)


def effective_count(weights: Array) -> float:
    """Return Kish's effective sample size, (Σw)² / Σw².

    That many equal weights would give a mean of the same precision.
    """
    return float(weights.sum() ** 2 / (np.sum(weights**2) + 1e-300))


def limits_of_share(share: float, cases: float) -> tuple[float, float]:
    """Return Clopper and Pearson's 95% limits, for an effective number of cases (Korn and Graubard, 1998)."""
    from scipy.special import betaincinv

    right, wrong = share * cases, (1 - share) * cases
    low = betaincinv(right, wrong + 1, 0.025) if right > 1e-9 else 0.0
    high = betaincinv(right + 1, wrong, 0.975) if wrong > 1e-9 else 1.0
    return float(low), float(high)
