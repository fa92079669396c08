"""Call a user's generator for each replicate. It draws the response along with X."""

from typing import Any

from aclasso.errors import InputError
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.batches import members
from aclasso.study.simulate.generated import generate


def design_arrays(job: Job) -> dict[str, Any]:
    drawn = []
    for replicate in members(job.batch):
        drawn.append(generate(job.settings, replicate))
        job.after_each()
    if len({(one["X"].shape, *one) for one in drawn}) > 1:
        raise InputError(f"{job.settings['generator']} must give the same columns and parts in every replicate.")
    arrays = {name: [one[name] for one in drawn] for name in drawn[0]}
    if (covariances := arrays.get("covariance")) and all((one == covariances[0]).all() for one in covariances):
        del covariances[1:]
    return arrays
