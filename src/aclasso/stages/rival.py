"""A user's own method in a study: an estimator with scikit-learn's interface, or a script in any language.

It fits and predicts in one go, since a foreign model could be stored only as a pickle.
"""

from dataclasses import dataclass, field, replace
from inspect import signature
from typing import Any

import numpy as np

from aclasso.errors import InputError, RivalError
from aclasso.families.base import Family
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import Split
from aclasso.stages.rival_script import run_script
from aclasso.support.arrays import Array, in_use
from aclasso.support.clock import start_up
from aclasso.support.isolation import isolated
from aclasso.support.sparse import dense, stack_rows
from aclasso.support.user_code import load

_LEAST_MEAN = 1e-6  # a probability or a rate of 0 would make the error infinite


@dataclass(frozen=True)
class RivalSettings:
    estimator: str | None = None
    script: str | list[str] | None = None
    params: dict[str, Any] = field(default_factory=dict)
    version: str | list[str] | None = None  # a command whose output tells when a script's libraries have changed

    def __post_init__(self) -> None:
        if (self.estimator is None) == (self.script is None):
            raise InputError("give either 'estimator', an import path, or 'script', a file or a command.")
        if not isinstance(self.params, dict):
            raise InputError(f"params must hold keys and values, not {self.params!r}.")


@dataclass(frozen=True)
class Answer:
    predictor: Array  # of the new rows
    labels: Array  # each column's selected set, or -1; empty if the method does not select
    probabilities: Array  # of the sets, if it gives any
    coef: Array  # zeros, if it has none
    intercept: Any
    is_linear: bool  # whether `coef` and `intercept` give its predictions


def rival(folds: Folds, settings: RivalSettings) -> Answer:
    data, new = folds.data, folds.new_rows()
    n = len(data.y)
    seed = folds.seed if np.isscalar(folds.seed) else np.random.default_rng(folds.seed).integers(2**31)
    X = dense(replace(data, X=stack_rows(data.X, new)).prepared(np.arange(n)), "A rival").astype(float)
    splits = [(folds.training_sets[index], rows) for index, rows in folds.held_out]
    run = _run_estimator if settings.estimator else run_script
    predicted, coef, sets, probabilities = isolated(run, settings, replace(data, X=X[:n]), splits, X[n:], int(seed))  # type: ignore[arg-type]

    p = X.shape[1]
    predictor = _predictor(data.family, predicted, len(X) - n)
    if not np.isfinite(predictor).all():
        raise RivalError("Some of its predictions are not finite.")
    if coef is not None and coef.size == p:
        coef = coef.ravel()
    elif coef is not None and coef.shape[-1] != p:  # of some features of its own
        coef = None
    if sets is None and coef is not None:
        sets = np.flatnonzero(in_use(coef))[:, None]
    labels = np.full(0 if sets is None else p, -1)
    for label, members in enumerate(() if sets is None else sets):
        labels[members] = label
    rest = predictor - X[n:] @ coef if coef is not None and coef.ndim == predictor.ndim == 1 else None
    is_linear = rest is not None and bool(np.ptp(rest) <= 1e-6 * np.ptp(predictor))
    intercept = float(rest.mean()) if rest is not None and is_linear else 0.0
    coef = np.zeros(p) if coef is None or coef.ndim > 1 else coef
    return Answer(predictor, labels, probabilities, coef, intercept, is_linear)


def build(settings: RivalSettings, **defaults: Any) -> Any:
    """`defaults` are for those of its parameters that the config leaves open."""
    kind = load(settings.estimator or "")
    known = signature(kind).parameters
    return kind(**{name: value for name, value in defaults.items() if name in known} | settings.params)


def _run_estimator(settings: RivalSettings, data: Data, splits: list[Split], new: Array, seed: int) -> tuple[Any, ...]:
    with start_up():
        model = build(settings, cv=splits, random_state=seed, covariates=list(data.covariates) or None)
    np.random.seed(seed)  # noqa: NPY002  (for one that draws from the global generator)
    y, extras = _for_estimators(data)
    if data.weights is not None:
        extras["sample_weight"] = data.weights * extras.get("sample_weight", 1.0)
    if data.subjects is not None and "groups" in signature(model.fit).parameters:
        extras["groups"] = data.subjects
    model.fit(data.X, y, **extras)
    gives_probabilities = data.family.classes is not None and hasattr(model, "predict_proba")
    predicted = np.asarray(model.predict_proba(new) if gives_probabilities else model.predict(new), float)

    coef, sets = getattr(model, "coef_", None), getattr(model, "findings_", None)
    if sets is None and hasattr(model, "get_support"):
        sets = np.arange(new.shape[1])[model.get_support()][:, None]
    probabilities = getattr(model, "probabilities_", ()) if hasattr(model, "findings_") else ()
    sets = None if sets is None else [np.arange(new.shape[1])[np.array(list(members), int)] for members in sets]
    return predicted, None if coef is None else np.asarray(coef, float), sets, np.asarray(probabilities, float)


def _for_estimators(data: Data) -> tuple[Array, dict[str, Array]]:
    """y as scikit-learn and its kin take it, and further arguments of `fit`."""
    known = data.family.observations(data.y)
    if "event" in known:
        return np.array(
            list(zip(known["event"], known["observed"], strict=True)), [("event", bool), ("time", float)]
        ), {}
    if (exposure := known.get("exposure")) is not None:  # rates with the exposures as weights have the same likelihood
        return known["observed"] / exposure, {"sample_weight": exposure} if (exposure != 1).any() else {}
    return data.y if data.family.classes is None else data.y.astype(int), {}


def _predictor(family: Family, predicted: Array, n: int) -> Array:
    """η from a rival's predictions of n rows: means, probabilities of the classes, or risks."""
    if family.classes is None:
        if predicted.size != n:
            raise RivalError(f"It gave {predicted.size:,} predictions for {n:,} rows.")
        return np.log(np.maximum(predicted.ravel(), _LEAST_MEAN)) if family.has_log_link else predicted.ravel()
    if len(family.classes) == 2 and predicted.size == n:
        predicted = np.column_stack([1 - predicted, predicted])
    if predicted.shape != (n, len(family.classes)):
        raise RivalError(f"It must give a probability for each of {n:,} rows and {len(family.classes)} classes.")
    logs = np.log(np.clip(predicted, _LEAST_MEAN, 1))
    return logs if family.outputs > 1 else logs[:, 1] - logs[:, 0]
