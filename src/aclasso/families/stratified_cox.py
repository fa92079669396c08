"""The family for survival with late entry, or with strata that each have a baseline hazard of their own.

A row is at risk in its stratum, after its entry and up to its time. y has four columns: time, event, entry and stratum.
The loops follow the places of `risk_sets`, and use its tree. The loss and its divergence are those of `cox`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from aclasso.errors import InputError
from aclasso.families import cox
from aclasso.families.base import Latent, Loss
from aclasso.families.cox import (
    CHANCE,
    DEATHS,
    EVENT,
    GROWTH,
    HAS_EVENT,
    ORDER,
    PER_ROOT,
    ROW,
    SCALE,
    TIME,
    VARIANCE,
    Cox,
)
from aclasso.families.measures import RatioMeasure, concordance
from aclasso.families.risk_sets import LEAST_LOG_RISK, RiskSets
from aclasso.support.arrays import Array, normal_scores

_LEAST_TIE = 0.3
ENTRY, STRATUM = 2, 3  # the further columns of y
FROM_THE_START = -1.0  # as an entry, since a time may be 0
END, STRATUM_END = 4, 5  # further rows of `target`
# These name further rows of `curvature`. OTHERS is the risk of the set that a row joins, and LEAVING is scratch space.
# The tree takes two rows, for its inner nodes and its leaves.
RISK, OTHERS, LEAVES_AT, LEAVING, TREE = range(6, 11)
_LARGE_STRATUM, _MANY_STRATA = 10, 5  # two rows for each of the usual five folds, and one set for each


def gradient(target: Array, root: Array, predictor: Array, residual: Array, curvature: Array) -> None:
    """Fill in the residuals and the curvature. The tree first sums the risk sets, and then each row's hazard."""
    n, start = len(root), 0
    while start < n:
        stop, largest = int(target[STRATUM_END, start]), -np.inf
        for k in range(start, stop):
            i = int(target[ROW, k])
            largest = max(largest, predictor[i] / root[i])
        for k in range(start, stop):
            i = int(target[ROW, k])
            curvature[RISK, k] = root[i] * root[i] * np.exp(max(predictor[i] / root[i] - largest, LEAST_LOG_RISK))
            curvature[ORDER, k], curvature[LEAVES_AT, k], curvature[PER_ROOT, k] = i, target[END, k], 1.0 / root[i]
            curvature[TREE, k] = curvature[TREE + 1, k] = 0.0
        start = stop
    inner, leaves = curvature[TREE], curvature[TREE + 1]
    for k in range(n):  # add each risk to the nodes of the later places at which it counts
        low, high, level = n + k + 1, n + int(target[END, k]), curvature[RISK, k]
        while low < high:
            if low & 1:
                (inner if low < n else leaves)[low if low < n else low - n] += level
            if high & 1:
                (inner if high <= n else leaves)[high - 1 if high <= n else high - 1 - n] += level
            low, high = (low + 1) >> 1, high >> 1
    for node in range(2, n):
        inner[node] += inner[node >> 1]
    per_risk = 0.0
    for k in range(n - 1, -1, -1):
        curvature[OTHERS, k] = leaves[k] + inner[(n + k) >> 1]
        at_risk = curvature[OTHERS, k] + curvature[RISK, k]
        per_risk = 1.0 / at_risk if target[DEATHS, k] > 0.0 else per_risk
        curvature[GROWTH, k], curvature[CHANCE, k] = (
            curvature[RISK, k] / at_risk,
            max(curvature[RISK, k] * per_risk, 1e-300),
        )
        leaves[k] = target[DEATHS, k] / at_risk  # the tree now sums steps of the hazard
    for node in range(n - 1, 0, -1):
        inner[node] = 0.0
        for child in (2 * node, 2 * node + 1):
            inner[node] += inner[child] if child < n else leaves[child - n]
    for k in range(n):
        low, high, hazard = n + k, n + int(target[END, k]), 0.0
        while low < high:
            if low & 1:
                hazard += inner[low] if low < n else leaves[low - n]
            if high & 1:
                hazard += inner[high - 1] if high <= n else leaves[high - 1 - n]
            low, high = (low + 1) >> 1, high >> 1
        i, expected = int(target[ROW, k]), curvature[RISK, k] * hazard
        residual[i], curvature[VARIANCE, i] = (target[EVENT, k] - expected) / root[i], expected / (root[i] * root[i])
        # A row that dominates its sets has no curvature. But if it leaves, it ties those measured by it to the rest.
        least = _LEAST_TIE if target[END, k] < target[STRATUM_END, k] else 0.0
        curvature[SCALE, k] = np.sqrt(expected * max(1.0 - curvature[GROWTH, k], least))


def whiten(curvature: Array, vector: Array) -> None:
    """Multiply a vector by a square root of the Hessian, which is only approximate with late entry.

    Each row is set against the mean of the risk set that it joins.
    """
    n, total, peak = len(vector), 0.0, 0.0
    for k in range(n):
        curvature[LEAVING, k] = 0.0
    for k in range(n):
        i, others, end = np.uint64(curvature[ORDER, k]), curvature[OTHERS, k], int(curvature[LEAVES_AT, k])
        total, peak = (total - curvature[LEAVING, k], max(peak, others)) if others > 0.0 else (0.0, 0.0)
        own = vector[i] * curvature[PER_ROOT, k]
        vector[i] = curvature[SCALE, k] * (own - total / max(others, 1e-9 * peak, 1e-300))
        total += curvature[RISK, k] * own
        if end < n:
            curvature[LEAVING, end] += curvature[RISK, k] * own


@dataclass(frozen=True)
class StratifiedCox(Cox):
    """A right-censored time with strata, late entry or both."""

    name = "stratified-cox"
    loss = Loss(cox.value, gradient, whiten, cox.divergence)
    curvature_rows = TREE + 2

    strata: Sequence[str] = ()  # what their codes stand for; none if there is only late entry
    baselines: Sequence[Sequence[Sequence[float]]] = ()  # for each: `times` and `log_cumulative_hazard`

    def balanced_on(self, y: Array, subjects: Array) -> Array:
        """Return labels that spread the events evenly over the folds, and the strata among them."""
        strata = np.zeros(subjects.max() + 1)
        strata[subjects] = y[:, STRATUM]
        return super().balanced_on(y, subjects) * (len(self.strata) + 1) + strata.astype(int)

    def matched_sets(self, y: Array) -> Array | None:
        """Return labels that keep small strata whole, if there are many, as in a matched study.

        Such strata are too small to give every fold a pair.
        """
        codes = y[:, STRATUM].astype(int)
        is_small = np.bincount(codes)[codes] < _LARGE_STRATUM
        if len(np.unique(codes[is_small])) < _MANY_STRATA:
            return None
        return np.where(is_small, codes, codes.max() + 1 + np.arange(len(y)))

    def scarcest(self, y: Array, subjects: Array) -> int:
        return int(super().balanced_on(y, subjects).sum())

    def check(self, y: Array, weights: Array | None) -> None:
        super().check(y, weights)
        sizes = _risk_sets(y).hazards(np.ones(len(y)), y[:, HAS_EVENT], np.zeros(len(y)))[0]
        if not np.any(y[:, HAS_EVENT] * sizes > 0.1):
            raise InputError("No event has another sample at risk beside it. Check the strata and the entry times.")

    def target(self, y: Array, weights: Array) -> Array:
        sets = _risk_sets(y)
        events = (weights * y[:, HAS_EVENT])[sets.order]
        deaths = np.bincount(sets.last_tied, events, len(y))
        shares = events / np.maximum(deaths[sets.last_tied], 1e-300)
        # A row may as well leave right after the last event that it sees, or never. That keeps `whiten` accurate.
        places, stratum_ends = np.arange(len(y)), np.searchsorted(sets.strata, sets.strata, "right")
        after_event = np.maximum.accumulate((places + 1) * (deaths > 0))
        last, very_last = after_event[sets.ends - 1], after_event[stratum_ends - 1]
        ends = np.where(last == very_last, stratum_ends, np.maximum(last, places + 1))
        return np.array([sets.order, events, deaths, shares, ends, stratum_ends])

    def residuals(self, y: Array, weights: Array, predictors: Array) -> Array:
        return y[:, HAS_EVENT] - _risk_sets(y).hazards(weights, y[:, HAS_EVENT], predictors)[1]

    def latent(self, y: Array) -> Latent:
        """Return Cox's latent response, with the hazard that each row has met since its entry as its time.

        That hazard is comparable between all rows, whatever their stratum and entry.
        """
        met = _risk_sets(y).hazards(np.ones(len(y)), y[:, HAS_EVENT], np.zeros(len(y)))[1]
        return Cox().latent(np.column_stack([met.round(10), y[:, HAS_EVENT]]))

    def conditions(self, y: Array) -> Array:
        """Return indicators of all strata but the first, and the entries' normal scores if they vary."""
        strata = y[:, [STRATUM]] == np.unique(y[:, STRATUM])[1:]
        entry = [normal_scores(y[:, ENTRY])] if np.ptp(y[:, ENTRY]) else []
        return np.column_stack([strata, *entry]).astype(float)

    def trained(self, y: Array, weights: Array, predictor: Array) -> Self:
        """Return the family with Breslow's estimate of each stratum's baseline hazard."""
        log_at_risk, baselines = self._log_at_risk(y, weights, predictor), []
        for code in range(len(self.strata) or 1):
            is_inside = y[:, STRATUM] == code
            events = np.flatnonzero(is_inside & (weights * y[:, HAS_EVENT] > 0))
            times, firsts, tie = np.unique(y[events, TIME], return_index=True, return_inverse=True)
            logs = np.logaddexp.accumulate(np.log(np.bincount(tie, weights[events])) - log_at_risk[events[firsts]])
            last = float(y[is_inside, TIME].max(initial=-1.0))
            baselines.append([[*times.tolist(), last], [*logs.tolist(), float(logs.max(initial=-1e300))]])
        return replace(self, times=[float(y[:, TIME].max())], baselines=baselines)

    def survival(self, predictor: Array, times: Sequence[float], strata: Array | None = None) -> Array:
        """Return the probability of surviving beyond each time, as rows × times.

        It is NaN in a stratum that is not known, or that was not followed so long.
        """
        self._require_followed(times)
        if strata is None and self.strata:
            raise InputError("Each stratum has its own baseline, so survival at a given time needs the strata.")
        shares = np.full((len(predictor), len(times)), np.nan)
        for code, (steps, logs) in enumerate(self.baselines):
            rows = np.flatnonzero(strata == code) if self.strata else np.arange(len(predictor))
            known = np.flatnonzero(np.array(times) <= steps[-1])
            own = Cox(times=steps, log_cumulative_hazard=logs)
            shares[np.ix_(rows, known)] = own.survival(predictor[rows], np.take(times, known).tolist())
        return shares

    def strata_of(self, y: Array) -> Array:
        return y[:, STRATUM]

    def observations(self, y: Array) -> dict[str, Array]:
        entry = {"entry": y[:, ENTRY]} if (y[:, ENTRY] > FROM_THE_START).any() else {}
        stratum = {"stratum": np.array(self.strata)[y[:, STRATUM].astype(int)]} if self.strata else {}
        return super().observations(y) | entry | stratum

    def measures(self, y: Array, weights: Array, predictor: Array, folds: Array) -> dict[str, RatioMeasure]:
        groups = folds * (y[:, STRATUM].max() + 1) + y[:, STRATUM]
        return {"concordance": concordance(y[:, TIME], y[:, HAS_EVENT], predictor, weights, groups, y[:, ENTRY])}

    def _log_at_risk(self, y: Array, weights: Array, predictors: Array) -> Array:
        return _risk_sets(y).hazards(weights, y[:, HAS_EVENT], predictors)[0]


def _risk_sets(y: Array) -> RiskSets:
    return RiskSets(y[:, TIME], y[:, ENTRY], y[:, STRATUM])
