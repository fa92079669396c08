"""Score a fit to a scenario against the truth."""

from functools import cache, partial
from typing import Any, cast

from aclasso.methods.base import Method
from aclasso.pipeline.cache.store import Outcome
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.scenario_inputs import ScenarioInputs, test_rows
from aclasso.pipeline.plan.batches import members
from aclasso.study.scoring.own_measures import with_own_measures
from aclasso.study.scoring.score import Replicate, Score, score_fit
from aclasso.study.simulate.responses import Response


def run(job: Job, method: Method, results: list[Outcome[Any]]) -> None:
    truths, inputs = job.outcomes("response", Response), cache(partial(ScenarioInputs, job))
    screened = job.arrays("screen", ["screened"]).get("screened") if "screen" in job.inputs else None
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
