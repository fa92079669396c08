"""Running one job.

The workflow, the replay, the forecast and the tests all do it here.

The runner loads the job's module from `jobs/` or `stages/`, and calls it. It also checks that the code and the files
are those that were planned, and writes the job's log, marker and spare.
"""

import gc
import json
import os
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import replace
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any

from aclasso.errors import InputError
from aclasso.pipeline.cache import markers, spares, timeouts
from aclasso.pipeline.cache.digests import USER_ROLES, code_digest, folder_digest, job_digest
from aclasso.pipeline.cache.package_code import code_of
from aclasso.pipeline.cache.store import DamagedFileError
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.steps import Files, PlannedJob
from aclasso.plugins.dependencies import edited_sources
from aclasso.plugins.loading import load_module

STARTED, FINISHED, FAILED = "Started", "Finished", "Failed:"


def job_from_rule(rule: str, module: str, feed: str) -> PlannedJob:
    """Return the job that a rule's command describes. `feed` is JSON of its `settings`, inputs by name, and outputs."""
    settings, inputs, outputs = json.loads(feed)
    marker = outputs.pop() if outputs[-1].endswith(markers.SUFFIX) else ""
    digest, batch = folder_digest(outputs[0]), Path(outputs[0]).stem
    if marker or not outputs[0].endswith(".npz"):  # Only a stage file's path has a digest and a batch.
        digest = batch = ""
    return PlannedJob(rule, module, digest, settings, inputs, {}, outputs, marker, batch=batch)


def job_of(planned: PlannedJob, threads: int = 1) -> Job:
    """Turn a planned job into the `Job` that its module is given."""
    inputs = {role: list(map(Path, paths)) for role, paths in (planned.inputs | planned.files).items() if paths}
    return Job(planned.rule, planned.settings, inputs, list(map(Path, planned.outputs)), planned.batch, threads)


def run_job(planned: PlannedJob, threads: int = 1, is_scratch: bool = False, lets_errors_out: bool = False) -> Job:
    """Run a job, or restore its file from a spare, and return the `Job` with any replicates that failed.

    A scratch job's files are thrown away, so it may run code that has been edited since the study was planned.
    """
    job = replace(job_of(planned, threads), lets_errors_out=lets_errors_out)
    if is_scratch:
        _entry_point(planned)(job)
        return job
    watch = _Watch(planned)
    if planned.batch and spares.restore_from_spare(job.output, planned.digest):
        print("An earlier submission had finished this job.")
        return job
    job, work = replace(job, after_each=watch.require_same_sources, digest_now=watch.digest), _entry_point(planned)
    if "timed_as" in planned.settings:
        _run_timed(job, work, watch)
    else:
        work(job)
    if planned.marker:
        markers.write_marker(Path(planned.marker), watch.digest(), planned.inputs, job.outputs)
    if planned.batch and os.environ.get(spares.WANTED):
        spares.keep_spare(job.output)
    return job


def _run_timed(job: Job, work: Callable[[Job], None], watch: "_Watch") -> None:
    """Run a job whose calls of a user's code may have a time limit, and note how long the longest took.

    The note is written before the stage file, so that no file is without one.
    """
    from aclasso.plugins.calls import waits

    def note_and_digest() -> str:
        digest, untimed = watch.digest(), {key: value for key, value in job.settings.items() if key != "timed_as"}
        timeouts.write_note(job.output, watch.digest_with(untimed), job.settings, max(waits, default=0.0))
        return digest

    waits.clear()
    work(replace(job, digest_now=note_and_digest))


class _Watch:
    """A check that a job starts and ends with the code and the files that its digest covers."""

    def __init__(self, planned: PlannedJob) -> None:
        self._job, self._expected = planned, planned.digest
        self._inputs: Files = planned.inputs | planned.files
        self._imports = planned.settings.get("imports", {}).values()
        self._expected = self.digest()

    def require_same_sources(self) -> None:
        """Raise an `InputError` if the user's own code has been edited since the job was planned."""
        settings = self._job.settings
        for code in (settings.get("code", {}), *(measure["code"] for measure in settings.get("measures", ()))):
            if edited := edited_sources(code):
                raise InputError(edit_message(edited[0]))

    def digest_with(self, settings: dict[str, Any]) -> str:
        """Return the digest that the job would have now, under these `settings`."""
        return job_digest(code_digest(self._job.module, self._imports), settings, self._inputs)

    def digest(self) -> str:
        """Return the job's digest as it is now, or raise an `InputError` if that is not the expected one."""
        self.require_same_sources()
        if (digest := self.digest_with(self._job.settings)) == (self._expected or digest):
            return digest
        files = [Path(path) for role in USER_ROLES for path in self._inputs.get(role, ())]
        files = [*filter(Path.exists, files), *code_of(self._job.module, self._imports)]
        raise InputError(
            f"{self._job.outputs[0]} would not be what was planned, so it was not written. If code or data was edited "
            f"during the run (the latest edit is to {max(files, key=os.path.getctime)}), run the study again. If the "
            f"rule {self._job.rule} was given other inputs or settings, undo that, and make the change in the config."
        )


def edit_message(file: str) -> str:
    return f"{file} was edited during the run, so nothing more is stored. Run the study again to use the new version."


def _entry_point(planned: PlannedJob) -> Callable[[Job], None]:
    """Return the module's `run`, or else its function that is named after the module or the rule."""
    rule, name = planned.rule, planned.module
    if hasattr(module := load_module(name), "run"):
        return module.run
    if not (stage := getattr(module, name.rpartition(".")[2], None) or getattr(module, rule, None)):
        raise InputError(f"The rule {rule} runs {name}, which has no function {rule} and none named run.")
    from aclasso.pipeline.jobs.stage import run_stage

    return partial(run_stage, stage=stage)


def run_with_log(planned: PlannedJob, log: Path, threads: int = 1) -> str | None:
    """Run a job, append what it printed to its log, and return the message of any failure."""
    _append(log, f"{STARTED} {time.ctime()} on {os.uname().nodename}\n")
    printed, failure = StringIO(), None
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            if (job := run_job(planned, threads)).failed and "design" in job.inputs:
                from aclasso.pipeline.execute.replay import replay_commands

                print(*replay_commands(job), sep="\n")
    except DamagedFileError as error:
        failure = str(error)
        with suppress(OSError):
            os.utime(error.path)  # The next run then reads it in full, as one of the latest to change.
    except InputError as error:
        failure = str(error)
    except MemoryError:
        failure = "Out of memory. Lower batch_size, or give the job more memory."
    except Exception as error:
        printed.write(traceback.format_exc())
        failure = f"{type(error).__name__}: {error}. The traceback is in {log}."
    last_line = f"{FAILED} {failure}" if failure else f"{FINISHED} after {time.process_time():.2f} CPU seconds in all"
    _append(log, f"{printed.getvalue()}{last_line}\n")
    return failure and f"Error: {failure}"


def run_rule(words: list[str], feed: str) -> str | None:
    """Run the job of a rule's command, in a process that ends with it."""
    rule, module, threads, log = words
    gc.set_threshold(100_000)  # Imports make many objects and no garbage.
    return run_with_log(job_from_rule(rule, module, feed), Path(log), int(threads))


def main() -> None:
    """Run the job of a rule's command without the server, and end the process. `workflow/scripts/job.py` calls this."""
    if failure := run_rule(sys.argv[1:], os.fsdecode(sys.stdin.buffer.read())):
        sys.exit(failure)  # It goes to the terminal too, since a full disk takes no log.
    os._exit(0)  # All is written, and tearing numba down would take longer than a small job.


def _append(log: Path, text: str) -> None:
    with suppress(OSError), log.open("a", encoding="utf-8", errors="backslashreplace") as file:
        file.write(text)
