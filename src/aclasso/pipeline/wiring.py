"""The link between the rules in `workflow/rules/` and the plan.

Each rule that runs a job makes a `StageRule`, `ProductRule` or `PartialRule`. That object looks up the planned job that
a set of wildcards stands for, and gives the rule its inputs by name, its `settings`, its command and its resources.
"""

import inspect
import json
import os
import re
import sys
import time
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from snakemake.io import ancient, temp

from aclasso.pipeline.cache.package_code import usual_module
from aclasso.pipeline.monitor.status import why_not_planned
from aclasso.pipeline.plan.steps import Files, PlannedJob
from aclasso.pipeline.schedulers import resources
from aclasso.pipeline.schedulers.submissions import PACK_SIZES
from aclasso.pipeline.session import Session

Function = TypeVar("Function", bound=Callable[..., Any])
# A job that has to be redone although its outputs exist takes this file as an input, which is then newer than they are.
_NOW = Path(".snakemake/aclasso-now")


def one_of(names: Iterable[str]) -> str:
    """Return a wildcard constraint that matches exactly these names, or nothing if there are none."""
    return "|".join(map(re.escape, names)) or "(?!)"


def files_of_stages(session: Session, *stages: str) -> Callable[[Any], list[str]]:
    """Return the input function of a named target, which lists the planned files of these stages."""

    def paths(_: Any) -> list[str]:
        session.notice("a named target")
        counts = []
        if "score" in stages:
            session.take_counts()
            counts = [job.outputs[0] for job in session.products if job.rule == "counts"]
        return [*counts, *(job.outputs[0] for job in session.plan.jobs if job.rule in stages)]

    return paths


def scaling_files(session: Session) -> Callable[[Any], list[Path]]:
    """Return the input function of the target `scaling`, which lists its figure and the study's report."""

    def paths(_: Any) -> list[Path]:
        session.notice("scaling")
        return [session.results / "scaling/scaling.png", session.results / "report.html"]

    return paths


def _inspected(function: Function) -> Function:
    """Store a function's signature on it, since Snakemake asks for that some thirty times for each job."""
    function.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    return function


def _can_be_listed(path: str) -> bool:
    """Return whether a user's file is safe to declare as an input of a rule.

    Snakemake takes braces in a name for a wildcard. It also deletes outputs that are older than an input, so the file's
    date must not lie in the future.
    """
    return not set(path) & set("{}") and Path(path).stat().st_mtime <= time.time()


def _newer_than(job: PlannedJob) -> str:
    """Return the path of a file that is made newer than this job's outputs, so that Snakemake redoes the job."""
    _NOW.write_text(uuid.uuid4().hex)  # Snakemake passes over a newer file that has the content that it had.
    for path in map(Path, job.outputs):
        if path.exists() and path.stat().st_mtime >= (now := _NOW.stat().st_mtime):
            os.utime(path, (now - 1, now - 1))
    return str(_NOW)


class _Rule:
    """What one rule needs from the plan.

    The attributes that are functions are handed to Snakemake, which calls them for each job. Subclasses say how a job
    is found from its wildcards.
    """

    def __init__(self, session: Session, name: str) -> None:
        self._session, self._name = session, name
        # Snakemake does not compare a function of `output` with its records, so only the digest decides a rerun.
        self.settings = _inspected(lambda wildcards, input, output: self._feed(self._job(wildcards), input, output))
        self.resources = {
            "mem_mb": _inspected(lambda wildcards, attempt: self._memory_mb(self._job(wildcards)) * 2 ** (attempt - 1)),
            "runtime": _inspected(lambda wildcards, attempt: self._minutes(self._job(wildcards)) * 2 ** (attempt - 1)),
        }

    def inputs(self, *roles: str) -> Callable[[Any], Files]:
        """Return an input function for `unpack`, which gives those of the named inputs that a job has."""

        def files(wildcards: Any) -> Files:
            return {
                role: paths for role, paths in self._inputs(self._job(wildcards)).items() if role in named and paths
            }

        named = {*roles, "now"}
        return _inspected(files)

    def run(self, module: str) -> str:
        """Return the command that runs this module on the rule's job. The digests then cover that module."""
        if module != usual_module(self._name):
            self._session.plan.modules[self._name] = module
        # The settings go through a pipe, since the paths of a large study would not fit on a command line.
        return f'printf %s {{params.settings:q}} | sh "$ACLASSO_JOB" {self._name} {module} {{threads}} {{log:q}}'

    def _find(self, wildcards: Any) -> PlannedJob:
        """Return the planned job that the wildcards stand for, or raise KeyError."""
        raise NotImplementedError

    def _job(self, wildcards: Any) -> PlannedJob:
        """Return the planned job that the wildcards stand for, or end the run with the reason why there is none."""
        if self._name not in self._session.asked_for:
            self._session.notice(self._name)
        try:
            return self._find(wildcards)
        except KeyError:
            sys.exit(f"Error: {why_not_planned(self._session.results, self._name, dict(wildcards.items()))}")

    def _inputs(self, job: PlannedJob) -> Files:
        """Return a job's inputs by name, marked so that Snakemake redoes the job only if it needs to.

        An input whose date would mislead is `ancient`. A job that must be redone for a reason that Snakemake cannot see
        gets the further input `now`.
        """
        found: Files = {}
        survey = self._session.survey if self._session.adapter.is_head else None
        for role, paths in job.inputs.items():
            found[role] = [ancient(path) if not survey or survey.dates_mislead(job, path) else path for path in paths]
        for role, paths in job.files.items():  # A user's file counts by its content, which is in the digest.
            found[role] = [ancient(path) for path in paths] if all(map(_can_be_listed, paths)) else []
        if survey and survey.must_be_redone(job):
            found["now"] = [_newer_than(job)]
        elif job.marker:  # It is always among these jobs' inputs, since Snakemake also redoes a job that loses one.
            if not _NOW.exists():
                _NOW.touch()
            found["now"] = [ancient(str(_NOW))]
        return found

    def _feed(self, job: PlannedJob, inputs: Any, outputs: Any) -> str:
        """Return the JSON that a job reads from its standard input: its `settings`, its inputs and its outputs.

        The inputs keep their names here, which `{input}` in the command would drop.
        """
        named = {role: [paths] if isinstance(paths, str) else list(paths) for role, paths in inputs.items()}
        named.pop("now", None)
        named |= {role: paths for role, paths in job.files.items() if not all(map(_can_be_listed, paths))}
        return json.dumps([job.settings, named, list(outputs)])

    def _memory_mb(self, job: PlannedJob) -> int:
        return job.memory_mb

    def _minutes(self, job: PlannedJob) -> int:
        return job.minutes


class StageRule(_Rule):
    """The rule of a stage, which runs once for each step and batch."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__(session, name)
        self.group = _inspected(lambda wildcards: self._group(self._job(wildcards)))
        threads = _inspected(lambda wildcards: resources.threads(self._job(wildcards)))
        self.threads = threads if session.config.datasets else 1  # A number is cheaper for Snakemake than a function.

    def output(self, path: Path) -> Any:
        """Return the rule's output, marked as temporary if the config does not keep this stage's files."""
        return path if self._session.plan.is_kept(self._name) else temp(path)

    def _find(self, wildcards: Any) -> PlannedJob:
        plan = self._session.plan
        return plan.job(plan.step_in(f"{self._name}/{wildcards.name}/{wildcards.digest}"), wildcards.batch)

    def _inputs(self, job: PlannedJob) -> Files:
        if not self._session.adapter.is_head:
            self._session.note_submitted(job)
        return super()._inputs(job)

    def _group(self, job: PlannedJob) -> str | None:
        """Return the name of the group with which a job is submitted, or None if it is in no group."""
        adapter = self._session.adapter
        if adapter.is_local:
            return None
        if not adapter.is_head:  # This is a submission, all of whose jobs belong together.
            return f"fits-{PACK_SIZES[-1]}"
        return next((one.group_of[job] for one in self._session.submissions if job in one.group_of), None)

    def _memory_mb(self, job: PlannedJob) -> int:
        assert job.step
        return resources.memory_mb(job.step, job.batch)

    def _minutes(self, job: PlannedJob) -> int:
        assert job.step
        adapter = self._session.adapter
        if adapter.is_head and not adapter.is_local:
            for submissions in self._session.submissions:
                if job in submissions.minutes:
                    return submissions.minutes[job]
        return resources.runtime_minutes(job.step, job.batch)


class ProductRule(_Rule):
    """A rule that makes tables, figures or pages. Its jobs are planned in `plan/products.py`."""

    def _find(self, wildcards: Any) -> PlannedJob:
        return self._session.products.get(self._name, **wildcards)

    def _inputs(self, job: PlannedJob) -> Files:
        if job.inputs.get("counts"):  # Its score files are known only once `precision` has counted the replicates.
            self._session.take_counts()
            job = next(one for one in self._session.products if one.outputs == job.outputs)
        return super()._inputs(job)


class PartialRule(_Rule):
    """The rule that reports on a study while it runs. It is redone whenever it is asked for."""

    _planned: PlannedJob | None = None

    def _find(self, wildcards: Any) -> PlannedJob:
        self._planned = self._planned or self._session.products.partial()
        return self._planned

    def _inputs(self, job: PlannedJob) -> Files:
        """Return the finished score files, and an input that makes the job run.

        The paths are spelt with `/./`. They then match no rule, so Snakemake will not start to make or redo one.
        """
        results = self._session.results
        scores = [f"{results}/./{Path(path).relative_to(results)}" for path in job.inputs["score"]]
        return {"score": scores, "now": [_newer_than(job)]}
