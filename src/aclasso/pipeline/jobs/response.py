from aclasso.pipeline.batches import members
from aclasso.pipeline.jobs.inputs import designs
from aclasso.pipeline.jobs.job import Job
from aclasso.study.simulate import TEST_ROWS, Response, draw_response


def run(job: Job) -> None:
    arrays, replicates = job.arrays("design"), members(job.batch)
    if "coef" in arrays:  # a user's generator drew them along with X
        y, coef = arrays["y"], arrays["coef"]
        return job.for_each(lambda k: Response(y[k, :-TEST_ROWS], coef[k], y_test=y[k, -TEST_ROWS:]))
    X = designs(arrays, len(replicates))
    real_y = arrays["y"] if job.settings.get("permute_response") else None
    job.for_each(lambda index: draw_response(X[index], job.settings, replicates[index], real_y))
