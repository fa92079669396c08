"""A user's own function in place of a stage. It sees plain arrays: the standardised rows of one training set.

Each function here stands in for the stage of the same name. docs/own-code.md has their contracts.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from aclasso.errors import RivalError
from aclasso.families.fitting import best_intercept
from aclasso.plugins.calls import Code
from aclasso.plugins.estimator_call import by_position
from aclasso.plugins.functions import call_function, described
from aclasso.plugins.rival_estimator import for_estimators
from aclasso.samples.folds import Folds
from aclasso.stages.results import Clustering, Expansion, Screening, Selection
from aclasso.support.arrays import Array, in_use
from aclasso.support.checks import renumber
from aclasso.tuning.options import first_rho
from aclasso.tuning.tuned import Tuned

OFFERED = {
    "screen": ("X", "y", "X_val", "y_val"),
    "expand": ("X", "screened"),
    "cluster": ("X", "y"),
    "select": ("X", "y", "X_val", "y_val", "labels"),
}


@dataclass(frozen=True)
class OwnStage:
    """The options of a stage that is a user's function. `function` is its import path."""

    function: str
    params: dict[str, Any] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)
    timeout: float | None = None
    rho: float | str = "auto"  # An expansion hands it on to the clustering.


def screen(folds: Folds, options: OwnStage) -> Screening:
    """Call the user's screen on each training set. It fits no model, so the result holds an empty one."""
    p = folds.data.X.shape[1]
    screened = [
        _call("screen", folds, index, options, np.arange(p), partial(_as_mask, p)) & sample.penalized
        for index, sample in enumerate(folds.samples)
    ]
    return Screening(np.array(screened), Tuned.of_one_fit(np.zeros(p), 0.0), 0.0)


def expand(folds: Folds, options: OwnStage, screening: Screening) -> Expansion:
    """Call the user's expansion on each training set, and give each kept column its most correlated partner."""
    shape = screening.screened.shape
    partner, correlation = np.full(shape, -1, np.int32), np.zeros(shape, np.float32)
    for index, sample in enumerate(folds.samples):
        leaders = np.flatnonzero(screening.screened[index])
        is_kept = _call(
            "expand", folds, index, options, np.arange(shape[1]), partial(_as_mask, shape[1]), screened=leaders
        )
        kept = np.flatnonzero(is_kept & sample.penalized)
        partner[index, kept], correlation[index, kept] = kept, 1.0
        if len(leaders) and len(kept):
            products = sample.design.take(kept) @ sample.design.take(leaders).T
            nearest = np.abs(products).argmax(axis=1)
            partner[index, kept], correlation[index, kept] = leaders[nearest], products[np.arange(len(kept)), nearest]
    return Expansion(partner, correlation, np.full(shape[0], first_rho(options.rho)))


def cluster(folds: Folds, options: OwnStage, expansion: Expansion | None = None) -> Clustering:
    """Call the user's clustering on the kept columns of each training set."""
    labels = np.full((len(folds.samples), folds.data.X.shape[1]), -1, np.int32)
    for index, sample in enumerate(folds.samples):
        kept = np.flatnonzero(sample.penalized if expansion is None else expansion.partner[index] >= 0)
        if len(kept) > 1:
            labels[index, kept] = _call("cluster", folds, index, options, kept, partial(_as_labels, len(kept)))
        else:  # There is nothing to decide, and most libraries would refuse.
            labels[index, kept] = 0
    return Clustering(labels)


def select(folds: Folds, options: OwnStage, clustering: Clustering) -> Selection:
    """Call the user's selection on the kept columns, and fit an intercept to its coefficients.

    Nothing is tuned after it, so only the final training set is needed.
    """
    data, sample, labels, rows = folds.data, folds.samples[0], clustering.labels[0], folds.training_sets[0]
    if len(data.covariates):
        raise RivalError(f"{options.function} sees only the kept columns, so it cannot adjust for covariates.")
    kept = np.flatnonzero(labels >= 0)
    per_column = (len(data.family.classes or ()),) if data.family.outputs > 1 else ()
    coef = np.zeros((*per_column, len(labels)))
    if len(kept):
        convert = partial(_as_coefficients, (*per_column, len(kept)))
        coef[..., kept] = _call("select", folds, 0, options, kept, convert, labels=labels[kept]) * sample.factor[kept]
    predictor = sample.X[:, kept][rows] @ coef[..., kept].T
    intercept = best_intercept(data.family, data.y[rows], data.row_weights(rows), predictor)
    model = Tuned.of_one_fit(coef, intercept)
    return Selection(model, labels, in_use(coef), options.function, "", np.empty(0, str), np.empty(0), 0.0)


def _call(
    stage: str,
    folds: Folds,
    index: int,
    options: OwnStage,
    columns: Array,
    convert: Callable[[Any], Any],
    **more: Array,
) -> Any:
    """Call the user's function on these columns of training set `index`, and check its result with `convert`.

    It may ask for the arguments that `OFFERED` lists for the stage. A response that is a measurement is centred.
    """
    data, sample, rows = folds.data, folds.samples[index], folds.training_sets[index]

    def standardised(part: Array) -> Array:
        return (sample.X[:, columns][part] - sample.center[columns]) * sample.factor[columns]

    def response(part: Array) -> Array:
        y = for_estimators(data.family, data.y[part])[0]
        return y - np.average(data.y[rows], weights=data.row_weights(rows)) if data.family.is_measurement else y

    offered = {"X": partial(standardised, rows), "y": partial(response, rows)}
    if (held_out := folds.validation_rows) is not None:
        offered |= {"X_val": partial(standardised, held_out), "y_val": partial(response, held_out)}
    makers = offered | {name: values.copy for name, values in more.items()}
    seed = [*np.ravel(folds.seed).tolist(), list(OFFERED).index(stage), index]
    allowed = {name: make for name, make in makers.items() if name in OFFERED[stage]}
    return call_function(Code(options.function, timeout=options.timeout), allowed, options.params, seed, convert)


def _as_array(result: Any, kinds: str, contract: str) -> Array:
    """Convert a function's result to an array, or raise an error that quotes the `contract`.

    `kinds` are NumPy's letters for the types that will do.
    """
    try:
        values = np.asarray(sorted(result) if isinstance(result, set | frozenset) else by_position(result))
    except ValueError:  # Its rows differ in length.
        values = np.array(None)
    if not values.ndim or (values.size and values.dtype.kind not in kinds):
        raise RivalError(f"It must return {contract}, and returned {described(result)}.")
    return values


def _as_mask(p: int, result: Any) -> Array:
    """Check a result that is indices of columns, or True or False for each, and return it as a mask."""
    contract = f"indices of columns, or True or False for each of the {p:,}"
    values = _as_array(result, "biu", contract)
    if values.ndim > 1 or (values.dtype == bool and len(values) != p):
        raise RivalError(f"It must return {contract}, and returned {described(values)}.")
    if values.dtype == bool:
        return values
    outside = values[(values < 0) | (values >= p)]
    if len(outside):
        raise RivalError(f"It returned the index {outside[0]}, and the columns are 0 to {p - 1}.")
    if len(values) == p > 2 and values.max() <= 1:
        raise RivalError("It returned 0 or 1 for each column, which as indices are the first two. Use True and False.")
    return np.isin(np.arange(p), values)


def _as_labels(n_kept: int, result: Any) -> Array:
    """Check a result that is a label for each kept column, and number its clusters from 0.

    As in scikit-learn's DBSCAN, the label -1 marks a column that belongs to no cluster, and so stands alone.
    """
    contract = f"a label for each of the {n_kept:,} kept columns"
    values = _as_array(result, "biufU", contract)
    if values.shape != (n_kept,) or (values != values).any():
        raise RivalError(f"It must return {contract}, and returned {described(values)}.")
    codes = np.unique(values, return_inverse=True)[1]
    return renumber(np.where(values == -1, n_kept + np.arange(n_kept), codes))


def _as_coefficients(shape: tuple[int, ...], result: Any) -> Array:
    """Check a result that is a finite coefficient for each kept column, and return it in this shape."""
    contract = f"a coefficient for each of the {shape[-1]:,} kept columns"
    if len(shape) > 1:
        contract += ", in a row for each class"
    values = _as_array(result, "iuf", contract)
    if values.shape not in (shape, (1, *shape)):
        raise RivalError(f"It must return {contract}, and returned {described(values)}.")
    if not np.isfinite(values).all():
        raise RivalError("Some of its coefficients are not finite.")
    return values.reshape(shape).astype(float)
