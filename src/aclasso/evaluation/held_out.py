"""The error on rows that no fitting, tuning or imputation has seen.

`HeldOut` joins the outer folds' scores into measures with intervals, on which the report's verdicts rest.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from aclasso.evaluation.calibration import Outcomes, brier_score, horizon
from aclasso.evaluation.cutoffs import with_cutoff
from aclasso.evaluation.fold_score import FoldScore
from aclasso.families.estimates import Estimate, independent_units
from aclasso.families.measures import LINEAR, RatioMeasure, mean_loss
from aclasso.samples.data import Data
from aclasso.samples.splits import Split
from aclasso.support.arrays import Array

NO_MODEL = "mean only"


class HeldOut:
    """Each method's prediction of each row, from the outer fold that left it out, and the measures of those.

    `repeats` has the folds of each repeat, and `scores` has, for each method, a score for each of those folds in turn.
    The model without variables is added as a last method, under the name `baseline`. The first axis of `folds`,
    `predictors` and `risks` is the repeat, and a measure is the mean over the repeats.
    """

    def __init__(
        self,
        data: Data,
        repeats: Sequence[Sequence[Split]],
        scores: Mapping[str, Sequence[FoldScore]],
        baseline: str,
        specificity: float | None = None,
    ) -> None:
        tests = [[test for _, test in splits] for splits in repeats]
        rows = np.array([np.concatenate(folds) for folds in tests])
        self.rows, self._order, self.family = np.sort(rows[0]), np.argsort(rows, axis=1), data.family
        self.y, self.weights = data.y[self.rows], data.row_weights(self.rows)
        subjects, sites = (None if one is None else one[self.rows] for one in (data.subjects, data.sites))
        self.outcomes = Outcomes(self.family, self.y, self.weights, subjects)
        self.subjects = independent_units(subjects, sites)
        self.folds = self._by_row([np.full(len(test), k) for folds in tests for k, test in enumerate(folds)])
        self.scores, self.baseline, self.own = scores, baseline, next(iter(scores))
        self.predictors = self._of_each_method("predictor")
        self.time = horizon(self.family, self.y)
        self.risks = {} if self.time is None else self._of_each_method("event_risks")
        # For two classes, each method's family has its own cut-off.
        self.families = {name: with_cutoff(self.outcomes, one, specificity) for name, one in self.predictors.items()}
        self._measures: dict[str, dict[str, RatioMeasure]] = {}

    def measures(self, method: str) -> dict[str, RatioMeasure]:
        """Return a method's measures by name, in the form from which paired differences can be taken."""
        if method not in self._measures:
            own = zip(self.predictors[method], self.folds, strict=True)
            each = [self.families[method].measures(self.y, self.weights, *one) for one in own]
            if self.time is not None:
                for measures, risks in zip(each, self.risks[method], strict=True):
                    measures["Brier score"] = brier_score(self.outcomes, risks, self.time)
            self._measures[method] = {name: RatioMeasure.repeated([one[name] for one in each]) for name in each[0]}
        return self._measures[method]

    @cached_property
    def estimates(self) -> dict[str, dict[str, Estimate]]:
        """Each method's measures with their intervals, by method and then by measure."""
        return {
            method: {name: one.estimate(self.subjects) for name, one in self.measures(method).items()}
            for method in self.predictors
        }

    @property
    def headline(self) -> str:
        """The name of the main measure, of which more is better."""
        return next(iter(self.measures(self.baseline)))

    def gain(self, method: str, over: str) -> Estimate:
        """Estimate how much larger the main measure of `method` is than that of `over`, as a paired difference."""
        if over == NO_MODEL:  # Shift the interval that is shown, so that the verdict never disagrees with it.
            value, error, low, high = self.estimates[method][self.headline]
            chance = self.measures(over)[self.headline].value
            return Estimate(value - chance, error, low - chance, high - chance)
        return self.measures(method)[self.headline].minus(self.measures(over)[self.headline], self.subjects)

    def losses(self, method: str) -> RatioMeasure:
        """Return a method's error by the family's own loss, which is finer than an AUC.

        Survival has no loss for each row, and takes 1 − concordance.
        """
        if self.family.is_judged_with_training:
            pairs = self.measures(method)[self.headline]
            return pairs._replace(parts=pairs.totals - pairs.parts, scale=LINEAR)
        each = [mean_loss(self.family.errors(self.y, one.T), self.weights) for one in self.predictors[method]]
        return RatioMeasure.repeated(each)

    def lag(self, method: str, behind: str) -> Estimate:
        """Estimate how much larger the losses of `method` are than those of `behind`, as a paired difference."""
        return self.losses(method).minus(self.losses(behind), self.subjects)

    def table(self, samples: Sequence[str]) -> dict[str, Any]:
        """Return the table of `held_out.csv`, with each sample's predictions from the first repeat.

        A mean over the repeats would be a better model than any that was fitted.
        """
        observed = self.family.observations(self.y)
        columns = {"sample": [samples[row] for row in self.rows], "fold": self.folds[0] + 1} | observed
        for method, predictors in self.predictors.items():
            prefix = "" if method == self.own else f"{method.replace(' ', '_')}_"
            predicted = self.families[method].predictions(predictors[0], observed.get("exposure"))
            columns |= {prefix + name: one for name, one in predicted.items()}
        return columns

    def _of_each_method(self, field: str) -> dict[str, Array]:
        """Return a field of the scores as repeats × rows, for each method and for the baseline."""
        parts = {method: [getattr(fold, field) for fold in folds] for method, folds in self.scores.items()}
        parts[self.baseline] = [getattr(fold, f"null_{field}") for fold in self.scores[self.own]]
        return {method: self._by_row(folds) for method, folds in parts.items()}

    def _by_row(self, folds: Sequence[Array]) -> Array:
        """Rearrange values that come fold by fold into repeats × rows, in the order of the table's rows."""
        repeats = np.split(np.concatenate(folds), len(self._order))
        return np.array([values[order] for values, order in zip(repeats, self._order, strict=True)])


def error_rows(scores: Mapping[str, Sequence[FoldScore]], baseline: str, repeats: int) -> list[dict[str, Any]]:
    """Return a row with each method's error by the family's own loss, for model.json and comparison.csv.

    No verdict rests on these.
    """
    null = [
        replace(one, error=one.null_error, misclassified=np.nan, n_selected=0, converged=True)
        for one in next(iter(scores.values()))
    ]
    return [_over_folds(method, folds, repeats) for method, folds in {**scores, baseline: null}.items()]


def _over_folds(method: str, folds: Sequence[FoldScore], repeats: int) -> dict[str, Any]:
    """Return one method's row: its means over the folds, and a standard error from their spread."""
    shares = np.array([fold.weight for fold in folds]) / sum(fold.weight for fold in folds)
    errors = np.array([fold.error for fold in folds])
    return {
        "method": method,
        "error": float(shares @ errors),
        "standard_error": float(np.sqrt(shares @ (errors - shares @ errors) ** 2 / (len(folds) / repeats - 1))),
        "converged": all(fold.converged for fold in folds),
        "n_selected": float(np.mean([fold.n_selected for fold in folds])),
        "misclassified": float(shares @ [fold.misclassified for fold in folds]),
    }
