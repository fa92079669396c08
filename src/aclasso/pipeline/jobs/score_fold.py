"""Score a fit to a data set on the held-out rows of one outer fold, on behalf of `score.py`."""

from typing import Any

from aclasso.evaluation.fold_score import score_method
from aclasso.methods.base import Method
from aclasso.pipeline.cache.store import Outcome
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.table_inputs import TableInputs


def run(job: Job, method: Method, results: list[Outcome[Any]]) -> None:
    """Score the `results` of the method's last stage, one for each repeat, and store the scores."""
    fold = TableInputs(job).outer_fold
    job.for_each(lambda k, result: score_method(fold(k), method, result), results, timed=False, repeats=len(results))
