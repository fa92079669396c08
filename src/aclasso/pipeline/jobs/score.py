from functools import cache, partial
from typing import Any, cast

from aclasso.evaluation.fold_score import score_method
from aclasso.methods import method_from
from aclasso.pipeline.cache.store import read_arrays
from aclasso.pipeline.jobs.inputs import Inputs, test_rows
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.batches import members
from aclasso.study.scoring.own_measures import with_own_measures
from aclasso.study.scoring.score import Replicate, Score, score_fit
from aclasso.study.simulate.responses import Response


def run(job: Job) -> None:
    method = method_from(job.settings["method"])
    results = job.outcomes("fit", method.last_stage().result_class)
    if "table" in job.inputs:
        fold, repeats = Inputs(job).outer_fold, len(results)
        return job.for_each(
            lambda k, result: score_method(fold(k), method, result), results, timed=False, repeats=repeats
        )

    truths, inputs = job.outcomes("response", Response), cache(partial(Inputs, job))
    screened = read_arrays(job.input("screen"), names=["screened"]).get("screened") if "screen" in job.inputs else None
    is_generated = job.settings["design"]["structure"] == "generated"
    covariances = job.arrays("design").get("covariance") if is_generated else None

    def score(index: int, result: Any) -> Score:
        known = job.settings["design"], job.settings["response"], cast(Response, truths[index].value)
        covariance = None if covariances is None else covariances[index % len(covariances)]
        replicate = Replicate(members(job.batch)[index], *known, partial(test_rows, job, index), covariance)
        found = score_fit(
            fit := method.conclude(result), method.tol, replicate, None if screened is None else screened[index, 0]
        )
        if measures := job.settings.get("measures"):
            found = with_own_measures(found, measures, fit, replicate, lambda: inputs().training(index))
        return found

    job.for_each(score, results, timed=False)
