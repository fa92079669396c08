"""Finding what a results folder holds at one moment, and so which jobs are left to do.

Snakemake sees which files are missing. It cannot see that one is damaged, or that a table at its plain path is from
another config. `wiring.py` gives such a job an input that is newer than its outputs, and Snakemake does the rest.
"""

import os
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from aclasso.pipeline.cache.markers import READ_IN_PART, checksums_read, content_mark, read_marker
from aclasso.pipeline.cache.store import is_sound
from aclasso.pipeline.plan.steps import PlannedJob
from aclasso.support.names import count

_READ_IN_FULL = 100e6  # bytes of the most recently changed stage files


class Survey:
    """The state of each planned job's outputs, with the jobs that have to run in `to_do`.

    A job is `damaged` if an output is unreadable or is not what the job wrote. It is `stale` if its marker is from
    another digest or other inputs. Stage files are read in full, the most recently changed first, up to
    `bytes_in_full`.
    """

    def __init__(self, jobs: Iterable[PlannedJob], bytes_in_full: float = _READ_IN_FULL) -> None:
        self.jobs = list(jobs)
        self.maker = {path: job for job in self.jobs for path in job.outputs}
        self.status: dict[str, os.stat_result] = {}  # of each output that exists
        for path in self.maker:
            with suppress(OSError):
                self.status[path] = os.stat(path)  # noqa: PTH116  (Path is slow, and there are thousands.)
        self.damaged: dict[PlannedJob, str] = {}  # with the output that is spoilt
        self.stale: list[PlannedJob] = []
        self._check_stage_files(bytes_in_full)
        for job in self.jobs:
            if not job.step and self.has_outputs(job):
                self._check_marker(job)
        self.to_do = self._all_that_follow([*self.damaged, *self.stale, *filter(self._is_wanted, self.jobs)])

    def has_outputs(self, job: PlannedJob) -> bool:
        """Return whether any of a job's outputs exists."""
        return any(path in self.status for path in job.outputs)

    def is_sound(self, job: PlannedJob) -> bool:
        """Return whether a job has outputs and is not damaged. It may still be stale."""
        return self.has_outputs(job) and job not in self.damaged

    def must_be_redone(self, job: PlannedJob) -> bool:
        """Return whether the job has to run for a reason that Snakemake cannot see."""
        return job in self.damaged or (job in self.to_do and not job.step and self.has_outputs(job))

    def dates_mislead(self, job: PlannedJob, path: str) -> bool:
        """Return whether this input's date would make Snakemake redo a job that needs no run, as happens in a copy."""
        if job in self.to_do or path not in self.status or path not in self.maker:
            return False
        dates = [self.status[output].st_mtime_ns for output in job.outputs if output in self.status]
        return self.maker[path] in self.to_do or self.status[path].st_mtime_ns > min(dates, default=0)

    @property
    def notice(self) -> str | None:
        """The message that tells the user of stale and damaged results, if there are any."""
        stale = [job for job in self.jobs if job in self.to_do and not job.step and self.is_sound(job)]
        sentences = [
            f"{label}: the results of {count(len(paths), 'job')}, such as {paths[-1]}, {fault}."
            for label, paths, fault in (
                ("Stale", [job.outputs[0] for job in stale], "are from other settings, data or code"),
                ("Damaged", list(self.damaged.values()), "are missing, changed or unreadable"),
            )
            if paths
        ]
        return " ".join([*sentences, "Running the study redoes them."]) if sentences else None

    def _is_wanted(self, job: PlannedJob) -> bool:
        """Return whether a job lacks its outputs and is wanted for its own sake.

        Any other missing file is made only if a job that reads it has to run.
        """
        return job.is_end and not self.has_outputs(job)

    def _check_stage_files(self, bytes_in_full: float) -> None:
        """Note the jobs whose stage files are damaged.

        Reading all of a large study would take minutes, so older files are only opened. A job checks its own inputs as
        it reads them.
        """
        paths = [path for path in self.status if self.maker[path].step]
        for path in sorted(paths, key=lambda path: -self.status[path].st_ctime_ns):
            if not is_sound(Path(path), self.maker[path].digest, in_full=bytes_in_full > 0):
                self.damaged[self.maker[path]] = path
            bytes_in_full -= self.status[path].st_size

    def _check_marker(self, job: PlannedJob) -> None:
        """Note a job as stale or damaged if its marker does not match its digest, outputs or inputs."""
        marker = read_marker(job.marker)
        if marker.digest != job.digest:
            self.stale.append(job)
        elif spoilt := [path for path in job.outputs if marker.outputs.get(Path(path).name) != content_mark(path)]:
            self.damaged[job] = spoilt[0]
        elif marker.read != checksums_read(job.inputs):
            self.stale.append(job)

    def _all_that_follow(self, waiting: list[PlannedJob]) -> set[PlannedJob]:
        """Return these jobs, and all others that have to run because of them.

        As in Snakemake, a job needs its missing inputs, and whatever reads a file that is made anew is redone.
        """
        readers = defaultdict(list)
        for job in self.jobs:
            for role, paths in job.inputs.items():
                if role != READ_IN_PART:
                    for path in paths:
                        readers[self.maker[path]].append(job)
        found = set()
        while waiting:
            if (job := waiting.pop()) not in found:
                found.add(job)
                waiting += readers[job]
                waiting += [self.maker[path] for path in job.input_paths if path not in self.status]
        return found
