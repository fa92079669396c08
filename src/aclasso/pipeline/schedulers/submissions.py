"""Which jobs go to a scheduler together.

Starting a submission costs seconds, and a lost one loses all its work. So each should last some minutes: small
settings are packed together, and a large one has a submission to itself.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from aclasso.pipeline.plan.costs import job_seconds
from aclasso.pipeline.plan.steps import Step
from aclasso.pipeline.plan.study import Plan
from aclasso.pipeline.schedulers import resources

Job = tuple[Step, str]  # with its batch
_SECONDS = 600  # of CPU, up to which settings are packed together
_MOST_JOBS = 500  # Their names must fit on one command line.
_START_MINUTES = 3  # Any submission may be the one that compiles the solver.


@dataclass
class _Bundle:
    jobs: list[Job] = field(default_factory=list)
    seconds: float = 0.0


class Submissions:
    """For the scenarios' jobs that are left to do. `current` are the stage files that need no job."""

    def __init__(self, plan: Plan, current: Collection[Path]) -> None:
        self._results, self._current = plan.results, current
        self.name_of: dict[Job, str] = {}
        self.minutes: dict[Job, int] = {}
        whole, shared, own = [], [], []
        for cases in self._families(plan):
            jobs = [job for case in cases.values() for job in case]
            if len(cases) == 2 or (self._seconds(jobs) <= _SECONDS and len(jobs) <= _MOST_JOBS):
                whole.append(jobs)
            else:  # The design's jobs go first and alone, so that its settings need not wait for each other.
                first, *rest = cases.values()
                shared.append(first)
                own += rest
        self.bundles = [bundle.jobs for units in (whole, shared, own) for bundle in self._packed(units)]
        for number, jobs in enumerate(self.bundles, start=1):
            self.name_of |= dict.fromkeys(jobs, f"fits{number}")
            self._share_minutes(jobs)

    def _is_to_do(self, job: Job) -> bool:
        return job[0].path(self._results, job[1]) not in self._current

    def _families(self, plan: Plan) -> Iterable[dict[str, list[Job]]]:
        """For each design and batch with any work left: the design's own jobs, and then those of each setting."""
        families: dict[Job, dict[str, dict[Job, None]]] = {}
        unfinished = set()
        for run in plan.runs:
            for batch in run.batches:
                cases = families.setdefault(family := (run.step.inputs["design"], batch), {})
                for step in run.step.lineage():
                    cases.setdefault(step.case, {})[step, batch] = None
                unfinished |= {family} if self._is_to_do((run.step, batch)) else set()
        return (
            {case: list(jobs) for case, jobs in cases.items()} for key, cases in families.items() if key in unfinished
        )

    def _seconds(self, jobs: list[Job]) -> float:
        """A job that asks for its own time counts at that, so that such requests do not add up."""
        return sum(60 * job[0].resources.get("runtime", 0) or job_seconds(*job) for job in jobs if self._is_to_do(job))

    def _packed(self, units: list[list[Job]]) -> list[_Bundle]:
        bundles: list[_Bundle] = []
        for jobs in units:
            seconds = self._seconds(jobs)
            if (
                not bundles
                or bundles[-1].seconds + seconds > _SECONDS
                or len(bundles[-1].jobs) + len(jobs) > _MOST_JOBS
            ):
                bundles.append(_Bundle())
            bundles[-1].jobs += jobs
            bundles[-1].seconds += seconds
        return bundles

    def _share_minutes(self, jobs: list[Job]) -> None:
        """Snakemake adds up the whole minutes of a submission's jobs. So the running total is rounded, not each job.

        A target may leave out the later jobs, or the earlier ones may not be needed, so both ends get time to start.
        """
        jobs, total = [job for job in jobs if self._is_to_do(job) and "runtime" not in job[0].resources], 0.0
        for job in jobs:
            before, total = total, total + resources.ample_minutes(*job)
            self.minutes[job] = (
                math.ceil(total) - math.ceil(before) + (_START_MINUTES if job in (jobs[0], jobs[-1]) else 0)
            )
