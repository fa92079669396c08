"""What a step costs in CPU time and on disk, estimated from its sizes alone.

Batches and submissions follow from these figures and never from timings, so they are the same on every machine. The
constants are rounded from the benchmark's machine. `aclasso plan` corrects them by timing a few replicates.
"""

import math
from collections.abc import Iterable

from aclasso.families import FAMILIES
from aclasso.pipeline.cache.design_files import is_stored
from aclasso.pipeline.plan.batches import members, outer_counts
from aclasso.pipeline.plan.steps import Step
from aclasso.samples.splits import MOST_REPEATS
from aclasso.tuning.options import SLOW_LINKAGES

JOB_SECONDS = 0.17  # for any job: Snakemake's part, a fork, and the files
JOB_BYTES = 16_000  # its log, Snakemake's record of it, and the rest of their last blocks
# One fit takes a fixed number of seconds, and a number for each million cells of an X whose shorter side is 100.
_SECONDS = {
    "design": (0.0003, 0.0),
    "response": (0.0003, 0.0),
    "screen": (0.003, 0.025),
    "expand": (0.001, 0.008),
    "cluster": (0.001, 0.005),
    "select": (0.005, 0.03),
    "regress": (0.01, 0.06),
    "score": (0.001, 0.002),
    "stability": (0.03, 1.4),
    "weigh": (0.3, 3.0),
    "rival": (0.3, 3.0),
}
_OTHER_STAGES, _DRAWING = (0.1, 0.3), 0.024  # the same pair for any other stage; seconds to draw a million cells
_BATCH_SECONDS = 1200  # of CPU for all stages of one setting's batch: ten minutes on the two cores of a submission
_LARGEST_BATCH, _USUAL_BATCH, _BATCH_BYTES = 1000, 50, 250e6
_CORES = 32  # A small study is cut into enough batches to keep this many cores busy.


def seconds_each(step: Step, n_replicates: int = 1) -> float:
    """Estimate a step's CPU seconds for one replicate in a batch of `n_replicates`, or for one fold of a data set.

    The base is a + b · (n p / 10⁶) · √max(min(n, p) / 100, 1), with a and b from `_SECONDS`. It is then raised for the
    tree of merges, for slow models and families, for cross-validation, and for drawing X.
    """
    (n, p), options = step.shape, step.settings.get("options", {})
    fixed, per_million = _SECONDS.get(step.stage, _OTHER_STAGES)
    seconds = fixed + per_million * n * p / 1e6 * math.sqrt(max(min(n, p) / 100, 1))
    if step.stage == "cluster":
        is_slow_tree = options.get("linkage") in SLOW_LINKAGES
        columns = p
        if "expand" in step.inputs:
            columns = min(p, 2 * n) if is_slow_tree else 0
        seconds += min(columns, 20_000) ** 2 * (5e-6 if is_slow_tree else 2e-8 + 3e-11 * n)
    if options.get("model") == "best_subset":
        seconds *= 20
    if step.stage == "select" and (options.get("cluster_model") == "auto" or not options.get("screen")):
        seconds *= 2
    if (
        step.stage in ("screen", "select", "regress")
        and not FAMILIES[step.settings.get("family", "gaussian")].is_quadratic
    ):
        seconds *= 3
    if step.stage in ("screen", "expand", "cluster", "select", "regress"):
        seconds *= 1 + 0.7 * step.settings["folds"]
    draws = step.stage == "design" or (step.stage != "score" and is_drawn_again(step, n_replicates))
    return seconds + (_DRAWING * n * p / 1e6 if draws else 0.0)


def job_seconds(step: Step, batch: str) -> float:
    """Estimate the CPU seconds of the job that runs a step on one batch, with the cost of starting it."""
    count = len(members(batch))
    # A table's rows are not counted before the run. One with few cells is taken to have few enough for repeats.
    likely = MOST_REPEATS if math.prod(step.shape) < 1e7 else 1
    repeats = (outer_counts(batch)[1] or likely) if batch.startswith("fold") else 1
    return JOB_SECONDS + count * repeats * seconds_each(step, count)


def is_drawn_again(step: Step, n_replicates: int) -> bool:
    """Return whether a step's design is stored only as its recipe, so that a job has to draw X again."""
    design = step if step.stage == "design" else step.inputs.get("design")
    return design is not None and "p" in design.settings and not is_stored(design.settings, n_replicates)


def design_bytes(step: Step, n_replicates: int) -> float:
    """Estimate the size in bytes of the design file or the table that this step reads or writes."""
    (n, p), design = step.shape, step if step.stage == "design" else step.inputs.get("design")
    if design is None or design.settings["structure"] == "matrix":
        return 8 * n * p
    if design.settings["structure"] == "generated":
        return 16 * n * p * n_replicates
    return 0 if is_drawn_again(step, n_replicates) else 8 * n * p * (1 if design.settings["fixed"] else n_replicates)


def file_bytes(step: Step, n_replicates: int) -> float:
    """Estimate the size in bytes of a step's stage file for a batch of `n_replicates`."""
    if step.stage in ("design", "table"):
        return design_bytes(step, n_replicates)
    n, p = step.shape
    active = min(n, p)
    each = {"response": 16 * n, "screen": 1500 + 9 * active + p / 5, "select": 1500 + 12 * active + p / 5}
    each["regress"] = 1500 + (
        16 * p if step.settings.get("options", {}).get("model") == "ridge" else 12 * active + p / 5
    )
    each |= {"expand": 200 + 4 * active, "cluster": 100 + active, "score": 200, "rival": 8000 + 4 * p}
    return n_replicates * each.get(step.stage, 2000)


def automatic_batch_size(steps: Iterable[Step], n_fits_in_all: int) -> int:
    """Choose the number of replicates in a batch, for the steps of one setting.

    A batch is kept within `_BATCH_SECONDS` of CPU time, and its design within `_BATCH_BYTES`. `n_fits_in_all` is the
    study's replicates times its settings, by which a small study gets smaller batches. The first step must be the
    design.
    """
    steps = list(steps)
    parts = math.ceil(_LARGEST_BATCH * sum(seconds_each(step, _LARGEST_BATCH) for step in steps) / _BATCH_SECONDS)
    held = design_bytes(steps[0], _LARGEST_BATCH)
    parts = max(parts, math.ceil(held / _BATCH_BYTES) if held > design_bytes(steps[0], 1) else 1)
    return min(math.ceil(_LARGEST_BATCH / parts), max(_USUAL_BATCH, math.ceil(n_fits_in_all / _CORES)))


def responses_per_batch(batch_size: int | str) -> int:
    """Return how many responses one job handles, in a data set that has many."""
    return _USUAL_BATCH if isinstance(batch_size, str) else batch_size
