"""Read a real matrix, which serves as X in every replicate."""

from typing import Any

from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.user_files import read_options
from aclasso.study.simulate.designs import prepare_matrix
from aclasso.tables.dataset import read_dataset, read_matrix


def design_arrays(job: Job) -> dict[str, Any]:
    path, options, rows = str(job.input("data")), read_options(job.settings["read"], job.inputs), job.settings["rows"]
    arrays = {"matrix": prepare_matrix(read_matrix(path, options)[0][:rows], job.settings["top_variance"])}
    if job.settings["permute_response"]:
        arrays["y"] = read_dataset(path, options).y[:rows]
    return arrays
