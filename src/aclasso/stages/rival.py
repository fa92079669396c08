"""A user's own method in a study: an estimator with scikit-learn's interface, or a script in any language.

It fits and predicts in one go, since a foreign model could be stored only as a pickle.
"""

import itertools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from aclasso.errors import RivalError
from aclasso.families.base import Family
from aclasso.families.fitting import unpenalised_fit
from aclasso.plugins.calls import Code, call
from aclasso.plugins.rival_estimator import run_estimator
from aclasso.plugins.rival_script import run_script
from aclasso.plugins.rival_task import Reply, RivalOptions, Task
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import Split
from aclasso.support.arrays import Array, in_use
from aclasso.support.sparse import dense, stack_rows
from aclasso.tuning.tuned import steps_stayed

_LEAST_MEAN = 1e-6  # a probability or a rate of 0 would make the error infinite
_REMEDIES = {
    True: "Give it the argument `random_state`, and make any `rng` of its own from that.",
    False: "Make any `rng` of its own from the `seed` in settings.csv.",
}


@dataclass(frozen=True)
class Answer:
    """The result of `rival`: its predictions, and whatever it gave of a selection, coefficients and a ranking."""

    predictor: Array  # of the new rows
    labels: Array  # each column's selected set, or -1; empty if the method does not select
    probabilities: Array  # of the sets, if it gives any
    coef: Array  # zeros, if it has none
    intercept: Any
    is_linear: bool  # whether `coef` and `intercept` give its predictions
    is_refit: bool = False  # whether it only selects, so that the predictions are those of a refit on its columns
    importance: Array = field(default_factory=lambda: np.empty(0))  # of each column; empty if it gives no ranking


def rival(folds: Folds, options: RivalOptions) -> Answer:
    """Tune the rival if it has values to choose among, fit it on the final training set, and predict the new rows."""
    n, train, held_out = len(folds.data.y), folds.training_sets[0], folds.validation_rows
    seed = int(folds.seed if np.isscalar(folds.seed) else np.random.default_rng(folds.seed).integers(2**31))  # type: ignore[arg-type]
    X = stack_rows(folds.data.X, folds.new_rows())
    X = replace(folds.data, X=X).prepared(train)
    X = dense(X, "A rival").astype(float)
    data, p = replace(folds.data, X=X[:n]), X.shape[1]
    splits = [(folds.training_sets[index], rows) for index, rows in folds.held_out]
    validation = None if held_out is None or options.tune else data.rows(held_out)
    task = Task(data.rows(train), X[n:], seed, splits if held_out is None else [], validation)
    predictor, (predicted, coef, sets, probabilities, ranking) = _ask(_tuned(options, data, splits, seed), task)

    labels = np.full(0 if sets is None else p, -1)
    for label, members in enumerate(() if sets is None else sets):
        labels[members] = label
    rest = predictor - X[n:] @ coef if coef is not None and coef.ndim == predictor.ndim == 1 else None
    is_linear = rest is not None and bool(np.ptp(rest) <= 1e-6 * np.ptp(predictor))
    intercept = float(rest.mean()) if rest is not None and is_linear else 0.0
    importance = _importance(ranking, None if predicted is None else coef, p)
    coef = np.zeros(p) if coef is None or coef.ndim > 1 else coef
    return Answer(predictor, labels, probabilities, coef, intercept, is_linear, predicted is None, importance)


def _ask(options: RivalOptions, task: Task) -> tuple[Array, Reply]:
    """Return the rival's predictor of the new rows, and its reply."""
    name = options.estimator or options.script_text
    code = Code(
        name, bool(options.estimator) and not options.conda, options.timeout, _REMEDIES[bool(options.estimator)]
    )
    reply = call(code, [task.seed], run_estimator if options.estimator else run_script, options, task)
    reply = _by_column(reply, task.new.shape[1])
    if reply.predicted is None:
        return _refitted(reply, task)
    predictor = _predictor(task.training.family, reply.predicted, len(task.new))
    if not np.isfinite(predictor).all():
        raise RivalError("Some of its predictions are not finite.")
    return predictor, reply


def _by_column(reply: Reply, p: int) -> Reply:
    """Keep coefficients only if they are those of the p columns. They stand in for a selection that it did not give."""
    coef = reply.coef
    if coef is not None and coef.size == p:
        coef = coef.ravel()
    elif coef is not None and coef.shape[-1:] != (p,):  # They belong to some features of its own.
        coef = None
    sets = np.flatnonzero(in_use(coef))[:, None] if reply.sets is None and coef is not None else reply.sets
    return reply._replace(coef=coef, sets=sets)


def _importance(ranking: Array | None, coef: Array | None, p: int) -> Array:
    """Return a number for each column that is larger the earlier the rival ranks it, and 0 if it does not.

    Coefficients rank the columns only if none of them is 0, as in a ridge regression.
    """
    if ranking is None:
        return np.abs(np.atleast_2d(coef)).max(axis=0) if coef is not None and in_use(coef).all() else np.empty(0)
    if ranking.ndim > 2 or p not in ranking.shape or np.isnan(ranking).any():
        raise RivalError(f"Its ranking must have a rank, or a row of its path, for each of the {p:,} columns.")
    if ranking.ndim == 2:
        return 1.0 * steps_stayed((ranking.T if len(ranking) == p else ranking) != 0, p)
    is_ranked = (ranking > 0) & np.isfinite(ranking)
    return np.where(is_ranked, 1 + ranking[is_ranked].max(initial=0) - ranking, 0.0)


def _refitted(reply: Reply, task: Task) -> tuple[Array, Reply]:
    """Predict for a rival that only selects, by the unpenalised fit on its columns and the covariates."""
    if reply.sets is None:
        raise RivalError("It has no predict(X), and selects nothing either: give it get_support() or findings_.")
    data = task.training
    columns = np.unique(np.concatenate([data.covariates, *reply.sets])).astype(int)
    coef, intercept = unpenalised_fit(data.family, data.X, data.y, data.row_weights(np.arange(len(data.y))), columns)
    return task.new @ coef.T + intercept, reply._replace(coef=coef)


def _tuned(options: RivalOptions, data: Data, splits: list[Split], seed: int) -> RivalOptions:
    """Return the options with the values of `tune` that predict best.

    They are judged on the same held-out rows that tune the built-in methods.
    """

    def error(candidate: RivalOptions) -> float:
        total = 0.0
        for train, rows in splits:
            predictor, _ = _ask(candidate, Task(data.rows(train), data.X[rows], seed, []))
            total += data.family.errors(data.y[rows], predictor.T) @ data.row_weights(rows)
        return total

    grid = (dict(zip(options.tune, values, strict=True)) for values in itertools.product(*options.tune.values()))
    candidates = [replace(options, params=options.params | values) for values in grid]
    return min(candidates, key=error) if len(candidates) > 1 else candidates[0]


def _predictor(family: Family, predicted: Array, n: int) -> Array:
    """Convert a rival's predictions of n rows to η. They may be means, probabilities of the classes, or risks."""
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
