"""Measures of held-out predictions, which the families build and `evaluation` reports.

Each is a ratio of sums over rows, so one formula gives the standard errors of all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aclasso.families.estimates import (
    TO_95_PERCENT,
    UNKNOWN,
    Estimate,
    Spread,
    by_subject,
    effective_count,
    limits_of_share,
)
from aclasso.support.arrays import Array

# A measure's limits are found on one of these scales, so that they stay within its range.
LINEAR, SHARE, LOSS, EXPLAINED = "linear", "share", "loss", "explained"
# A cross-validated error varies more than its rows suggest (Bates, Hastie and Tibshirani, 2023), since each row also
# trains the other folds, and the stored model is another than theirs. The variance is multiplied by the first of these,
# plus the second times the share of it that changes between repeats. benchmarks/statements.py measures the coverage.
_SHARED_TRAINING, _INSTABILITY = 1.25, 2.0


class RatioMeasure(NamedTuple):
    """A measure of the form Σ parts ÷ Σ totals, with the sums over the rows.

    If the arrays have two axes, the first has the repeats of a cross-validation.
    """

    parts: Array
    totals: Array
    scale: str = LINEAR
    is_of_pairs: bool = False  # each pair counts for both of its rows
    is_squared: bool = False  # what is reported is its root
    cases_per_row: float = 1.0  # for a share: how many independent cases an effective row is worth at most
    greatest: float = np.inf  # for a loss

    @classmethod
    def repeated(cls, repeats: Sequence["RatioMeasure"]) -> "RatioMeasure":
        """Stack the measures of several repeats of a cross-validation into one."""
        parts, totals = np.array([one[:2] for one in repeats]).transpose(1, 0, 2)
        return repeats[0]._replace(parts=parts, totals=totals)

    @property
    def value(self) -> float:
        value = self._linearised(None)[0]
        return value**0.5 if self.is_squared else value

    def estimate(self, subjects: Array | None) -> Estimate:
        """Return the measure with its standard error and its 95% limits.

        The standard error is by the delta method. For pairs that is DeLong's.
        """
        value, influence = self._linearised(subjects)
        if not np.isfinite(value):
            return UNKNOWN
        inflation = self._inflation
        if len(influence) > 1:
            inflation += (
                _INSTABILITY * influence.var(axis=0, ddof=1).sum() / (np.sum(influence**2) / len(influence) + 1e-300)
            )
        spread = _typical_spread(influence, inflation)
        if self.scale == SHARE:
            return self._replace(cases_per_row=self.cases_per_row / inflation)._as_share(value, spread, subjects)
        if self.scale == LINEAR:
            return spread.around(value)
        loss = value if self.scale == LOSS else 1 - value
        margin, error = (min(one / (loss + 1e-300), 20) for one in (spread.margin(), spread.error))
        # The log and few degrees of freedom each allow for a long tail. Together, one outlier would leave no limit.
        low, high = loss * np.exp(-margin), loss * max(np.exp(TO_95_PERCENT * error), 1 + margin)
        if self.scale == EXPLAINED:
            return Estimate(value, spread.error, 1 - high, 1 - low)
        if self.is_squared:
            return Estimate(value**0.5, spread.error / (2 * value**0.5 or 1.0), low**0.5, high**0.5)
        return Estimate(value, spread.error, low, min(high, self.greatest))

    def minus(self, other: "RatioMeasure", subjects: Array | None) -> Estimate:
        """Estimate the paired difference from another measure on the same rows."""
        own, own_influence = self._linearised(subjects)
        theirs, their_influence = other._linearised(subjects)
        if np.abs(their_influence).max() < 1e-12:  # It is a constant, such as the AUC of no model.
            value, error, low, high = self.estimate(subjects)
            return Estimate(value - theirs, error, low - theirs, high - theirs)
        return _typical_spread(own_influence - their_influence, self._inflation).around(own - theirs)

    @property
    def _inflation(self) -> float:
        return _SHARED_TRAINING if self.parts.ndim > 1 else 1.0

    def _as_share(self, value: float, spread: Spread, subjects: Array | None) -> Estimate:
        """Return the estimate of a share, with Clopper and Pearson's limits.

        A few cases that all went one way show no spread, so the count of cases bounds the precision.
        """
        value = float(np.clip(value, 0, 1))
        cases = self.cases_per_row * effective_count(by_subject(np.atleast_2d(self.totals)[0], subjects))
        if spread.error > 1e-12:
            cases = min(cases, value * (1 - value) / (spread.margin() / TO_95_PERCENT) ** 2)
        low, high = limits_of_share(value, cases)
        return Estimate(value, spread.error if spread.error > 1e-12 else (high - low) / 2 / TO_95_PERCENT, low, high)

    def _linearised(self, subjects: Array | None) -> tuple[float, Array]:
        """Return the mean over the repeats, and each unit's influence in each repeat."""
        parts, totals = np.atleast_2d(self.parts, self.totals)
        total = totals.sum(axis=1, keepdims=True)
        total = np.where(total == 0, np.nan, total)
        values = parts.sum(axis=1, keepdims=True) / total
        influence = (parts - values * totals) / total * (1 + self.is_of_pairs)
        return float(values.mean()), by_subject(influence, subjects)


def _typical_spread(influence: Array, inflation: float) -> Spread:
    """Return the spread of a single repeat. Repeats bring no new samples, so they must not narrow an interval."""
    errors, degrees = Spread.of(influence)
    return Spread(float(np.sqrt(inflation * np.mean(errors**2))), float(degrees.mean()))


def share_explained(errors: Array, null_errors: Array, weights: Array) -> RatioMeasure:
    """Return the measure 1 − Σ weight · error ÷ Σ weight · null error, such as R²."""
    return RatioMeasure(weights * (null_errors - errors), weights * null_errors, EXPLAINED)


def mean_loss(losses: Array, weights: Array, is_squared: bool = False, greatest: float = np.inf) -> RatioMeasure:
    """Return the weighted mean of the losses as a measure. With `is_squared`, its root is reported."""
    return RatioMeasure(weights * losses, weights, LOSS, is_squared=is_squared, greatest=greatest)


def concordance(
    time: Array, event: Array, risk: Array, weights: Array, groups: Array, entry: Array | None = None
) -> RatioMeasure:
    """Return Harrell's concordance: the share of pairs in which the earlier event has the higher risk.

    Only pairs within a group count, and only if their order is known.

    Ties in risk count half. A censored time comes after an event at the same time. With `entry`, the later row must
    have entered before the event.
    """
    parts, totals = np.zeros(len(time)), np.zeros((2, len(time)))
    for rows in np.split(np.argsort(groups, kind="stable"), np.flatnonzero(np.diff(np.sort(groups))) + 1):
        own, events = weights[rows], weights[rows] * event[rows]
        if entry is None:
            order, risks, later, earlier = 2 * _ranks(time[rows]) + 1 - event[rows], risk[rows], own, events
        else:  # a row that is censored at its entry, and has the opposite weight, cancels the pairs before that
            order = 2 * _ranks(np.append(time[rows], entry[rows])) + 1 - np.append(event[rows], 0 * own)
            rows, risks = np.tile(rows, 2), np.tile(risk[rows], 2)
            later, earlier = np.append(own, -own), np.append(events, 0 * own)
        # Each row meets the others once as the earlier event, and once as the later row.
        for sign, weight, theirs in ((1, earlier, later), (-1, later, earlier)):
            keys = _ranks(sign * order)
            beyond = np.append(np.cumsum(np.bincount(keys, theirs)[::-1])[::-1], 0.0)[keys + 1]
            right, wrong = (_weight_beyond(keys, _ranks(side * sign * risks), theirs) for side in (-1, 1))
            np.add.at(parts, rows, weight * (beyond + right - wrong) / 2)
            np.add.at(totals[(1 - sign) // 2], rows, weight * beyond)
    # A row of the scarcer kind is worth up to four independent pairs, as in Hanley and McNeil's variance near 1.
    cases = min(4 * min(map(effective_count, totals)), totals.sum() / 2 / weights.mean() ** 2)
    totals = totals.sum(axis=0)
    return RatioMeasure(parts, totals, SHARE, is_of_pairs=True, cases_per_row=cases / (effective_count(totals) or 1.0))


def _ranks(values: Array) -> Array:
    return np.unique(values, return_inverse=True)[1]


def _weight_beyond(first: Array, second: Array, weights: Array) -> Array:
    """Return, for each row, the weight of the rows that exceed it in both ranks.

    This takes one sort for each bit of the second rank.
    """
    n, total = len(first), np.zeros(len(first))
    for bit in range(int(second.max()).bit_length()):
        group = (second >> (bit + 1)) * n
        is_set = (second >> bit) & 1 == 1
        order = np.argsort((group + first)[is_set])
        keys = (group + first)[is_set][order]
        sums = np.append(0.0, np.cumsum(weights[is_set][order]))
        total += ~is_set * (sums[np.searchsorted(keys, group + n)] - sums[np.searchsorted(keys, group + first + 1)])
    return total
