"""Measures of held-out predictions. Each is a ratio of sums over rows, which gives all of them one standard error."""

from typing import NamedTuple

import numpy as np

from aclasso.support.arrays import Array

TO_95_PERCENT = 1.96  # standard errors


class Measure(NamedTuple):
    parts: Array
    totals: Array
    is_of_pairs: bool = False  # each pair counts for both of its rows
    is_squared: bool = False  # what is reported is its root
    is_share: bool = False  # of cases that could each have gone the other way

    def estimate(self, subjects: Array | None) -> tuple[float, float]:
        """The value, and its standard error by the delta method. For pairs that is DeLong's."""
        value, influence = self._linearised(subjects)
        error = float(np.linalg.norm(influence))
        if self.is_share and np.isclose(value, [0, 1], rtol=0, atol=1e-12).any():
            error = self._error_without_spread(subjects)
        return (value**0.5, error / (2 * value**0.5 or 1.0)) if self.is_squared else (value, error)

    def lead_over(self, other: "Measure", subjects: Array | None) -> float:
        """In standard errors of the difference, on the same rows."""
        own, own_influence = self._linearised(subjects)
        theirs, their_influence = other._linearised(subjects)
        return float((own - theirs) / (np.linalg.norm(own_influence - their_influence) + 1e-9))

    def _error_without_spread(self, subjects: Array | None) -> float:
        """The rule of three: n cases that all went one way leave up to 3 / n for the other, at 95%."""
        totals = self.totals if subjects is None else np.bincount(subjects, self.totals)
        effective_cases = totals.sum() ** 2 / np.sum(totals**2)
        return float(min(3 / effective_cases, 1) / TO_95_PERCENT)

    def _linearised(self, subjects: Array | None) -> tuple[float, Array]:
        total = self.totals.sum() or np.nan
        value = float(self.parts.sum() / total)
        influence = (self.parts - value * self.totals) / total * (1 + self.is_of_pairs)
        return value, influence if subjects is None else np.bincount(subjects, influence)


def share_explained(errors: Array, null_errors: Array, weights: Array) -> Measure:
    return Measure(weights * (null_errors - errors), weights * null_errors)


def concordance(
    time: Array, event: Array, risk: Array, weights: Array, groups: Array, entry: Array | None = None
) -> Measure:
    """Harrell's: of the pairs within a group whose order is known, those whose earlier event has the higher risk.

    Ties in risk count half. A censored time comes after an event at the same time. With `entry`, the later row must
    have entered before the event.
    """
    parts, totals = np.zeros((2, len(time)))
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
            np.add.at(totals, rows, weight * beyond)
    return Measure(parts, totals, is_of_pairs=True, is_share=True)


def _ranks(values: Array) -> Array:
    return np.unique(values, return_inverse=True)[1]


def _weight_beyond(first: Array, second: Array, weights: Array) -> Array:
    """For each row, the weight of those that exceed it in both ranks. One sort for each bit of the second."""
    n, total = len(first), np.zeros(len(first))
    for bit in range(int(second.max()).bit_length()):
        group = (second >> (bit + 1)) * n
        is_set = (second >> bit) & 1 == 1
        order = np.argsort((group + first)[is_set])
        keys = (group + first)[is_set][order]
        sums = np.append(0.0, np.cumsum(weights[is_set][order]))
        total += ~is_set * (sums[np.searchsorted(keys, group + n)] - sums[np.searchsorted(keys, group + first + 1)])
    return total
