"""Read a real matrix, which serves as X in every replicate, on behalf of `design.py`."""

from typing import Any

from aclasso.errors import InputError
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.user_files import read_options
from aclasso.study.simulate.designs import prepare_matrix
from aclasso.tables.dataset import read_dataset, read_matrix


def design_arrays(job: Job) -> dict[str, Any]:
    """Return the arrays of the design file: the matrix, and under `permute_response` the real response too."""
    path, options, rows = str(job.input("data")), read_options(job.settings["read"], job.inputs), job.settings["rows"]
    X = read_matrix(path, options)[0]
    if job.settings.get("needs_all_rows") and (rows or 0) > len(X):
        raise InputError(f"Config key rows: {rows:,} are asked for, and {path} has only {len(X):,}.")
    arrays = {"matrix": prepare_matrix(X[:rows], job.settings["top_variance"])}
    if job.settings["permute_response"]:
        arrays["y"] = read_dataset(path, options).y[:rows]
    return arrays
