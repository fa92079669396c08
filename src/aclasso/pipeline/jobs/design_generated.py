"""Call a user's generator for each replicate, on behalf of `design.py`. It draws the response along with X."""

from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.batches import members
from aclasso.study.simulate.generated import generate


def design_arrays(job: Job) -> dict[str, Any]:
    """Return the arrays of the design file, with the failure and the warning of each draw.

    A draw that failed keeps its place in the arrays, which is filled with zeros. A covariance that is the same in all
    replicates is stored once.
    """
    replicates = members(job.batch)
    outcomes = job.each(lambda index: generate(job.settings, replicates[index]))
    arrays: dict[str, Any] = {"draw_failure": [one.failure for one in outcomes]}
    arrays["draw_warning"] = [one.warning for one in outcomes]
    drawn = [one.value for one in outcomes if one.value]
    if len({(one["X"].shape, *one) for one in drawn}) > 1:
        raise InputError(f"{job.settings['generator']} must give the same columns and parts in every replicate.")
    if not drawn:
        return arrays
    for name, example in drawn[0].items():
        if name == "covariance" and all((one[name] == example).all() for one in drawn):
            arrays[name] = [example]
        else:
            arrays[name] = [one.value[name] if one.value else np.zeros_like(example) for one in outcomes]
    return arrays
