"""Error on rows that no fitting, tuning or imputation has seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from aclasso.methods.fit import Fit, LinearModel
from aclasso.samples.data import Data
from aclasso.samples.splits import Split
from aclasso.solver.path import fit_without_columns
from aclasso.support.arrays import Array

CLEAR = 2.0  # a lead, in standard errors


@dataclass(frozen=True)
class FoldScore:
    weight: float  # of the fold's rows
    error: float  # the family's own
    null_error: float  # of the intercept and covariates alone
    misclassified: float  # NaN unless there are classes
    n_selected: float
    converged: bool
    predictor: Array = field(default_factory=lambda: np.empty(0))  # of the fold's rows; files of format 1 lack these
    null_predictor: Array = field(default_factory=lambda: np.empty(0))


def judge(fit: Fit, tol: float, training: Data, test: Data) -> FoldScore:
    family = test.family
    n = len(test.y)
    null_model = _without_variables(training)
    parts = [test, training] if family.is_judged_with_training else [test]
    y = np.concatenate([part.y for part in parts])
    weights = np.concatenate([part.row_weights(np.arange(len(part.y))) for part in parts])
    predictor = fit.predict(*(part.X for part in parts))
    null = np.concatenate([null_model.predict(part.X[:, part.covariates]) for part in parts])
    shares = weights[:n] / (weights[:n].sum() or 1.0)
    return FoldScore(
        weight=float(weights[:n].sum()),
        error=float(shares @ family.held_out_errors(y, weights, predictor.T, n)),
        null_error=float(shares @ family.held_out_errors(y, weights, null.T, n)),
        misclassified=float(shares @ family.misclassified(test.y, predictor[:n])),
        n_selected=fit.n_selected,
        converged=fit.worst_gap <= tol,
        predictor=predictor[:n],
        null_predictor=null[:n],
    )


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
        self.scores, self.baseline = scores, baseline
        self.own, self.headline = next(iter(parts)), next(iter(self.measures[baseline]))

    def lead_over(self, method: str) -> float:
        return self.measures[self.own][self.headline].lead_over(self.measures[method][self.headline], self.subjects)

    @property
    def predicts(self) -> bool:
        return self.lead_over(self.baseline) > CLEAR

    def errors(self) -> list[dict[str, Any]]:
        """The family's own error of each method, for model.json and comparison.csv. No verdict rests on it."""
        null = [
            replace(one, error=one.null_error, misclassified=np.nan, n_selected=0, converged=True)
            for one in self.scores[self.own]
        ]
        return [_over_folds(method, folds) for method, folds in {**self.scores, self.baseline: null}.items()]

    def table(self, samples: Sequence[str]) -> dict[str, Any]:
        observed = self.family.observations(self.y)
        columns = {"sample": [samples[row] for row in self.rows], "fold": self.folds + 1} | observed
        for method, predictor in self.predictors.items():
            prefix = "" if method == self.own else f"{method.replace(' ', '_')}_"
            columns |= {
                prefix + name: one for name, one in self.family.predictions(predictor, observed.get("exposure")).items()
            }
        return columns


def _without_variables(data: Data) -> LinearModel:
    """A model of the covariates' columns."""
    rows, columns = np.arange(len(data.y)), np.arange(len(data.covariates))
    if not len(columns):
        intercept = data.family.null_predictor(data.y, data.row_weights(rows))
        return LinearModel(np.empty((*np.shape(intercept), 0)), intercept)
    narrow = replace(data, X=data.X[:, data.covariates], covariates=columns.tolist(), transform=None)
    fit = fit_without_columns(narrow.sample(rows))
    return LinearModel(fit.dense(len(columns))[0], fit.intercept(0)).trained_on(narrow, columns)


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
