"""Scoring one fit on the held-out rows of one outer fold. `held_out.py` then joins the folds' scores."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from aclasso.evaluation.calibration import event_risks, horizon
from aclasso.families.base import Family
from aclasso.methods.base import Method
from aclasso.methods.fit import REFIT, Fit, LinearModel
from aclasso.samples.data import Data
from aclasso.samples.outer_fold import OuterFold
from aclasso.solver.path import fit_without_columns
from aclasso.support.arrays import Array


@dataclass(frozen=True)
class FoldScore:
    """How one fit predicted the held-out rows of one outer fold."""

    weight: float  # of the fold's rows
    error: float  # the family's own
    null_error: float  # of the intercept and covariates alone
    misclassified: float  # NaN unless there are classes
    n_selected: float
    converged: bool
    predictor: Array = field(default_factory=lambda: np.empty(0))  # of the fold's rows; files of format 1 lack these
    null_predictor: Array = field(default_factory=lambda: np.empty(0))
    # For survival: the risk of an event by `calibration.horizon`.
    event_risks: Array = field(default_factory=lambda: np.empty(0), metadata={"stored_as": "event_chances"})
    null_event_risks: Array = field(default_factory=lambda: np.empty(0))
    is_refit: bool = False  # whether the method only selects


def score_method(fold: OuterFold, method: Method, result: Any) -> FoldScore:
    """Score the result of a method's last stage on the fold's training rows. A rival has predicted already."""
    fit = method.conclude(result)
    return judge(fit.trained_on(fold.training) if fit.predictor is None else fit, method.tol, fold.training, fold.test)


def judge(fit: Fit, tol: float, training: Data, test: Data, null_model: LinearModel | None = None) -> FoldScore:
    """Predict the test rows with a fit and with the model without variables, and score both.

    Survival is judged together with the training rows, which the partial likelihood and the baseline hazard need.
    `null_model` saves fitting the model without variables again.
    """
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
        event_risks=_event_risks(family, y, weights, predictor, n),
        null_event_risks=_event_risks(family, y, weights, null, n),
        is_refit=fit.name == REFIT,
    )


def _event_risks(family: Family, y: Array, weights: Array, predictor: Array, n_held_out: int) -> Array:
    """Return the held-out rows' risks of an event by the horizon, or an empty array if there is no horizon.

    The held-out rows come first. The baseline hazard is estimated from the training rows that follow them.
    """
    if (time := horizon(family, y)) is None:
        return np.empty(0)
    test, training = slice(n_held_out), slice(n_held_out, None)
    trained = family.trained(y[training], weights[training], predictor[training])
    return event_risks(trained, predictor[test], time, family.strata_of(y[test]))


def without_variables(data: Data) -> LinearModel:
    """Fit the model with the intercept and covariates alone. It predicts from the covariates' columns."""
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
