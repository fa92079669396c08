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
        self.own, self.headline = next(iter(parts)), next(iter(self.measures[baseline]))

    def lead_over(self, method: str) -> float:
        return self.measures[self.own][self.headline].lead_over(self.measures[method][self.headline], self.subjects)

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


def summarise(scores: Mapping[str, Sequence[FoldScore]], baseline: str) -> list[dict[str, Any]]:
    """One row per method, and a last one for a model with no variables."""
    rows = []
    for method, folds in scores.items():
        rows.append(_row(method, folds, "error"))
        rows[-1]["n_selected"] = float(np.mean([fold.n_selected for fold in folds]))
        rows[-1]["misclassified"] = _row(method, folds, "misclassified")["error"]
    return [*rows, _row(baseline, folds, "null_error") | {"n_selected": 0.0, "misclassified": np.nan}] if rows else []


def _row(method: str, folds: Sequence[FoldScore], measure: str) -> dict[str, Any]:
    values, weights = np.array([[getattr(fold, measure), fold.weight] for fold in folds]).T
    mean = np.average(values, weights=weights)
    spread = np.sqrt(np.average((values - mean) ** 2, weights=weights) / (len(folds) - 1))
    converged = measure == "null_error" or all(fold.converged for fold in folds)
    return {"method": method, "error": float(mean), "standard_error": float(spread), "converged": converged}
