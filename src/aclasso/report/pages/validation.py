"""What `aclasso validate` says: its sentences, its tables and its page. `evaluation/validation.py` has the figures."""

from pathlib import Path
from typing import Any

import numpy as np

from aclasso.evaluation import calibration
from aclasso.evaluation.validation import Validation
from aclasso.families.estimates import UNKNOWN, Estimate
from aclasso.report.pages.page import number, render
from aclasso.report.plots import model_plots
from aclasso.report.plots import page_figures as plots
from aclasso.report.text.cohort import the_response
from aclasso.report.text.measure_text import measure_rows, with_limits
from aclasso.report.text.wording import words_for
from aclasso.support.names import count, listing
from aclasso.support.versions import versions
from aclasso.tables.write import csv_text

_MATTERS = 0.12  # a slope this far from 1, or a bias of this share of the typical error
_CLEAR = 1.3  # times a 95% margin, which is about 99%: a validation makes three such tests


class ValidationReport:
    """The report on a stored model's performance on new samples, beside that in its cross-validation."""

    def __init__(self, validation: Validation) -> None:
        self.validation, self.model, self.estimates = validation, validation.model, validation.estimates
        self.words = words_for(validation.family)
        # R² also depends on how widely the new responses vary, so for a measurement the error itself is compared.
        self.main = "RMSE" if validation.family.is_measurement else next(iter(self.estimates))

    @property
    def comparison(self) -> list[list[str]]:
        """The table of measures as text: a header, and a row for each measure."""
        columns = {"these samples": self.estimates} | ({"cross-validation": self.before} if self.before else {})
        return [["", *columns], *map(list, zip(self.estimates, *measure_rows(columns).values(), strict=True))]

    @property
    def before(self) -> dict[str, Estimate]:
        """The cross-validated measures, but for a survival model's Brier score, which was for another time."""
        is_timed = self.validation.family.is_judged_with_training
        return {name: one for name, one in self.model.measures.items() if not (is_timed and name == "Brier score")}

    @property
    def verdict(self) -> list[str]:
        """The report's sentences. A fault of calibration is first, since it usually explains the error."""
        faults = self._on_calibration()
        return list(filter(None, [faults, self._on_error(), self._on_cutoff(), self._on_unusual()]))

    @property
    def outcome(self) -> str | None:
        """How the main measure compares with the cross-validated one.

        It is "better", "worse", "in line" or "too few". It is None if either measure is unknown, or if these are the
        training samples.
        """
        now, before = self.estimates[self.main], self.model.measures.get(self.main, UNKNOWN)
        if np.isnan(now.value + before.value) or self.validation.is_training_set:
            return None
        # The limits of the difference come from each side's own (Zou and Donner, 2008).
        if now.value - before.value > _CLEAR * np.hypot(now.value - now.low, before.high - before.value):
            return "worse" if self.main == "RMSE" else "better"
        if before.value - now.value > _CLEAR * np.hypot(now.high - now.value, before.value - before.low):
            return "better" if self.main == "RMSE" else "worse"
        # To agree, these samples must show that the model keeps half of its gain over no model.
        chance = self._chance
        half = (before.value + chance) / 2
        is_open = now.high > half > before.high if self.main == "RMSE" else now.low < half < before.low
        is_open |= now.low < chance < now.high and not before.low <= chance <= before.high
        return "too few" if is_open else "in line"

    @property
    def _chance(self) -> float:
        """The main measure without the variables. It is worked out if the model's file lacks it."""
        if self.main in self.model.baseline:
            return float(self.model.baseline[self.main])
        if self.main == "RMSE":
            return self.model.measures["RMSE"].value / max(1 - self.model.measures["R²"].value, 1e-12) ** 0.5
        return {"accuracy": 1 / (self.validation.family.outputs + 1), "deviance explained": 0.0}.get(self.main, 0.5)

    @property
    def faults(self) -> dict[str, str]:
        """A phrase each for the bias and the slope, if it is clearly wrong and by enough to matter."""
        found = {}
        typical_error = self.estimates.get("RMSE", (0.5,))[0]  # A probability's is at most a half.
        bias, slope = self.estimates.get("bias", UNKNOWN), self.estimates["slope"]
        if _is_clearly_off(bias, 0.0, _MATTERS * typical_error):
            size = f"{number(abs(bias.value), 2)}{self.words.scale_note}"
            found["bias"] = f"too {'high' if bias.value > 0 else 'low'} by {size} on average"
        if _is_clearly_off(slope, 1.0, _MATTERS):
            found["slope"] = f"too {'timid' if slope.value > 1 else 'extreme'} (slope {number(slope.value, 2)})"
        return found

    def _on_error(self) -> str:
        now, n = self.estimates[self.main], len(self.validation.y)
        if np.isnan(now.value):
            return (
                f"These {count(n, 'sample')} are too few, or too alike in {self.model.response}, to give {self.main}."
            )
        samples = count(n, "training sample" if self.validation.is_training_set else "new sample")
        told = f"On {samples}, the model {self.model.name} has {self.main} {with_limits(now)}{self.words.scale_note}."
        if self.outcome is None:
            return told
        words = {
            "better": "That is better than",
            "worse": "That is clearly worse than",
            "in line": "That is in line with",
            "too few": "They are too few to tell whether that is as good as",
        }[self.outcome]
        return f"{told} {words} the {with_limits(self.model.measures[self.main], now)} of its cross-validation."

    def _on_calibration(self) -> str:
        what = "predicted chances" if self.validation.family.can_separate else "predictions"
        is_judged = self.faults and not self.validation.is_training_set
        return f"The {what} are {' and '.join(self.faults.values())}." if is_judged else ""

    def _on_cutoff(self) -> str:
        if (cutoff := self.validation.family.positive_above) is None:
            return ""
        return f"A sample is called {self.words.classes[1]!r} if its predicted chance is above {cutoff:.3g}."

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
        """Return the contents of the page, of the table of measures and of the table of samples."""
        table: dict[str, Any] = {"measure": list(self.estimates)}
        for prefix, estimates in (("", self.estimates), ("cross_validated_", self.before)):
            values, _, lows, highs = np.array([estimates.get(name, UNKNOWN) for name in self.estimates]).T
            table |= {f"{prefix}value": values, f"{prefix}low": lows, f"{prefix}high": highs}
        samples = (
            {"sample": self.validation.predictors.samples}
            | self.validation.family.observations(self.validation.y)
            | self.validation.columns
        )
        return self._page(), csv_text(table), csv_text(samples)

    def _page(self) -> str:
        validation, response = self.validation, self.model.response
        outcomes, predictor, one_fold = validation.outcomes, validation.predictor, np.zeros(len(validation.y), int)
        curves = calibration.curves(outcomes, predictor, validation.risks, validation.time)
        if "AUC" in self.estimates:
            figure = model_plots.roc_figure(
                outcomes, {self.model.name: (predictor[None], self.estimates)}, one_fold[None]
            )
        else:
            figure = plots.prediction_figure(
                outcomes.family, outcomes.y, predictor, one_fold, response, validation.is_unusual
            )
        return render(
            Path(__file__).with_name("validation.html"),
            validation=validation,
            report=self,
            words=self.words,
            counts=the_response(outcomes.family, outcomes.y, response),
            figure=figure,
            calibration_figure=model_plots.calibration_figure(curves, validation.time),
            versions=versions(),
        )


def _is_clearly_off(estimate: Estimate, ideal: float, matters: float) -> bool:
    """Return whether an estimate misses the ideal by more than chance explains, and by more than `matters`."""
    margin = estimate.value - estimate.low if estimate.value > ideal else estimate.high - estimate.value
    return bool(abs(estimate.value - ideal) > np.maximum(_CLEAR * margin, matters))
