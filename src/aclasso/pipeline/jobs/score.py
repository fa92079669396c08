"""Score a method's fits, after its last stage.

The plan names the module that does the work. `score_replicate` scores against the truth of a scenario, and `score_fold`
on the held-out rows of a data set.
"""

from aclasso.methods import method_from
from aclasso.pipeline.jobs.job import Job


def run(job: Job) -> None:
    method = method_from(job.settings["method"])
    job.imported("work").run(job, method, job.outcomes("fit", method.last_stage().result_class))
