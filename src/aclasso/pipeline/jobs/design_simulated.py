"""Draw X for each replicate with one of the built-in structures of correlation, on behalf of `design.py`."""

from typing import Any

from aclasso.pipeline.cache.design_files import simulated_arrays
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.batches import members


def design_arrays(job: Job) -> dict[str, Any]:
    """Return the arrays of the design file: X, or for a large design its recipe and checksums."""
    recipe = {key: value for key, value in job.settings.items() if key != "imports"}
    return simulated_arrays(recipe, members(job.batch))
