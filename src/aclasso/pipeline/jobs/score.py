"""Score a fit: against the truth with `score_replicate`, or on held-out rows with `score_fold`."""

from aclasso.methods import method_from
from aclasso.pipeline.jobs.job import Job


def run(job: Job) -> None:
    method = method_from(job.settings["method"])
    job.imported("work").run(job, method, job.outcomes("fit", method.last_stage().result_class))
