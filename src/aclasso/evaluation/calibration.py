"""Whether predictions mean what they say."""

from typing import NamedTuple

import numpy as np

from aclasso.families.base import Family
from aclasso.families.cox import HAS_EVENT, TIME
from aclasso.families.fitting import fit_terms
from aclasso.families.measures import TO_95_PERCENT, Measure
from aclasso.support.arrays import Array

_GROUP_SIZE, _MOST_GROUPS = 25, 8


class Curve(NamedTuple):
    """A calibration curve: predicted and observed shares, in groups of samples with similar predictions."""

    predicted: Array
    observed: Array
    sizes: Array  # for survival, the number of uncensored samples that would be as informative

    @property
    def limits(self) -> Array:
        """Wilson's 95% interval of each observed share."""
        z, share, n = TO_95_PERCENT, self.observed, self.sizes
        half = z * np.sqrt(share * (1 - share) * n + z**2 / 4)
        return (share * n + z**2 / 2 + np.array([-half, half])) / (n + z**2)


def horizon(family: Family, y: Array) -> float | None:
    """The time at which survival predictions are checked: that by which half of the events have happened.

    There is none with late entry, where those at risk are another mix at each time.
    """
    seen = family.observations(y)
    if "event" not in seen or np.any(seen.get("entry", 0.0) > 0) or not y[:, HAS_EVENT].any():
        return None
    return float(np.median(y[y[:, HAS_EVENT] == 1, TIME]))


def event_risks(trained: Family, predictor: Array, time: float, strata: Array | None) -> Array:
    """Each row's risk of an event by this time. It is NaN if the training rows were not followed so long."""
    if time > trained.last_follow_up:
        return np.full(len(predictor), np.nan)
    return 1 - trained.survival(predictor, [time], strata)[:, 0]


def curves(family: Family, y: Array, predictor: Array, risks: Array, time: float | None) -> dict[str, Curve]:
    """A curve for each class but the first of two, or one for the event. Measurements and counts have none."""
    if family.classes:
        shares = family.probabilities(predictor).T
        return {
            str(label): _curve(
                [(shares[code, rows].mean(), np.mean(y[rows] == code), len(rows)) for rows in _groups(shares[code])]
            )
            for code, label in enumerate(family.classes)
            if code or family.outputs > 1
        }
    if time is None or np.isnan(risks).all():
        return {}
    return {"the event": _curve([(risks[rows].mean(), *_had_event(family, y[rows], time)) for rows in _groups(risks)])}


def slope(family: Family, y: Array, weights: Array, predictor: Array, subjects: Array | None) -> tuple[float, float]:
    """The calibration slope and its standard error. Below 1, the predictions are too extreme."""
    centred = family.to_outputs(predictor - predictor.mean(axis=0))
    if not (spread := centred.std()) > 1e-12 * np.abs(predictor).max() or len(y) < 3:
        return np.nan, np.nan
    weights = weights / weights.mean() / (1 if subjects is None else np.bincount(subjects)[subjects])
    coefs, errors = fit_terms(family, y, weights, centred[None] / spread)
    if family.can_separate and errors[0] > 10 * spread:  # all are told apart, which any steep slope would do
        return np.nan, np.nan
    return float(coefs[0] / spread), float(errors[0] / spread)


def bias(family: Family, y: Array, weights: Array, predictor: Array, subjects: Array | None) -> tuple[float, float]:
    """The mean of predicted less observed, with its standard error. Not for survival, or for several classes."""
    excess = -family.residuals(y, weights, predictor)
    return Measure(weights * excess, weights).estimate(subjects)


def bias_of_risks(family: Family, y: Array, risks: Array, time: float) -> tuple[float, float]:
    """The mean predicted risk of an event by this time, less the Kaplan–Meier estimate."""
    if not len(known := np.flatnonzero(~np.isnan(risks))):
        return np.nan, np.nan
    share, size = _had_event(family, y[known], time)
    return float(risks[known].mean() - share), float(np.sqrt(share * (1 - share) / size))


def _had_event(family: Family, y: Array, time: float) -> tuple[float, float]:
    """The Kaplan–Meier share with an event by this time, and Peto's effective number of samples."""
    times, shares = family.kaplan_meier(y)
    share = np.append(1.0, shares)[np.searchsorted(times, time, "right")]
    followed = np.sum(y[:, TIME] >= time)
    return float(1 - share), float(np.clip(followed / share if share else len(y), 1, len(y)))


def _groups(values: Array) -> list[Array]:
    rows = np.argsort(values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
    return np.array_split(rows, min(int(np.clip(len(rows) // _GROUP_SIZE, 3, _MOST_GROUPS)), len(rows)))


def _curve(points: list[tuple[float, float, float]]) -> Curve:
    return Curve(*np.array(points).T)
