"""Measures of whether each stage does what the paper proves: keep the active columns, find the blocks, select exactly.

`score` adds them to the score of a fit.
"""

from typing import Any

import numpy as np

from aclasso.methods.fit import Fit
from aclasso.support.arrays import Array

STAGES = "all", "screened", "expanded", "selected"


def recovery(fit: Fit, selected: Array, active: Array, blocks: Array | None) -> dict[str, Any]:
    """Return those scores of recovery that apply to this method and design.

    What stage 1 keeps is scored only for a method with stages, and recovery on the path only for one with a path. The
    scores of blocks need the true `blocks`.
    """
    scores: dict[str, float] = {}
    if fit.has_stages:
        kept = fit.labels >= 0
        scores |= {"kept": kept.sum(), "kept_tpr": kept[active].mean() if active.any() else np.nan}
        if blocks is not None and kept.any():
            scores["cluster_rand"] = adjusted_rand_index(fit.labels[kept], blocks[kept])
    for name, units in (("exact", np.arange(len(active))), ("block_exact", blocks)):
        if units is None:
            continue
        wanted = _touched(units, active)
        scores[name] = np.array_equal(_touched(units, selected), wanted)
        if fit.path is not None:
            on_path = (np.array_equal(_touched(units, one), wanted) for one in fit.path(wanted[units]))
            scores[f"{name}_on_path"] = any(on_path)
    return {name: float(value) for name, value in scores.items()}


def counts_by_stage(fit: Fit, screened: Array | None, active: Array, inactive: Array) -> Array:
    """Return a row for each of `STAGES`: the share of the active columns left, and the number of inactive ones.

    There are no rows for a method without stages, or if nothing is active.
    """
    if not fit.has_stages or not active.any():
        return np.empty((0, 2))
    every = np.ones(len(active), bool)
    after = every, every if screened is None else screened, fit.labels >= 0, fit.selected
    return np.array([[columns[active].mean(), columns[inactive].sum()] for columns in after])


def _touched(units: Array, columns: Array) -> Array:
    """Mark the units that hold any of these columns. `units` has each column's unit: its block, or itself."""
    return np.bincount(units[columns], minlength=len(units)) > 0


def adjusted_rand_index(first: Array, second: Array) -> float:
    """Return Hubert and Arabie's adjusted Rand index of two partitions.

    It is 1 for equal partitions, and 0 on average for unrelated ones. Let a and b count the pairs that each partition
    puts together, c those that both do, and N all pairs. The index is (c − ab/N) / ((a + b)/2 − ab/N).
    """

    def pairs(labels: Array) -> float:
        sizes = np.unique(labels, return_counts=True)[1]
        return float(sizes @ (sizes - 1) / 2)

    in_first, in_second = pairs(first), pairs(second)
    in_both = pairs(first.astype(np.int64) * (second.max() + 1) + second)
    if in_first == in_second == in_both:
        return 1.0
    by_chance = in_first * in_second / (len(first) * (len(first) - 1) / 2)
    return (in_both - by_chance) / ((in_first + in_second) / 2 - by_chance)
