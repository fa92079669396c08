"""Read a data set with many responses, and store it as `table.npz` for the jobs of `responses.py`."""

from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.responses import table_of_responses
from aclasso.pipeline.plan.user_files import read_options


def run(job: Job) -> None:
    options, clusters = read_options(job.settings["read"], job.inputs), job.optional_input("clusters")
    arrays = table_of_responses(str(job.input("data")), options, clusters, job.settings["responses"])
    job.store(arrays, compress=False)
