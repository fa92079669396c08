"""Score a fit to a scenario against the truth, on behalf of `score.py`."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any, cast

from aclasso.methods.base import Method
from aclasso.pipeline.cache.store import Outcome
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.scenario_inputs import ScenarioInputs, design_of, test_rows
from aclasso.pipeline.plan.batches import members
from aclasso.study.scoring.errors import Replicate
from aclasso.study.scoring.own_measures import with_own_measures
from aclasso.study.scoring.score import Score, score_fit
from aclasso.study.simulate.responses import Response


def replicates_of(job: Job) -> Callable[[int], Replicate]:
    """Return a function that gives the truth of a replicate, by its place in the batch."""
    truths, design = job.outcomes("response", Response), design_of(job)
    covariances = job.arrays("design").get("covariance") if design["structure"] == "generated" else None

    def replicate_at(index: int) -> Replicate:
        known = design, job.settings["response"], cast(Response, truths[index].value)
        covariance = None if covariances is None else covariances[index % len(covariances)]
        return Replicate(members(job.batch)[index], *known, cache(partial(test_rows, job, index)), covariance)

    return replicate_at


def run(job: Job, method: Method, results: list[Outcome[Any]]) -> None:
    """Score the `results` of the method's last stage, with any measures of the user's own, and store the scores."""
    replicate_at, inputs = replicates_of(job), cache(partial(ScenarioInputs, job))
    screen = job.arrays("screen", ["screened", "worst_gap"]) if "screen" in job.inputs else {}

    def score(index: int, result: Any) -> Score:
        replicate, fit, screened = replicate_at(index), method.conclude(result), None
        if "screened" in screen:
            screened = screen["screened"][index, 0]
            fit = replace(fit, worst_gap=max(fit.worst_gap, float(screen["worst_gap"][index])))
        found = score_fit(fit, method.tol, replicate, screened)
        if measures := job.settings.get("measures"):
            found = with_own_measures(found, measures, fit, replicate, lambda: inputs().training(index))
        return found

    job.for_each(score, results, timed=False)
