"""The memory, run time and threads that a job asks a scheduler for.

Memory and time are several times the expected costs, since other machines may be slower. `wiring.py` doubles both with
each retry.
"""

import math

from aclasso.pipeline.plan.batches import members
from aclasso.pipeline.plan.costs import design_bytes, job_seconds
from aclasso.pipeline.plan.steps import PlannedJob, Step
from aclasso.tuning.options import SLOW_LINKAGES

_BASE_MB = 700  # Python with numba, and Snakemake around it
_BASE_MINUTES = 2  # Any job may be the one that compiles the solver, or may wait for it.
_MARGIN = 6  # times the expected time


def memory_mb(step: Step, batch: str) -> int:
    """Return the megabytes to ask for a step's job: what the config gives, or else an estimate from its sizes."""
    if "mem_mb" in step.resources:
        return step.resources["mem_mb"]
    n, p = step.shape
    n_fits = step.settings.get("folds", 0) + 1
    count = len(members(batch))
    # Folds share X, except that they copy it to impute. A batch's results are held twice as they are written.
    size = 8 * n * p * (n_fits + 6) + 2 * design_bytes(step, count)
    size += count * (16 * p * (n_fits + 2) + 300 * min(p, 3 * n))
    if step.stage == "weigh":
        size += 36 * n * min(n, p)  # the principal components
    is_slow_tree = step.settings.get("options", {}).get("linkage") in SLOW_LINKAGES
    return math.ceil(_BASE_MB + (size + (36 if is_slow_tree else 24) * _pairs(step)) / 1e6)


def threads(job: PlannedJob) -> int:
    """Return the threads to ask for a job: two for a large data set, whose folds run on threads, and otherwise one.

    A scenario has enough replicates to keep the cores busy.
    """
    return 2 if job.step and "table" in job.inputs and math.prod(job.step.shape) > 10**7 else 1


def runtime_minutes(step: Step, batch: str) -> int:
    """Return the minutes to ask for a step's job: what the config gives, or else an estimate with time to start."""
    if "runtime" in step.resources:
        return step.resources["runtime"]
    return math.ceil(_BASE_MINUTES + ample_minutes(step, batch))


def ample_minutes(step: Step, batch: str) -> float:
    """Return a job's expected minutes with a wide margin, but without the time to start.

    The margin is wider for a user's code and for data sets, whose costs are less sure. The chains of a data set's
    findings get further time, since they may need long to agree.
    """
    is_uncertain = step.stage == "rival" or "table" in step.inputs or "function" in step.settings.get("options", {})
    chains = 2 if step.stage == "weigh" and "table" in step.inputs else 0
    return (4 * _MARGIN if is_uncertain else _MARGIN) * job_seconds(step, batch) / 60 + chains


def _pairs(step: Step) -> int:
    """Estimate the number of entries in the largest distance matrix that a step builds."""
    p = step.shape[1]
    if step.stage == "cluster" and "expand" not in step.inputs:
        return (min(p, 20_000) if "table" in step.inputs else p) ** 2  # A table's p is only an estimate.
    return min(p, 3000) ** 2 if step.stage in ("cluster", "stability", "weigh") else 0


def scaling_memory_mb(p: int, screen: str, linkage: str) -> int:
    """Return the megabytes to ask for one point of the experiment `scaling`."""
    per_pair = 0
    if screen == "none":
        per_pair = 10 if linkage == "average" else 40
    return math.ceil(_BASE_MB + (8000 * p + per_pair * p**2) / 1e6)
