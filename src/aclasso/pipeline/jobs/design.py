"""Make the design of a batch, which is the first stage of a scenario.

The plan names the module that does the work: `design_simulated`, `design_given`, `design_generated` or `design_matrix`.
"""

from aclasso.pipeline.jobs.job import Job


def run(job: Job) -> None:
    job.store(job.imported("work").design_arrays(job), compress=False)
