"""Calibration: whether predictions agree with what is then observed.

The curves, slope, bias and Brier score here serve the outer folds, the sites and `aclasso validate`. Every one of them
allows for weights and subjects.
"""

from typing import NamedTuple

import numpy as np

from aclasso.families.base import Family
from aclasso.families.cox import HAS_EVENT, TIME
from aclasso.families.estimates import UNKNOWN, Estimate, Spread
from aclasso.families.fitting import TermFits
from aclasso.families.measures import SHARE, RatioMeasure, mean_loss
from aclasso.support.arrays import Array

_GROUP_SIZE, _MOST_GROUPS = 25, 8


class Outcomes(NamedTuple):
    """The samples that predictions are judged on."""

    family: Family
    y: Array
    weights: Array
    subjects: Array | None

    def rows(self, rows: Array) -> "Outcomes":
        return Outcomes(
            self.family, self.y[rows], self.weights[rows], None if self.subjects is None else self.subjects[rows]
        )

    def by_time(self, time: float) -> tuple[Array, Array]:
        """Return whether each row had its event by this time, and weights that make up for earlier censoring.

        The weighted share with an event is the Kaplan–Meier estimate.
        """
        y, weights = self.y, self.weights
        times, shares = self.family.kaplan_meier(y, weights)
        curve = np.append(1.0, shares)
        had_event = (y[:, HAS_EVENT] == 1) & (y[:, TIME] <= time) & (weights > 0)
        survived = ~had_event & (y[:, TIME] >= time)
        ties, factors = np.searchsorted(times, y[had_event, TIME]), np.zeros(len(y))
        factors[had_event] = -np.diff(curve)[ties] / np.bincount(ties, weights[had_event])[ties]
        factors[survived] = curve[np.searchsorted(times, time, "right")] / (weights[survived].sum() or 1.0)
        return 1.0 * had_event, weights * factors


class Curve(NamedTuple):
    """A calibration curve: predicted and observed shares, in groups of samples with similar predictions."""

    predicted: Array
    observed: Array
    low: Array
    high: Array


def horizon(family: Family, y: Array) -> float | None:
    """Return the time at which survival predictions are checked, by which half of the events have happened.

    It is None for other responses, and without events. It is also None with late entry, where those at risk are another
    mix at each time.
    """
    seen = family.observations(y)
    if "event" not in seen or np.any(seen.get("entry", 0.0) > 0) or not y[:, HAS_EVENT].any():
        return None
    return float(np.median(y[y[:, HAS_EVENT] == 1, TIME]))


def event_risks(trained: Family, predictor: Array, time: float, strata: Array | None) -> Array:
    """Return each row's risk of an event by this time, or NaN if the training rows were not followed so long."""
    if time > trained.last_follow_up:
        return np.full(len(predictor), np.nan)
    return 1 - trained.survival(predictor, [time], strata)[:, 0]


def curves(outcomes: Outcomes, predictor: Array, risks: Array, time: float | None) -> dict[str, Curve]:
    """Return the calibration curves, by their labels.

    Two classes have one, for the second class. Several classes have one each, and survival has one for the event by
    `time`. Measurements and counts have none.
    """
    family = outcomes.family

    def curve(predicted: Array, code: int | None) -> Curve:
        points = []
        for rows in _groups(np.where(outcomes.weights > 0, predicted, np.nan)):
            own = outcomes.rows(rows)
            happened, weights = own.by_time(time or 0.0) if code is None else (own.y == code, own.weights)
            share, _, low, high = RatioMeasure(weights * happened, weights, SHARE).estimate(own.subjects)
            points.append((np.average(predicted[rows], weights=own.weights), share, low, high))
        return Curve(*np.array(points).T)

    if family.classes:
        shares, labels = family.probabilities(predictor).T, enumerate(family.classes)
        return {str(label): curve(shares[code], code) for code, label in labels if code or family.outputs > 1}
    return {} if time is None or np.isnan(risks).all() else {"the event": curve(risks, None)}


def slope(outcomes: Outcomes, predictor: Array) -> Estimate:
    """Estimate the calibration slope, by regressing the response on the linear predictor.

    Below 1, the predictions are too extreme.
    """
    family, y, weights, subjects = outcomes
    centred = family.to_outputs(predictor - predictor.mean(axis=0))
    if not (spread := centred.std()) > 1e-12 * np.abs(predictor).max() or len(y) < 3:
        return UNKNOWN
    fit = TermFits(family, y, weights / weights.mean(), centred[None, None] / spread)
    error, degrees = (one[0, 0] for one in fit.spread(subjects))
    if family.can_separate and error > 10 * spread:  # All are told apart, which any steep slope would do.
        return UNKNOWN
    return Spread(error / spread, degrees).around(fit.coefs[0, 0] / spread)


def bias(outcomes: Outcomes, predictor: Array) -> Estimate:
    """Estimate the mean of predicted less observed. This does not apply to survival, or to several classes."""
    family, y, weights, subjects = outcomes
    if family.classes:
        return _bias_of_shares(family.probabilities(predictor)[:, 1], y, weights, subjects)
    return RatioMeasure(-weights * family.residuals(y, weights, predictor), weights).estimate(subjects)


def bias_of_risks(outcomes: Outcomes, risks: Array, time: float) -> Estimate:
    """Estimate the mean predicted risk of an event by this time, less the Kaplan–Meier estimate."""
    known = np.flatnonzero(~np.isnan(risks))
    if not len(known):
        return UNKNOWN
    own = outcomes.rows(known)
    return _bias_of_shares(risks[known], *own.by_time(time), own.subjects, own.weights)


def brier_score(outcomes: Outcomes, risks: Array, time: float) -> RatioMeasure:
    """Return the mean squared error of the risks of an event by this time (Graf and others, 1999)."""
    happened, weights = outcomes._replace(weights=outcomes.weights * ~np.isnan(risks)).by_time(time)
    return mean_loss(np.nan_to_num(risks - happened) ** 2, weights, greatest=1)


def _bias_of_shares(
    predicted: Array, happened: Array, weights: Array, subjects: Array | None, of_all: Array | None = None
) -> Estimate:
    """Estimate the mean predicted probability less the observed share.

    Where cases are rare, its limits are as lopsided as those of their share. `of_all` weighs the predictions, if their
    weights are not those of the outcomes.
    """
    observed = RatioMeasure(weights * happened, weights, SHARE).estimate(subjects)
    error = RatioMeasure(weights * (predicted - happened), weights).estimate(subjects).error
    value = float(np.average(predicted, weights=weights if of_all is None else of_all)) - observed.value
    scale = error / observed.error if 0 < observed.value < 1 else 1.0  # The predictions explain part of the spread.
    below, above = scale * (observed.high - observed.value), scale * (observed.value - observed.low)
    return Estimate(value, error, value - below, value + above)


def _groups(values: Array) -> list[Array]:
    """Split the rows into a few groups of about equal size, in order of their values. NaN is left out."""
    rows = np.argsort(values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
    return np.array_split(rows, min(int(np.clip(len(rows) // _GROUP_SIZE, 3, _MOST_GROUPS)), len(rows)))
