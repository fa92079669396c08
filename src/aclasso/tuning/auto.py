"""What "auto" means in `stages/select.py`: which models to compare on the same folds, and how to choose among them.

Where the clusters are nearly uncorrelated with each other, MCP on their representatives predicts best and admits
the fewest false clusters, so the sparsest candidate is kept unless the folds clearly speak against it. Where they
are entangled, as in most real tables, MCP is erratic. There only convex candidates compete, and the best wins;
where classes may separate it must beat the last clearly.

With both options at "auto", the last candidate is the Lasso on the kept columns, so the result is never far behind
the Lasso.
"""

import numpy as np

from aclasso.families.base import Family
from aclasso.samples.folds import Folds
from aclasso.solver.blocks import Blocks
from aclasso.support.arrays import chunks
from aclasso.tuning.options import ClusterOptions
from aclasso.tuning.tuned import Tuned

_ENTANGLED = 0.5  # a correlation between two representatives
_STANDARD_ERRORS = 1.75
_LARGE_GAIN = 0.3  # of the error: clear even if the folds disagree on its size

# The sparsest come first, because `choose_model` takes the first that will do.
_FOR_DISTINCT = [
    ("representative", "mcp"),
    ("representative", "adaptive"),
    ("individual", "adaptive"),
    ("representative", "lasso"),
    ("individual", "lasso"),
]
_FOR_ENTANGLED = _FOR_DISTINCT[2:]
# Nearly separable classes make the less shrunken fits overconfident.
_OVERCONFIDENT = [("representative", "mcp"), ("individual", "adaptive")]


def are_distinct(representatives: Blocks) -> bool:
    """Return whether no two representatives have an absolute correlation of 0.5 or more."""
    Z = representatives.design.Z
    return all(
        np.abs(np.triu(Z[part] @ Z[part.start :].T, 1)).max() < _ENTANGLED for part in chunks(len(Z), len(Z), 2**20)
    )


def candidates(options: ClusterOptions, distinct: bool, family: Family) -> list[tuple[str, str]]:
    """Return the pairs of cluster model and penalty that the options leave open, the sparsest first."""
    model, penalty = options.cluster_model, options.penalty
    if penalty == "auto" and (
        model in ("group", "orthonormal") or options.alpha is not None or options.solver != "numba"
    ):
        penalty = "lasso"  # a fixed alpha would mean something else to each penalty
    if penalty != "auto":
        models = ["representative", "group", "individual"] if model == "auto" else [model]
        return [(one, penalty) for one in models]
    return [
        pair
        for pair in (_FOR_DISTINCT if distinct else _FOR_ENTANGLED)
        if model in ("auto", pair[0]) and not (family.can_separate and pair in _OVERCONFIDENT)
        if options.rule != "ebic" or pair[1] != "adaptive"  # A refit has no shrinkage for it to undo.
    ]


def choose_model(folds: Folds, models: list[Tuned], distinct: bool) -> int:
    """Return the index of the candidate to keep, by this module's rule or else by the extended BIC."""
    if len(models) == 1:
        return 0
    if len(models[0].criteria):
        return int(np.argmin([model.criteria[model.best].round(6) for model in models]))
    best = min(models, key=lambda model: model.error)
    if folds.data.family.can_separate and not distinct and not clearly_better(folds, best, models[-1]):
        return len(models) - 1  # a few rows dominate a log loss, so a narrow win is mostly luck

    def will_do(model: Tuned) -> bool:
        if model.error <= best.error * (1 + 1e-5):
            return True
        is_empty = model.best == 0
        return distinct and not is_empty and not clearly_better(folds, best, model)

    return next(index for index, model in enumerate(models) if will_do(model))


def clearly_better(folds: Folds, challenger: Tuned, holder: Tuned) -> bool:
    """Return whether the challenger's held-out error is lower by a clear margin.

    The margin is 1.75 standard errors of the paired difference, or 30% of the challenger's error if that is less.
    """
    gain, noise = folds.mean_and_error(holder.unit_errors - challenger.unit_errors)
    return bool(gain > min(_STANDARD_ERRORS * noise, _LARGE_GAIN * challenger.error))
