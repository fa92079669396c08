import numpy as np

from aclasso.pipeline.cache.design_files import drawn_rows
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.batches import members
from aclasso.study.simulate.designs import TEST_ROWS
from aclasso.study.simulate.responses import Response, draw_response


def run(job: Job) -> None:
    arrays, replicates = job.arrays("design"), members(job.batch)
    if "coef" in arrays:  # a user's generator drew them along with X

        def drawn(k: int) -> Response:
            y, blocks = arrays["y"][k], arrays["blocks"][k] if "blocks" in arrays else np.empty(0)
            return Response(
                y[:-TEST_ROWS],
                arrays["coef"][k],
                y_test=y[-TEST_ROWS:],
                blocks=blocks,
                has_sizes=arrays["has_sizes"][k],
            )

        return job.for_each(drawn)
    real_y = arrays["y"] if job.settings.get("permute_response") else None
    job.for_each(lambda index: draw_response(drawn_rows(arrays, index), job.settings, replicates[index], real_y))
