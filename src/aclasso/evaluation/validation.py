"""A stored model, tried on new samples whose response is known.

`aclasso validate` builds a `Validation`, and `report/pages/validation.py` puts it in words.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.evaluation import calibration
from aclasso.families.cox import HAS_EVENT, TIME
from aclasso.families.estimates import Estimate
from aclasso.families.measures import SHARE, RatioMeasure
from aclasso.model.stored import StoredModel
from aclasso.support.names import count, listing, matches
from aclasso.tables.join.known_responses import KnownResponses, read_known_responses
from aclasso.tables.options import ReadOptions

_OTHER_UNIT = 4.0  # the least ratio between two units of time, that of months and weeks


class Validation:
    """A stored model's predictions for the samples in a file, and the `estimates` of how good they are.

    Samples without any value are left out. So are the model's own training samples, unless fewer than two others would
    remain, in which case `is_training_set` is true.
    """

    def __init__(self, model: StoredModel, path: str, options: ReadOptions) -> None:
        self.model, self.source, self.is_training_set = model, Path(path).name, False
        known = self._without_training_rows(self._without_blank_rows(_read(model, path, options)))
        self.predictors, self.family, self.y = known.predictors, known.family, known.y
        self.outcomes = calibration.Outcomes(known.family, known.y, known.weights, known.subjects)
        self.columns, warnings = model.predict(self.predictors)
        self.notes, self.warnings = self.predictors.notes, self.predictors.warnings + warnings
        self.predictor, self.risks = model.predictor(self.predictors), np.empty(0)
        self.time = calibration.horizon(self.family, self.y)
        if ratio := self._ratio_of_units():
            self.time = None
            factor = f"{ratio:.0f} times" if ratio > 1 else f"1/{1 / ratio:.0f} of"
            self.warnings.append(
                f"The times are about {factor} those of the "
                "fit. Are they in another unit? The concordance does not depend on that, but the predicted risks do, "
                "so they are not judged."
            )
        if self.time is not None:
            self.time = min(self.time, model.family.last_follow_up)
            self.risks = calibration.event_risks(model.family, self.predictor, self.time, model.strata(self.predictors))
        self.is_unusual = self.columns.get("unusual", np.zeros(len(self.y), bool))
        self.estimates = self._estimates()

    def _without_blank_rows(self, known: KnownResponses) -> KnownResponses:
        if not (is_blank := self.model.is_blank(known.predictors)).any():
            return known
        if np.sum(~is_blank) < 2:
            raise InputError(f"In {self.source}, fewer than two samples have any value.")
        blank = np.array(known.predictors.samples)[is_blank].tolist()
        known.predictors.warnings.append(f"Left out {listing(blank)}, for which every value is missing.")
        return known.take(np.flatnonzero(~is_blank))

    def _without_training_rows(self, known: KnownResponses) -> KnownResponses:
        predictors, rows = known.predictors, self.model.training_rows
        if rows is None:
            return known
        is_old = rows.holds(predictors.samples, known.y, self.model.predictor(predictors))
        if not is_old.any():
            return known
        old = np.array(predictors.samples)[is_old].tolist()
        self.is_training_set = np.sum(~is_old) < 2
        predictors.warnings.append(
            f"The model was fitted to {len(old):,} of these {count(len(is_old), 'sample')}: {listing(old, 8)}. "
            + ("So every figure here looks too good." if self.is_training_set else "They are left out.")
        )
        return known if self.is_training_set else known.take(np.flatnonzero(~is_old))

    def _ratio_of_units(self) -> float | None:
        """Return how many times longer these times are than the fit's, if their unit seems to differ.

        Both the typical event and the end of follow-up must say so. Otherwise the result is None.
        """
        if not self.family.is_judged_with_training or not (typical := self.model.typical_event_time):
            return None
        of_events = float(np.median(self.y[self.y[:, HAS_EVENT] == 1, TIME])) / typical
        ratios = np.array([of_events, self.y[:, TIME].max() / self.model.family.last_follow_up])
        is_other = ratios.min() > _OTHER_UNIT or 0 < ratios.min() <= ratios.max() < 1 / _OTHER_UNIT
        return of_events if is_other else None

    def _estimates(self) -> dict[str, Estimate]:
        """Estimate the family's measures, the slope and, where they apply, the bias and the coverage."""
        family, y, weights, subjects = self.outcomes
        measures = family.measures(y, weights, self.predictor, np.zeros(len(y)))
        if self.time is not None:
            measures["Brier score"] = calibration.brier_score(self.outcomes, self.risks, self.time)
        found = {name: one.estimate(subjects) for name, one in measures.items()}
        if self.time is not None:
            found["bias"] = calibration.bias_of_risks(self.outcomes, self.risks, self.time)
        elif family.outputs == 1 and not family.is_judged_with_training:
            found["bias"] = calibration.bias(self.outcomes, self.predictor)
        found["slope"] = calibration.slope(self.outcomes, self.predictor)
        if self.model.interval is not None:
            low, high = self.model.interval.around(self.predictor)
            found["coverage"] = RatioMeasure(weights * ((low <= y) & (y <= high)), weights, SHARE).estimate(subjects)
        return found


def _read(model: StoredModel, path: str, options: ReadOptions) -> KnownResponses:
    """Read the new samples. The columns have the names that they had in the fit, unless the options say otherwise."""
    trained = model.trained_with
    given: dict[str, Any] = dict(trained.roles)
    given |= {"response": model.response} | options.roles
    given |= {"keep_class": trained.keep_class, "na_value": (*options.na_value, *trained.na_value)}
    options, labels = replace(options, **given), model.response_labels
    if trained.event and not matches(trained.event, [options.event or ""]):
        labels = []  # Another column has its own coding.
    elif trained.event_value and not labels and not options.event_value:  # Older model files have no labels.
        options = replace(options, event_value=trained.event_value)
    return read_known_responses(model.read(path, options), model.family, options, labels)
