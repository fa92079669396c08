"""Error on rows that no fitting, tuning or imputation has seen."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aclasso.evaluation.fold_score import FoldScore
from aclasso.families.measures import Measure
from aclasso.samples.data import Data
from aclasso.samples.splits import Split
from aclasso.support.arrays import Array

CLEAR = 2.0  # a lead, in standard errors


class HeldOut:
    """Each method's prediction of each row, from the fold that left it out. The last has no variables."""

    def __init__(
        self, data: Data, splits: Sequence[Split], scores: Mapping[str, Sequence[FoldScore]], baseline: str
    ) -> None:
        rows = np.concatenate([test for _, test in splits])
        order, self.family = np.argsort(rows), data.family
        self.rows = rows[order]
        self.folds = np.arange(len(splits)).repeat([len(test) for _, test in splits])[order]
        self.y, self.weights = data.y[self.rows], data.row_weights(self.rows)
        self.subjects = None if data.subjects is None else data.subjects[self.rows]
        parts = {method: [fold.predictor for fold in folds] for method, folds in scores.items()}
        parts[baseline] = [fold.null_predictor for fold in next(iter(scores.values()))]
        self.predictors = {method: np.concatenate(folds)[order] for method, folds in parts.items()}
        self.measures = {
            method: self.family.measures(self.y, self.weights, one, self.folds)
            for method, one in self.predictors.items()
        }
        self.estimates = {
            method: {name: one.estimate(self.subjects) for name, one in measures.items()}
            for method, measures in self.measures.items()
        }
        self.scores, self.baseline, self._order = scores, baseline, order
        self.own, self.headline = next(iter(parts)), next(iter(self.measures[baseline]))

    def lead(self, method: str, over: str) -> float:
        """How much larger the main measure of `method` is, in standard errors of the paired difference."""
        return self.measures[method][self.headline].lead_over(self.measures[over][self.headline], self.subjects)

    def losses(self, method: str) -> Measure:
        """The family's own error, which is finer than an AUC. Survival has none by row, and takes 1 − concordance."""
        if self.family.is_judged_with_training:
            return (pairs := self.measures[method][self.headline])._replace(parts=pairs.totals - pairs.parts)
        return Measure(self.weights * self.family.errors(self.y, self.predictors[method].T), self.weights)

    def lag(self, method: str, behind: str) -> float:
        """How much larger the losses of `method` are, in standard errors of the paired difference."""
        return self.losses(method).lead_over(self.losses(behind), self.subjects)

    def error(self, method: str) -> float:
        return _over_folds(method, self.scores[method])["error"]

    def event_risks(self, method: str) -> Array:
        risks = np.concatenate([fold.event_risks for fold in self.scores[method]])
        return risks[self._order] if len(risks) else risks

    def table(self, samples: Sequence[str]) -> dict[str, Any]:
        observed = self.family.observations(self.y)
        columns = {"sample": [samples[row] for row in self.rows], "fold": self.folds + 1} | observed
        for method, predictor in self.predictors.items():
            prefix = "" if method == self.own else f"{method.replace(' ', '_')}_"
            columns |= {
                prefix + name: one for name, one in self.family.predictions(predictor, observed.get("exposure")).items()
            }
        return columns


def error_rows(scores: Mapping[str, Sequence[FoldScore]], baseline: str) -> list[dict[str, Any]]:
    """The family's own error of each method, for model.json and comparison.csv. No verdict rests on it."""
    null = [
        replace(one, error=one.null_error, misclassified=np.nan, n_selected=0, converged=True)
        for one in next(iter(scores.values()))
    ]
    return [_over_folds(method, folds) for method, folds in {**scores, baseline: null}.items()]


def _over_folds(method: str, folds: Sequence[FoldScore]) -> dict[str, Any]:
    shares = np.array([fold.weight for fold in folds]) / sum(fold.weight for fold in folds)
    errors = np.array([fold.error for fold in folds])
    return {
        "method": method,
        "error": float(shares @ errors),
        "standard_error": float(np.sqrt(shares @ (errors - shares @ errors) ** 2 / (len(folds) - 1))),
        "converged": all(fold.converged for fold in folds),
        "n_selected": float(np.mean([fold.n_selected for fold in folds])),
        "misclassified": float(shares @ [fold.misclassified for fold in folds]),
    }
