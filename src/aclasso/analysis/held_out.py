"""Error on rows that no fitting, tuning or imputation has seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aclasso.folds import Data, Split, column_means, fill_missing
from aclasso.solver.design import Array


@dataclass(frozen=True)
class FoldScore:
    weight: float  # of the fold's rows
    error: float  # mean squared error, or log loss
    null_error: float  # of predicting the training mean
    misclassified: float  # NaN unless there are two classes
    n_selected: int
    converged: bool


def judge(data: Data, split: Split, coef: Array, intercept: float, selected: Array, converged: bool) -> FoldScore:
    (train, test), used = split, np.flatnonzero(coef)
    weights, train_weights = data.row_weights(test), data.row_weights(train)
    X = fill_missing(data.X[np.ix_(test, used)], column_means(data.X[np.ix_(train, used)], train_weights))
    predictor, null = X @ coef[used] + intercept, np.average(data.y[train], weights=train_weights)
    if data.logistic:
        null = np.log(max(null, 1e-12) / max(1 - null, 1e-12))
    shares = weights / (weights.sum() or 1.0)
    return FoldScore(
        weight=float(weights.sum()),
        error=float(shares @ data.errors(predictor, test)),
        null_error=float(shares @ data.errors(np.full(len(test), null), test)),
        misclassified=float(shares @ ((predictor > 0) != data.y[test])) if data.logistic else np.nan,
        n_selected=int(selected.sum()),
        converged=converged,
    )


def summarise(scores: Mapping[str, Sequence[FoldScore]]) -> list[dict[str, Any]]:
    """One row per method, and a last one for a model with no variables."""
    rows = []
    for method, folds in scores.items():
        rows.append(_row(method, folds, "error"))
        rows[-1]["n_selected"] = float(np.mean([fold.n_selected for fold in folds]))
        rows[-1]["misclassified"] = _row(method, folds, "misclassified")["error"]
    return (
        [*rows, _row("mean only", folds, "null_error") | {"n_selected": 0.0, "misclassified": np.nan}] if rows else []
    )


def _row(method: str, folds: Sequence[FoldScore], measure: str) -> dict[str, Any]:
    values, weights = np.array([[getattr(fold, measure), fold.weight] for fold in folds]).T
    mean = np.average(values, weights=weights)
    spread = np.sqrt(np.average((values - mean) ** 2, weights=weights) / (len(folds) - 1))
    converged = measure == "null_error" or all(fold.converged for fold in folds)
    return {"method": method, "error": float(mean), "standard_error": float(spread), "converged": converged}
