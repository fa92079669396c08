"""Error on rows that no fitting, tuning or imputation has seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from aclasso.analysis.calibration import event_chances, horizon
from aclasso.families.base import Family
from aclasso.families.measures import Measure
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
    event_chances: Array = field(default_factory=lambda: np.empty(0))  # for survival: see `calibration`


def judge(fit: Fit, tol: float, training: Data, test: Data, null_model: LinearModel | None = None) -> FoldScore:
    family = test.family
    n = len(test.y)
    null_model = null_model or without_variables(training)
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
        event_chances=_event_chances(family, y, weights, predictor, n),
    )


def _event_chances(family: Family, y: Array, weights: Array, predictor: Array, n_held_out: int) -> Array:
    if (time := horizon(family, y)) is None:
        return np.empty(0)
    test, training = slice(n_held_out), slice(n_held_out, None)
    trained = family.trained(y[training], weights[training], predictor[training])
    return event_chances(trained, predictor[test], time, family.strata_of(y[test]))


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
        return self.measures[method][self.headline].lead_over(self.measures[over][self.headline], self.subjects)

    def losses(self, method: str) -> Measure:
        """The family's own error, which is finer than an AUC. Survival has none by row, and takes 1 − concordance."""
        if self.family.is_judged_with_training:
            return (pairs := self.measures[method][self.headline])._replace(parts=pairs.totals - pairs.parts)
        return Measure(self.weights * self.family.errors(self.y, self.predictors[method].T), self.weights)

    def lag(self, method: str, behind: str) -> float:
        """By those losses, in standard errors of the difference."""
        return self.losses(method).lead_over(self.losses(behind), self.subjects)

    def error(self, method: str) -> float:
        return _over_folds(method, self.scores[method])["error"]

    def event_chances(self, method: str) -> Array:
        chances = np.concatenate([fold.event_chances for fold in self.scores[method]])
        return chances[self._order] if len(chances) else chances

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


def without_variables(data: Data) -> LinearModel:
    """A model of the covariates' columns."""
    rows, columns = np.arange(len(data.y)), np.arange(len(data.covariates))
    if not len(columns):
        intercept = data.family.null_predictor(data.y, data.row_weights(rows))
        return LinearModel(np.empty((*np.shape(intercept), 0)), intercept)
    sites = np.flatnonzero(np.isin(data.covariates, data.site_columns)).tolist()
    narrow = replace(
        data, X=data.X[:, data.covariates], covariates=columns.tolist(), site_columns=sites, transform=None
    )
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
