"""Draw X for each replicate with a covariance from the user's file, on behalf of `design.py`."""

from typing import Any

from aclasso.pipeline.cache.design_files import simulated_arrays
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.batches import members
from aclasso.pipeline.plan.user_files import read_options
from aclasso.study.simulate.covariances import read_covariance, root_of, root_of_table, standardised_table


def design_arrays(job: Job) -> dict[str, Any]:
    """Return the arrays of the design file, with the root of the covariance, from which later jobs draw rows too."""
    path, recipe = str(job.input("data")), {key: value for key, value in job.settings.items() if key != "imports"}
    if "read" in recipe:
        table = standardised_table(path, read_options(recipe["read"], job.inputs), recipe["top_variance"])
        root = root_of_table(table, path)
    else:
        root = root_of(read_covariance(path), path)
    return simulated_arrays(recipe | {"root": root}, members(job.batch)) | {"root": root[None]}
