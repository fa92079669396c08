"""Memory and run time to ask a scheduler for. Both double with each retry.

The constants are a few times the costs in docs/schedulers.md, since other machines may be slower.
"""

import math

from aclasso.pipeline.batches import members
from aclasso.pipeline.steps import Step

_BASE_MB = 700  # Python with numba, and Snakemake around it
_BASE_MINUTES = 2  # any job may be the one that compiles the solver, or may wait for it
_SECONDS_PER_MILLION_CELLS = {
    "screen": 1.0,
    "select": 3.0,
    "weigh": 30.0,
    "associate": 2.0,
    "panel": 1.0,
    "rival": 100.0,
    "stability": 6.0,
    "table": 2.0,
}


def memory_mb(step: Step, batch: str, attempt: int) -> int:
    if "mem_mb" in step.resources:
        return step.resources["mem_mb"] * 2 ** (attempt - 1)
    n, p = step.shape
    n_fits = step.options.get("folds", 0) + 1
    # A batch holds all its designs. Folds share X, except that they copy it to impute.
    size = 8 * n * p * (2 * len(members(batch)) + n_fits + 4)
    size += 36 * n * min(n, p) * (step.stage == "weigh")  # the principal components
    return math.ceil(_BASE_MB + (size + 36 * _pairs(step)) / 1e6) * 2 ** (attempt - 1)


def runtime_minutes(step: Step, batch: str, attempt: int) -> int:
    if "runtime" in step.resources:
        return step.resources["runtime"] * 2 ** (attempt - 1)
    n, p = step.shape
    n_fits = step.options.get("folds", 0) + 1
    each = n * p / 1e6 * _SECONDS_PER_MILLION_CELLS.get(step.stage, 0.3) * math.sqrt(max(min(n, p) / 100, 1))
    is_slow_tree = step.options.get("options", {}).get("linkage") in ("homogeneity", "canonical")
    each += _pairs(step) / 1e6 * (20 if is_slow_tree else 0.2) + (step.stage == "stability") * n * p**2 / 5e9
    each += 120 * (step.stage == "weigh" and "table" in step.inputs) / n_fits  # its chains may need long to agree
    return math.ceil(_BASE_MINUTES + each * n_fits * len(members(batch)) / 60) * 2 ** (attempt - 1)


def _pairs(step: Step) -> int:
    """The entries of the largest distance matrix that a step builds."""
    p = step.shape[1]
    if step.stage == "cluster" and "expand" not in step.inputs:
        return (min(p, 20_000) if "table" in step.inputs else p) ** 2  # a table's p is only an estimate
    return min(p, 3000) ** 2 if step.stage in ("cluster", "stability", "weigh") else 0


def scaling_memory_mb(p: int, screen: str, linkage: str) -> int:
    per_pair = 0 if screen != "none" else 10 if linkage == "average" else 40
    return math.ceil(_BASE_MB + (8000 * p + per_pair * p**2) / 1e6)
