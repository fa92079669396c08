"""A stored model, tried on new samples whose response is known."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.evaluation import calibration
from aclasso.families.measures import Measure
from aclasso.model.stored import StoredModel
from aclasso.tables.known_responses import read_known_responses
from aclasso.tables.options import ReadOptions


class Validation:
    def __init__(self, model: StoredModel, path: str, options: ReadOptions) -> None:
        trained = model.trained_with
        roles = (
            {role: name for role, name in trained.roles.items() if role != "site"}
            | {"response": model.response}
            | options.roles
        )
        given: dict[str, Any] = roles | {
            "keep_class": trained.keep_class,
            "na_value": (*options.na_value, *trained.na_value),
        }
        options = replace(options, **given)
        known = read_known_responses(model.read(path, options), model.family, options)
        self.model, self.source, self.predictors = model, Path(path).name, known.predictors
        self.family, self.y, self.weights, self.subjects = known.family, known.y, known.weights, known.subjects
        self.columns, warnings = model.predict(self.predictors)
        self.notes, self.warnings = self.predictors.notes, self.predictors.warnings + warnings
        self.predictor, self.time, self.risks = (
            model.predictor(self.predictors),
            calibration.horizon(self.family, self.y),
            np.empty(0),
        )
        if self.time is not None:
            self.time = min(self.time, model.family.last_follow_up)
            self.risks = calibration.event_risks(model.family, self.predictor, self.time, model.strata(self.predictors))
        self.is_unusual = self.columns.get("unusual", np.zeros(len(self.y), bool))
        self.estimates = self._estimates()

    def _estimates(self) -> dict[str, tuple[float, float]]:
        family, own = self.family, (self.y, self.weights, self.predictor)
        found = {
            name: one.estimate(self.subjects) for name, one in family.measures(*own, np.zeros(len(self.y))).items()
        }
        if self.time is not None:
            found["bias"] = calibration.bias_of_risks(family, self.y, self.risks, self.time)
        elif family.outputs == 1 and not family.is_judged_with_training:
            found["bias"] = calibration.bias(family, *own, self.subjects)
        found["slope"] = calibration.slope(family, *own, self.subjects)
        if self.model.interval is not None:
            low, high = self.model.interval.around(self.predictor)
            is_within = (low <= self.y) & (self.y <= high)
            found["coverage"] = Measure(self.weights * is_within, self.weights, is_share=True).estimate(self.subjects)
        return found
