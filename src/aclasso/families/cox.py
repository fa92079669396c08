"""The family for survival times: Cox regression.

The loss is the negative partial log-likelihood, with Breslow's ties. y has two columns, time and event. `base.Loss`
explains the four loops.

Each loop walks the rows from the latest time to the earliest, so that the risk set only grows: all are O(n). `target`
and all but the first row of `curvature` are in that order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, Self

import numpy as np

from aclasso.errors import InputError
from aclasso.families.base import Family, Latent, Loss
from aclasso.families.measures import RatioMeasure, concordance
from aclasso.families.observed import Observed
from aclasso.support.arrays import Array
from aclasso.support.checks import as_vector

_TINY = 1e-300
TIME, HAS_EVENT = range(2)  # the columns of y
# These name the rows of `target`. DEATHS is the weight of a time's events, and stands at the last of that time's rows.
# SHARE is an event's part in that weight.
ROW, EVENT, DEATHS, SHARE = range(4)
# These name the rows of `curvature`. GROWTH is a row's share of the risk set as it joins it. CHANCE is its share of the
# whole risk set at its time, which includes all tied rows.
VARIANCE, ORDER, GROWTH, SCALE, PER_ROOT, CHANCE = range(6)


def value(target: Array, root: Array, predictor: Array, curvature: Array) -> float:
    """Return the loss, measured from the least that it can be with these ties."""
    total = 0.0
    for k in range(len(root)):
        if target[EVENT, k] > 0.0:
            total += target[EVENT, k] * np.log(target[SHARE, k] / curvature[CHANCE, k])
    return total


def gradient(target: Array, root: Array, predictor: Array, residual: Array, curvature: Array) -> None:
    """Fill in the residuals and the curvature, in one pass for the risk sets and one back for the hazard.

    Risks are relative to the largest in the risk set, since η can span more than floating point does.
    """
    n, largest, at_risk = len(root), -np.inf, 0.0
    for k in range(n):
        i = int(target[ROW, k])
        excess = predictor[i] / root[i] - largest
        ratio = np.exp(-abs(excess))
        largest = max(largest, predictor[i] / root[i])
        risk = root[i] * root[i] * (1.0 if excess > 0.0 else ratio)
        rescaling = ratio if excess > 0.0 else 1.0
        at_risk = at_risk * rescaling + risk
        curvature[ORDER, k], curvature[GROWTH, k] = i, risk / at_risk
        curvature[CHANCE, k], curvature[SCALE, k], curvature[PER_ROOT, k] = risk, at_risk, rescaling  # for the way back
    hazard = per_risk = 0.0
    for k in range(n - 1, -1, -1):
        i, risk, rescaling = int(target[ROW, k]), curvature[CHANCE, k], curvature[PER_ROOT, k]
        if target[DEATHS, k] > 0.0:
            per_risk = 1.0 / curvature[SCALE, k]
            hazard += target[DEATHS, k] * per_risk
        expected, curvature[PER_ROOT, k] = risk * hazard, 1.0 / root[i]
        residual[i], curvature[VARIANCE, i] = (target[EVENT, k] - expected) / root[i], expected / (root[i] * root[i])
        curvature[CHANCE, k] = max(risk * per_risk, _TINY)
        curvature[SCALE, k] = np.sqrt(expected * max(1.0 - curvature[GROWTH, k], 0.0))
        hazard, per_risk = hazard * rescaling, per_risk * rescaling


def whiten(curvature: Array, vector: Array) -> None:
    """Multiply a vector v by a square root of the Hessian H.

    vᵀHv is a sum of variances over nested risk sets, which Welford's recurrence writes as a square for each row.
    """
    mean = 0.0
    for k in range(len(vector)):
        i = np.uint64(curvature[ORDER, k])
        own = vector[i] * curvature[PER_ROOT, k]
        vector[i] = curvature[SCALE, k] * (own - mean)
        mean = mean * (1.0 - curvature[GROWTH, k]) + curvature[GROWTH, k] * own


def divergence(target: Array, root: Array, predictor: Array, residual: Array, curvature: Array, shrink: float) -> float:
    """Return the sum of the events' Kullback–Leibler divergences.

    Each event is a softmax over its risk set, so its divergence is the same as for classes.
    """
    total = 0.0
    of_others = shrink * np.log(shrink + _TINY)
    for k in range(len(root)):
        if target[EVENT, k] > 0.0:
            p = curvature[CHANCE, k]
            dual = shrink * p + 1.0 - shrink
            total += target[EVENT, k] * (dual * np.log(dual / p) + (1.0 - p) * of_others)
    return total


@dataclass(frozen=True)
class Cox(Family):
    """A response that is a right-censored time. η is the log relative hazard."""

    name = "cox"
    loss = Loss(value, gradient, whiten, divergence)
    latent_unit = 1.28  # the standard deviation of the extreme-value error
    has_intercept = False
    can_separate = True
    flattening = 0.7  # more than for classes, since the intercept also makes the hazards less proportional
    is_judged_with_training = True
    curvature_rows = 6

    event_value: str = "1"
    # Breslow's baseline is kept where it steps and at the last follow-up. It is kept as logs, since η is not centred.
    times: Sequence[float] = ()
    log_cumulative_hazard: Sequence[float] = ()

    def encode(self, values: Any, name: str, length: int) -> Array:
        values = np.asarray(values)
        if values.dtype.names and len(values.dtype.names) == 2:
            first, second = (values[field] for field in values.dtype.names)
            is_event_first = first.dtype == bool or (second.dtype != bool and np.isin(first, (0, 1)).all())
            values = np.column_stack([second, first] if is_event_first else [first, second])
        if values.ndim != 2 or values.shape[1] != 2:
            raise InputError(f"{name} must have two columns, time and event, or be a structured array of the two.")
        time, event = (
            Observed.of(as_vector(column, label, length), label)
            for column, label in zip(values.T, (f"The time in {name}", f"The event in {name}"), strict=True)
        )
        event.require(np.isin(event.values, (0, 1)), "an event must be 0 or 1, in the second column")
        time.require(time.values >= 0, "a time cannot be negative")
        if not event.values.any():
            raise InputError(f"{event.subject} has no event: it is '0' in every row.")
        return np.column_stack([time.values, event.values])

    def check(self, y: Array, weights: Array | None) -> None:
        if weights is not None and not weights @ y[:, HAS_EVENT]:
            raise InputError("No event has a sample_weight above zero.")

    def balanced_on(self, y: Array, subjects: Array) -> Array:
        return np.bincount(subjects, y[:, HAS_EVENT]) > 0

    def scarcest(self, y: Array, subjects: Array) -> int:
        return int(self.balanced_on(y, subjects).sum())

    def target(self, y: Array, weights: Array) -> Array:
        order = np.argsort(-y[:, TIME], kind="stable")
        events = (weights * y[:, HAS_EVENT])[order]
        tie = np.unique(-y[order, TIME], return_inverse=True)[1]
        deaths = np.bincount(tie, events)[tie]
        return np.array([order, events, deaths * (np.diff(tie, append=-1) != 0), events / np.maximum(deaths, _TINY)])

    def null_predictor(self, y: Array, weights: Array) -> float:
        return 0.0

    def null_curvature(self, target: Array, weights: Array) -> float:
        return float(weights @ target[:, HAS_EVENT])

    def residuals(self, y: Array, weights: Array, predictors: Array) -> Array:
        """Return the martingale residuals."""
        times, deaths, log_at_risk = _risk_sets(y, weights, predictors)
        log_hazard = np.insert(np.logaddexp.accumulate(np.log(deaths) - log_at_risk, axis=-1), 0, -np.inf, axis=-1)
        return y[:, HAS_EVENT] - np.exp(predictors + log_hazard[..., np.searchsorted(times, y[:, TIME], "right")])

    def latent(self, y: Array) -> Latent:
        """Return the normal scores of the Kaplan–Meier curve, which are high for an early event.

        A censored row is known only to lie below the score of its own time.
        """
        times, after = self.kaplan_meier(y)
        curve = np.append(1.0, after)
        place = np.searchsorted(times, y[:, TIME], "right")
        is_event = y[:, HAS_EVENT] == 1
        shares = np.clip((curve[place] + curve[place - is_event]) / 2, 0.25 / len(y), 1 - 0.25 / len(y))
        scores = np.array(list(map(NormalDist().inv_cdf, shares)))
        censored = np.flatnonzero(~is_event)
        return Latent(
            (scores - 0.5 * ~is_event)[None], censored, np.full((len(censored), 1, 1), -1.0), -scores[censored, None]
        )

    def trained(self, y: Array, weights: Array, predictor: Array) -> Self:
        """Return the family with Breslow's estimate of the baseline hazard."""
        times, deaths, log_at_risk = _risk_sets(y, weights, predictor)
        logs = np.logaddexp.accumulate(np.log(deaths) - log_at_risk).tolist()
        return replace(self, times=[*times.tolist(), float(y[:, TIME].max())], log_cumulative_hazard=logs + logs[-1:])

    @property
    def last_follow_up(self) -> float:
        return self.times[-1]

    def _require_followed(self, times: Sequence[float]) -> None:
        for time in times:
            if not 0 <= time <= self.times[-1]:
                raise InputError(
                    f"Survival is known from time 0 to the last follow-up, {self.times[-1]:g}, not at {time:g}."
                )

    def survival(self, predictor: Array, times: Sequence[float], strata: Array | None = None) -> Array:
        self._require_followed(times)
        baseline = np.append(-np.inf, self.log_cumulative_hazard)[np.searchsorted(self.times, times, "right")]
        return np.exp(-np.exp(np.minimum(predictor[:, None] + baseline, 700)))

    def observations(self, y: Array) -> dict[str, Array]:
        return {"observed": y[:, TIME], "event": y[:, HAS_EVENT].astype(int)}

    def errors(self, y: Array, predictors: Array) -> Array:
        return self.held_out_errors(y, np.ones(len(y)), predictors, len(y))

    def held_out_errors(self, y: Array, weights: Array, predictors: Array, n_held_out: int) -> Array:
        """Share out the loss of all rows less that of the training rows (Verweij and van Houwelingen, 1993).

        A small fold's own risk sets would be too few to judge by. What the training events add is shared evenly.
        """
        weights = weights / weights.mean()
        own = slice(n_held_out)
        terms = self._event_terms(y, weights, predictors)
        added = terms[..., n_held_out:] - self._event_terms(
            y[n_held_out:], weights[n_held_out:], predictors[..., n_held_out:]
        )
        return terms[..., own] + (added @ weights[n_held_out:])[..., None] / (weights[own].sum() or 1.0)

    def measures(self, y: Array, weights: Array, predictor: Array, folds: Array) -> dict[str, RatioMeasure]:
        return {"concordance": concordance(y[:, TIME], y[:, HAS_EVENT], predictor, weights, folds)}

    def simulate(self, parts: Array, rng: np.random.Generator) -> Array:
        """Draw exponential times, of which about a third are censored."""
        time = rng.exponential(np.exp(np.clip(-parts.sum(axis=1) * np.pi / 6**0.5, -300, 300)))
        follow_up = rng.exponential(3.0, len(time))
        return np.column_stack([np.minimum(time, follow_up), time <= follow_up])

    def tail_probabilities(self, y: Array, weights: Array, predictors: Array) -> Array:
        """Return each row's two-sided p-value.

        The cumulative hazard that a row meets before its event is exponential. A censored row can only have come too
        late.
        """
        survival = np.exp(self.residuals(y, weights, predictors)[0] - y[:, HAS_EVENT])
        return np.minimum(2 * np.minimum(survival, 1 - survival * y[:, HAS_EVENT]), 1.0)

    def kaplan_meier(self, y: Array, weights: Array | None = None) -> tuple[Array, Array]:
        """Return the times of events, and the share that survives each. Strata are pooled."""
        weights = np.ones(len(y)) if weights is None else weights
        is_event = weights * y[:, HAS_EVENT] > 0
        times, tie = np.unique(y[is_event, TIME], return_inverse=True)
        deaths = np.bincount(tie, weights[is_event])
        return times, np.cumprod(np.maximum(1 - deaths / self.at_risk(y, weights, times), 0.0))

    def at_risk(self, y: Array, weights: Array, times: Array) -> Array:
        """Return the weight of the rows that entered before each time, and had not left before it."""

        def before(own: Array) -> Array:
            order = np.argsort(own)
            return np.append(0.0, np.cumsum(weights[order]))[np.searchsorted(own[order], times)]

        return before(self.observations(y).get("entry", np.full(len(y), -1.0))) - before(y[:, TIME])

    def _log_at_risk(self, y: Array, weights: Array, predictors: Array) -> Array:
        """Return the log of Σ weight · exp(η) over the risk set at each row's own time."""
        return _log_at_risk(y[:, TIME], weights, predictors, y[:, TIME])

    def _event_terms(self, y: Array, weights: Array, predictors: Array) -> Array:
        """Return each row's term in the negative partial log-likelihood, which is zero if it is censored."""
        return y[:, HAS_EVENT] * (self._log_at_risk(y, weights, predictors) - predictors)


def _log_at_risk(time: Array, weights: Array, predictors: Array, at: Array) -> Array:
    """Return the log of Σ weight · exp(η) over the rows that are at risk at each of the times `at`."""
    order = np.argsort(-time, kind="stable")
    sums = np.logaddexp.accumulate(np.log(weights[order] + _TINY) + predictors[..., order], axis=-1)
    return sums[..., np.searchsorted(-time[order], -at, "right") - 1]


def _risk_sets(y: Array, weights: Array, predictor: Array) -> tuple[Array, Array, Array]:
    """Return the distinct times of events, the weight of the events at each, and the log of the risk at each."""
    events = weights * y[:, HAS_EVENT] > 0
    times, tie = np.unique(y[events, TIME], return_inverse=True)
    return times, np.bincount(tie, weights[events]), _log_at_risk(y[:, TIME], weights, predictor, times)
