"""What a validation says: its sentences, its tables and its page."""

from pathlib import Path
from typing import Any

import numpy as np

from aclasso.evaluation import calibration
from aclasso.evaluation.held_out import CLEAR
from aclasso.evaluation.validation import Validation
from aclasso.families.measures import TO_95_PERCENT
from aclasso.report import model_plots, plots
from aclasso.report.answer import measures
from aclasso.report.page import number, render
from aclasso.report.wording import words_for
from aclasso.support.names import count, listing
from aclasso.support.versions import versions
from aclasso.tables.write import csv_text

_MATTERS = 0.12  # a slope this far from 1, or a bias of this share of the typical error


class ValidationReport:
    def __init__(self, validation: Validation) -> None:
        self.validation, self.model, self.estimates = validation, validation.model, validation.estimates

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
        name = "RMSE" if self.validation.family.is_measurement else next(iter(self.estimates))
        column, table = list(self.estimates).index(name) + 1, self.comparison
        n = len(self.validation.y)
        told = f"On {count(n, 'new sample')}, the model {self.model.name} has {name} {table[1][column]}"
        (value, error), (before, its_error) = self.estimates[name], self.model.measures.get(name, (np.nan, np.nan))
        if np.isnan(value):
            return f"These {count(n, 'sample')} are too few, or too alike in {self.model.response}, to give {name}."
        if np.isnan(before):
            return f"{told}."
        lead = (value - before) / (np.hypot(error, its_error) + 1e-9) * (-1 if name == "RMSE" else 1)
        words = "better than" if lead > CLEAR else "clearly worse than" if lead < -CLEAR else "in line with"
        return f"{told}. That is {words} the {table[2][column]} of its cross-validation."

    def _on_calibration(self) -> str:
        (bias, bias_error), (slope, slope_error) = self.estimates.get("bias", (0.0, 0.0)), self.estimates["slope"]
        faults = []
        typical_error = self.estimates.get("RMSE", (0.5,))[0]  # a probability's is at most a half
        if abs(bias) > max(CLEAR * bias_error, _MATTERS * typical_error):
            faults.append(f"too {'high' if bias > 0 else 'low'} by {number(abs(bias), 2)} on average")
        if abs(slope - 1) > max(CLEAR * slope_error, _MATTERS):
            faults.append(f"too {'timid' if slope > 1 else 'extreme'} (slope {number(slope, 2)})")
        what = "predicted chances" if self.validation.family.can_separate else "predictions"
        return f"The {what} are {' and '.join(faults)}." if faults else ""

    def _on_unusual(self) -> str:
        if not self.model.knows_limits:
            return ""
        is_unusual = self.validation.is_unusual
        if not (names := np.array(self.validation.predictors.samples)[is_unusual].tolist()):
            return "No sample is unusual beside those that the model was fitted to."
        return (
            f"{len(names):,} of the samples ({is_unusual.mean():.0%}) {'is' if len(names) == 1 else 'are'} "
            "unusual beside those that the "
            f"model was fitted to, where about 4% are expected: {listing(names, 8)}."
        )

    def texts(self) -> tuple[str, str, str]:
        """The page, the table of measures and the table of samples."""
        table: dict[str, Any] = {"measure": list(self.estimates)}
        for prefix, estimates in (("", self.estimates), ("cross_validated_", self.model.measures)):
            values, errors = np.array([estimates.get(name, (np.nan, np.nan)) for name in self.estimates]).T
            table |= {
                f"{prefix}value": values,
                f"{prefix}low": values - TO_95_PERCENT * errors,
                f"{prefix}high": values + TO_95_PERCENT * errors,
            }
        samples = (
            {"sample": self.validation.predictors.samples}
            | self.validation.family.observations(self.validation.y)
            | self.validation.columns
        )
        return self._page(), csv_text(table), csv_text(samples)

    def _page(self) -> str:
        family, one_fold = self.validation.family, np.zeros(len(self.validation.y), int)
        curves = calibration.curves(
            family, self.validation.y, self.validation.predictor, self.validation.risks, self.validation.time
        )
        return render(
            Path(__file__).with_name("validation.html"),
            validation=self.validation,
            report=self,
            words=words_for(family),
            figure=plots.prediction_figure(
                family,
                self.validation.y,
                self.validation.predictor,
                one_fold,
                self.model.response,
                self.validation.is_unusual,
            ),
            calibration_figure=model_plots.calibration_figure(curves, self.validation.time),
            versions=versions(),
        )
