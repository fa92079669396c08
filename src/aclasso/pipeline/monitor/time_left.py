"""Estimating how much of a run is done, and how long the rest will take.

The logger plugin `snakemake_logger_plugin_aclasso` tells a `JobClock` of each job, and prints its line of progress.
"""

from collections import Counter
from collections.abc import Mapping

_ENOUGH = 0.05  # the share of the jobs from which an estimate is shown


def duration(seconds: float) -> str:
    """Return a time as short text, in seconds, minutes or hours."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:.1f} h"


class JobClock:
    """A record of the jobs of a run as they start and finish, from which the time left is estimated.

    `planned` has the number of jobs of each rule. Rules differ a hundredfold in cost, so each rule's remaining jobs
    count at its own mean time so far.
    """

    def __init__(self, planned: Mapping[str, int]) -> None:
        self.planned, self.done = Counter(planned), Counter[str]()
        self._seconds: dict[str, float] = {}
        self._running: dict[int, tuple[str, float]] = {}
        self._began: float | None = None

    @property
    def is_done(self) -> bool:
        return self.done.total() >= self.planned.total()

    def start(self, job: int, rule: str, now: float) -> None:
        self._running[job] = rule, now
        self._began = now if self._began is None else self._began

    def finish(self, job: int, now: float) -> None:
        if job in self._running:
            rule, began = self._running.pop(job)
            self.done[rule] += 1
            self._seconds[rule] = self._seconds.get(rule, 0.0) + now - began

    def seconds_left(self, now: float) -> float | None:
        """Estimate the seconds that are left, or return None if too few jobs have finished.

        The estimate is the time so far, times the expected seconds of the remaining jobs, over the seconds of the
        finished ones. A rule with no finished job counts at the mean of all.
        """
        spent = sum(self._seconds.values())
        if self._began is None or not spent or self.done.total() < _ENOUGH * self.planned.total():
            return None
        means = {rule: seconds / self.done[rule] for rule, seconds in self._seconds.items()}
        left = sum(n * means.get(rule, spent / self.done.total()) for rule, n in (self.planned - self.done).items())
        return (now - self._began) * left / spent

    def line(self, now: float) -> str:
        """Return the line of progress that the user sees."""
        done, total = self.done.total(), self.planned.total()
        elapsed = duration(0 if self._began is None else now - self._began)
        if self.is_done:
            return f"All {total:,} jobs are done, in {elapsed}."
        left = self.seconds_left(now)
        line = f"{done:,} of {total:,} jobs done ({100 * done // total}%) in {elapsed}"
        return line if left is None else f"{line}, about {duration(left)} left"
