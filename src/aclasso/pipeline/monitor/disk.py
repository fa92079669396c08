"""Refusing a run that cannot fit on the disk, before it starts."""

import shutil
from collections.abc import Callable, Collection
from pathlib import Path

from aclasso.errors import InputError
from aclasso.pipeline.plan.batches import members
from aclasso.pipeline.plan.costs import JOB_BYTES, file_bytes
from aclasso.pipeline.plan.steps import Step
from aclasso.pipeline.plan.study import Plan

KEPT_STAGES = ("response", "score", "trial", "table")  # even with `keep_intermediates: false`
_ROW_BYTES = 330  # of scores.csv and scores.parquet together


def jobs_left(plan: Plan, current: Collection[Path]) -> list[tuple[Step, str]]:
    """A missing file is made only if a job that follows it has to run."""
    left: dict[tuple[Step, str], None] = {}

    def add(step: Step, batch: str) -> None:
        job = step, "all" if step.stage == "table" else batch
        if job not in left and step.path(plan.results, batch) not in current:
            for earlier in step.inputs.values():
                add(earlier, batch)
            left[job] = None

    for _, end, batches in plan.ends():
        for batch in batches:
            add(end, batch)
    return list(left)


def bytes_needed(
    plan: Plan, jobs: list[tuple[Step, str]], keeps_all: bool, size: Callable[[Step, int], float] = file_bytes
) -> float:
    """A stale file is replaced, so only the files that do not exist yet count."""
    new = [(step, len(members(batch))) for step, batch in jobs if not step.path(plan.results, batch).exists()]
    files = sum(size(step, count) for step, count in new if keeps_all or step.stage in KEPT_STAGES)
    return files + JOB_BYTES * len(new) + _ROW_BYTES * sum(count for step, count in new if step.stage == "score")


def free_bytes(results: Path) -> int:
    return shutil.disk_usage(next(folder for folder in (results, *results.absolute().parents) if folder.exists())).free


def lack_of_space(plan: Plan, jobs: list[tuple[Step, str]]) -> str | None:
    needed, free = bytes_needed(plan, jobs, plan.config.keep_intermediates), free_bytes(plan.results)
    if needed <= free:
        return None
    remedies = ["name a larger disk with `results`"]
    if (fewer := int(0.8 * plan.config.replicates * free / needed)) > 0:
        remedies.insert(0, f"lower replicates to {fewer:,}")
    if (lean := bytes_needed(plan, jobs, False)) <= free:
        remedies.insert(0, f"set `keep_intermediates: false`, which needs about {gigabytes(lean)}")
    return (
        f"The study needs about {gigabytes(needed)} more in {plan.results}, and {gigabytes(free)} is free. "
        f"To make it fit, {', or '.join(remedies)}."
    )


def require_disk_space(plan: Plan, current: Collection[Path]) -> None:
    if message := lack_of_space(plan, jobs_left(plan, current)):
        raise InputError(message)


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"
