"""Make a design with `design_simulated`, `design_generated` or `design_matrix`."""

from aclasso.pipeline.jobs.job import Job


def run(job: Job) -> None:
    job.store(job.imported("work").design_arrays(job), compress=False)
