"""Draw the true coefficients and y for each replicate of a design.

This is a scenario's second stage, after `design.py` and before the stages of the methods.
"""

import numpy as np

from aclasso.pipeline.cache.design_files import drawn_rows, draws
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.batches import members
from aclasso.study.scoring.generated_truth import intercept_of
from aclasso.study.simulate.designs import TEST_ROWS
from aclasso.study.simulate.responses import Response, draw_response


def run(job: Job) -> None:
    arrays, replicates = job.arrays("design"), members(job.batch)
    if calls := draws(arrays, replicates):  # A user's generator drew them along with X.

        def drawn(k: int) -> Response:
            y, blocks = arrays["y"][k], arrays["blocks"][k] if "blocks" in arrays else np.empty(0)
            return Response(
                y[:-TEST_ROWS],
                arrays["coef"][k],
                y_test=y[-TEST_ROWS:],
                blocks=blocks,
                has_sizes=arrays["has_sizes"][k],
                intercept=intercept_of(arrays["X"][k], y, arrays["coef"][k]) if "covariance" in arrays else 0.0,
            )

        return job.for_each(drawn, draws=calls)
    real_y = arrays["y"] if job.settings.get("permute_response") else None
    options = dict(job.settings)
    if "root" in arrays:
        options["design"] = job.settings["design"] | {"root": arrays["root"][0]}
    job.for_each(lambda index: draw_response(drawn_rows(arrays, index), options, replicates[index], real_y))
