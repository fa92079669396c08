"""Deciding which jobs go to a scheduler together, as one submission.

Starting a submission costs seconds, so each should last some minutes. But Snakemake's cost for a group grows much
faster than the number of its jobs, and their names must fit on one command line. So its size is bounded too.

Snakemake submits the connected jobs of a group together. For a group named `fits-8` it packs eight such parts into one
submission, since profiles/default says so under `group-components`.
"""

import math
from collections.abc import Iterable, Iterator

from aclasso.pipeline.plan.costs import job_seconds
from aclasso.pipeline.plan.steps import PlannedJob
from aclasso.pipeline.schedulers import resources

PACK_SIZES = (1, 2, 4, 8, 16, 32, 64, 128)
MOST_JOBS = 180
_PATH_LETTERS = 120  # A job with a longer path counts for more than one.
_SECONDS = 600  # of CPU, up to which parts are packed together
_START_MINUTES = 3  # Any submission may be the one that compiles the solver.
Part = list[PlannedJob]  # connected jobs, each after those that it reads


class Submissions:
    """The Snakemake group of each of some jobs of stages, and the minutes that each asks for.

    Its length is the number of submissions that these groups make. `prefix` gives the groups names that no profile
    packs.
    """

    def __init__(self, jobs: Iterable[PlannedJob], prefix: str = "") -> None:
        self.group_of: dict[PlannedJob, str] = {}
        self.minutes: dict[PlannedJob, int] = {}
        self.parts: dict[str, list[Part]] = {}
        self._prefix = prefix
        self._n_alone = 0  # Each of these jobs is submitted by itself.
        for family in _connected(list(jobs)):
            shared: set[PlannedJob] = set()
            for part in _split(family, shared):
                self._add("fits", part)
            for part in _connected([job for job in family if job in shared]):
                if _size(part) <= MOST_JOBS:
                    self._add("shared", part)
                else:
                    self._n_alone += len(part)

    def __len__(self) -> int:
        packed = (math.ceil(len(parts) / int(name.rpartition("-")[2])) for name, parts in self.parts.items())
        return self._n_alone + sum(packed)

    def _add(self, kind: str, part: Part) -> None:
        """Put a part into the group that packs as many parts of its size and cost as fit in one submission."""
        room = min(MOST_JOBS / _size(part), _SECONDS / _seconds(part))
        is_alone = self._prefix or any(map(_is_of_a_data_set, part))  # The cost of a data set is only a guess.
        pack = 1 if is_alone else max((size for size in PACK_SIZES if size <= room), default=1)
        name = f"{self._prefix}{kind}-{pack}"
        self.parts.setdefault(name, []).append(part)
        self.group_of |= dict.fromkeys(part, name)
        self._share_minutes(part, math.ceil(_START_MINUTES / pack))

    def _share_minutes(self, part: Part, to_start: int) -> None:
        """Share out the minutes that a part needs among its jobs.

        Snakemake adds up the whole minutes of a submission's jobs. So the running total is rounded, and not each job. A
        target may leave out the later jobs, so both the first and the last get time to start.
        """
        total = 0.0
        for job in part:
            assert job.step
            if "runtime" not in job.step.resources:
                before, total = total, total + resources.ample_minutes(job.step, job.batch)
                self.minutes[job] = math.ceil(total) - math.ceil(before)
                if job in (part[0], part[-1]):
                    self.minutes[job] += to_start


def _split(part: Part, shared: set[PlannedJob]) -> Iterator[Part]:
    """Yield parts that can run side by side, and add the jobs that they all wait for to `shared`."""
    cases = {job.step.case for job in part if job.step}
    if part[0].rule == "table":  # The outer folds wait for their table, and not for each other.
        first = part[:1]
    elif _size(part) > MOST_JOBS:
        made = {job.outputs[0] for job in part}
        first = [job for job in part if made.isdisjoint(job.input_paths)]
    elif len(cases) > 2 and _seconds(part) > _SECONDS:  # Its settings wait for what they share of their design.
        first = [job for job in part if job.rule != "response" and "response" not in job.inputs]
    else:
        first = []
    if not first or len(first) == len(part):
        yield part
        return
    shared.update(first)
    for rest in _connected([job for job in part if job not in shared]):
        yield from _split(rest, shared)


def _connected(jobs: list[PlannedJob]) -> list[Part]:
    """Return the connected components of the graph of these jobs."""
    leader = {job.outputs[0]: job.outputs[0] for job in jobs}

    def root(path: str) -> str:
        while leader[path] != path:
            path = leader[path]
        return path

    for job in jobs:
        for path in filter(leader.__contains__, job.input_paths):
            leader[root(job.outputs[0])] = root(path)
    parts: dict[str, Part] = {}
    for job in jobs:
        parts.setdefault(root(job.outputs[0]), []).append(job)
    return list(parts.values())


def _is_of_a_data_set(job: PlannedJob) -> bool:
    return job.rule == "table" or "table" in job.inputs


def _size(part: Part) -> float:
    """Return the number of jobs in a part, where a job with a long path counts for more than one."""
    return sum(max(len(job.outputs[0]) / _PATH_LETTERS, 1) for job in part)


def _seconds(part: Part) -> float:
    """Estimate the CPU seconds of a part.

    A job that asks for its own run time counts at that time, so that many such requests are not packed together.
    """
    steps = ((job.step, job.batch) for job in part if job.step)
    return sum(60 * step.resources.get("runtime", 0) or job_seconds(step, batch) for step, batch in steps)
