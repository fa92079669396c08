"""A stored model, tried on new samples whose response is known."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.analysis import calibration, model_plots, plots
from aclasso.analysis.answer import measures
from aclasso.analysis.held_out import CLEAR
from aclasso.analysis.stored_model import StoredModel
from aclasso.families.measures import TO_95_PERCENT, Measure
from aclasso.report.page import number, render
from aclasso.report.wording import words_for
from aclasso.support.files import write_together
from aclasso.support.names import count, listing
from aclasso.support.versions import versions
from aclasso.tables.known_responses import read_known_responses
from aclasso.tables.options import ReadOptions
from aclasso.tables.write import csv_text

FILES = "validation.html", "validation.csv", "validation_samples.csv"
_MATTERS = 0.12  # a slope this far from 1, or a bias of this share of the typical error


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
        self.predictor, self.time, self.chances = (
            model.predictor(self.predictors),
            calibration.horizon(self.family, self.y),
            np.empty(0),
        )
        if self.time is not None:
            self.time = min(self.time, model.family.last_follow_up)
            self.chances = calibration.event_chances(
                model.family, self.predictor, self.time, model.strata(self.predictors)
            )
        self.is_unusual = self.columns.get("unusual", np.zeros(len(self.y), bool))
        self.estimates = self._estimates()

    def _estimates(self) -> dict[str, tuple[float, float]]:
        family, own = self.family, (self.y, self.weights, self.predictor)
        found = {
            name: one.estimate(self.subjects) for name, one in family.measures(*own, np.zeros(len(self.y))).items()
        }
        if self.time is not None:
            found["bias"] = calibration.bias_of_chances(family, self.y, self.chances, self.time)
        elif family.outputs == 1 and not family.is_judged_with_training:
            found["bias"] = calibration.bias(family, *own, self.subjects)
        found["slope"] = calibration.slope(family, *own, self.subjects)
        if self.model.interval is not None:
            low, high = self.model.interval.around(self.predictor)
            is_within = (low <= self.y) & (self.y <= high)
            found["coverage"] = Measure(self.weights * is_within, self.weights, is_share=True).estimate(self.subjects)
        return found

    @property
    def comparison(self) -> list[list[str]]:
        rows = {"the new samples": self.estimates} | (
            {"cross-validation": self.model.measures} if self.model.measures else {}
        )
        return [["", *self.estimates], *([title, *cells] for title, cells in measures(rows).items())]

    @property
    def verdict(self) -> list[str]:
        return list(filter(None, [self._on_error(), self._on_calibration(), self._on_unusual()]))

    def _on_error(self) -> str:
        # R² also depends on how widely the new responses vary, so the error itself is compared.
        name = "RMSE" if self.family.is_measurement else next(iter(self.estimates))
        column, table = list(self.estimates).index(name) + 1, self.comparison
        told = f"On {count(len(self.y), 'new sample')}, the model {self.model.name} has {name} {table[1][column]}"
        (value, error), (before, its_error) = self.estimates[name], self.model.measures.get(name, (np.nan, np.nan))
        if np.isnan(value):
            return (
                f"These {count(len(self.y), 'sample')} are too few, or too alike in {self.model.response}, to give "
                f"{name}."
            )
        if np.isnan(before):
            return f"{told}."
        lead = (value - before) / (np.hypot(error, its_error) + 1e-9) * (-1 if name == "RMSE" else 1)
        words = "better than" if lead > CLEAR else "clearly worse than" if lead < -CLEAR else "in line with"
        return f"{told}. That is {words} the {table[2][column]} of its cross-validation."

    def _on_calibration(self) -> str:
        (bias, bias_error), (slope, slope_error) = self.estimates.get("bias", (0.0, 0.0)), self.estimates["slope"]
        faults = []
        typical_error = self.estimates.get("RMSE", (0.5,))[0]  # a chance's is at most a half
        if abs(bias) > max(CLEAR * bias_error, _MATTERS * typical_error):
            faults.append(f"too {'high' if bias > 0 else 'low'} by {number(abs(bias), 2)} on average")
        if abs(slope - 1) > max(CLEAR * slope_error, _MATTERS):
            faults.append(f"too {'timid' if slope > 1 else 'extreme'} (slope {number(slope, 2)})")
        what = "predicted chances" if self.family.can_separate else "predictions"
        return f"The {what} are {' and '.join(faults)}." if faults else ""

    def _on_unusual(self) -> str:
        if not self.model.knows_limits:
            return ""
        if not (names := np.array(self.predictors.samples)[self.is_unusual].tolist()):
            return "No sample is unusual beside those that the model was fitted to."
        return (
            f"{len(names):,} of the samples ({self.is_unusual.mean():.0%}) {'is' if len(names) == 1 else 'are'} "
            "unusual beside those that the "
            f"model was fitted to, where about 4% are expected: {listing(names, 8)}."
        )

    def write(self, folder: Path) -> None:
        table: dict[str, Any] = {"measure": list(self.estimates)}
        for prefix, estimates in (("", self.estimates), ("cross_validated_", self.model.measures)):
            values, errors = np.array([estimates.get(name, (np.nan, np.nan)) for name in self.estimates]).T
            table |= {
                f"{prefix}value": values,
                f"{prefix}low": values - TO_95_PERCENT * errors,
                f"{prefix}high": values + TO_95_PERCENT * errors,
            }
        samples = {"sample": self.predictors.samples} | self.family.observations(self.y) | self.columns
        texts = self._page(), csv_text(table), csv_text(samples)
        write_together({folder / name: text for name, text in zip(FILES, texts, strict=True)})

    def _page(self) -> str:
        family, one_fold = self.family, np.zeros(len(self.y), int)
        curves = calibration.curves(family, self.y, self.predictor, self.chances, self.time)
        return render(
            Path(__file__).with_name("validation.html"),
            validation=self,
            words=words_for(family),
            figure=plots.prediction_figure(
                family, self.y, self.predictor, one_fold, self.model.response, self.is_unusual
            ),
            calibration_figure=model_plots.calibration_figure(curves, self.time),
            versions=versions(),
        )
