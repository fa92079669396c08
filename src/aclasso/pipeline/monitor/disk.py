"""Estimating the disk space that a run needs.

The session refuses a run that cannot fit before it starts, and `aclasso plan` warns of it.
"""

import shutil
from collections.abc import Callable
from pathlib import Path

from aclasso.errors import InputError
from aclasso.pipeline.cache.survey import Survey
from aclasso.pipeline.plan.batches import members
from aclasso.pipeline.plan.costs import JOB_BYTES, file_bytes
from aclasso.pipeline.plan.steps import ALWAYS_KEPT, Step
from aclasso.pipeline.plan.study import Plan

_ROW_BYTES = 330  # of scores.csv and scores.parquet together


def bytes_needed(survey: Survey, keeps_all: bool, size: Callable[[Step, int], float] = file_bytes) -> float:
    """Estimate the bytes that the jobs of stages that are left to do will add to the results folder.

    `keeps_all` is the config's `keep_intermediates`. `size` estimates a step's file for a number of replicates.
    """
    new = [(job.step, len(members(job.batch))) for job in survey.to_do if job.step and not survey.has_outputs(job)]
    files = sum(size(step, count) for step, count in new if keeps_all or step.stage in (*ALWAYS_KEPT, "table"))
    return files + JOB_BYTES * len(new) + _ROW_BYTES * sum(count for step, count in new if step.stage == "score")


def free_bytes(results: Path) -> int:
    """Return the free space on the disk of the results folder, which need not exist yet."""
    return shutil.disk_usage(next(folder for folder in (results, *results.absolute().parents) if folder.exists())).free


def lack_of_space(plan: Plan, survey: Survey) -> str | None:
    """Return a message with remedies if the study does not fit on the disk, and otherwise None."""
    needed, free = bytes_needed(survey, plan.config.keep_intermediates), free_bytes(plan.results)
    if needed <= free:
        return None
    remedies = ["name a larger disk with `results`"]
    if (fewer := int(0.8 * plan.config.replicates * free / needed)) > 0:
        remedies.insert(0, f"lower replicates to {fewer:,}")
    if (lean := bytes_needed(survey, False)) <= free:
        remedies.insert(0, f"set `keep_intermediates: false`, which needs about {size_text(lean)}")
    earlier = " `aclasso clean` frees the files of earlier configs." if (plan.results / "study.json").exists() else ""
    return (
        f"The study needs about {size_text(needed)} more in {plan.results}, and {size_text(free)} is free. "
        f"To make it fit, {', or '.join(remedies)}.{earlier}"
    )


def require_disk_space(plan: Plan, survey: Survey) -> None:
    if message := lack_of_space(plan, survey):
        raise InputError(message)


def size_text(size: float) -> str:
    if size < 1e6:
        return f"{size / 1e3:,.0f} kB"
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"
