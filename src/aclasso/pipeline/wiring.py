"""What a rule asks of the plan: its inputs by name, its params, its command and its resources."""

import json
import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from snakemake.io import ancient, temp

from aclasso.errors import InputError
from aclasso.pipeline.adapter import with_known_parameters
from aclasso.pipeline.cache.fingerprints import USER_ROLES
from aclasso.pipeline.execute.client import python_variable
from aclasso.pipeline.plan.products import Product
from aclasso.pipeline.plan.steps import Step
from aclasso.pipeline.schedulers import resources
from aclasso.pipeline.session import Session, without_traceback

InputFunction = Callable[[Any], list[str]]


def one_of(names: Iterable[str]) -> str:
    """A wildcard constraint."""
    return "|".join(map(re.escape, names)) or "(?!)"


def files_of_stages(session: Session, *stages: str) -> InputFunction:
    def paths(_: Any) -> list[str]:
        session.notice("a named target")
        if "score" in stages:
            session.wait_for_counts()
        wanted = session.plan.wanted()
        return [str(step.path(session.results, batch)) for _, step, batch in wanted if step.stage in stages]

    return paths


class _Rule:
    """Methods that take `wildcards` are handed to Snakemake, which calls them for each job."""

    def __init__(self, session: Session, name: str) -> None:
        self.session, self.name, self.results = session, name, session.results

    def _find(self, wildcards: Any) -> Any:
        raise NotImplementedError

    def _inputs(self, wildcards: Any, role: str) -> list[str]:
        raise NotImplementedError

    def job(self, wildcards: Any) -> Any:
        self.session.notice(self.name)
        try:
            return self._find(wildcards)
        except KeyError:
            with without_traceback():
                asked = ", ".join(f"{key}={value}" for key, value in wildcards.items())
                raise InputError(
                    f"The config has no job for the rule {self.name}{f' ({asked})' if asked else ''}."
                ) from None

    def input(self, role: str) -> InputFunction:
        """The files that the plan has under this name. Where a job has no use for the name, there are none."""

        @with_known_parameters
        def paths(wildcards: Any) -> list[str]:
            job = self.job(wildcards)
            if role in USER_ROLES:  # A user's file counts by its content, which is in the fingerprint.
                return [ancient(path) for path in job.files.get(role, ()) if _can_be_listed(path)]
            return self._inputs(wildcards, role)

        return paths

    @with_known_parameters
    def settings(self, wildcards: Any) -> dict[str, Any]:
        return self.job(wildcards).settings

    @with_known_parameters
    def fingerprint(self, wildcards: Any) -> str:
        return self.job(wildcards).fingerprint

    @with_known_parameters
    def paths(self, wildcards: Any, input: Any, output: Any) -> str:
        """The rule's inputs and outputs with their names, which `{input}` and `{output}` would drop."""
        named = {role: [files] if isinstance(files, str) else list(files) for role, files in input.items()}
        for role, files in self.job(wildcards).files.items():
            named[role] = [*named.get(role, ()), *(path for path in files if not _can_be_listed(path))]
        stamp = output.get("stamp")
        outputs = [path for path in output if path != stamp]
        return json.dumps({"inputs": named, "outputs": outputs, "stamp": stamp, "batch": wildcards.get("batch")})

    def run(self, module: str) -> str:
        """The command that runs this module on the rule's job. The fingerprints then cover that module."""
        self.session.rules.add(self.name)
        self.session.plan.use_module(self.name, module)
        # They go through a pipe, since the files of a large study would not fit on a command line.
        feed = "printf '%s\\n' {params.settings:q} {params.paths:q}"
        flags = "--fingerprint {params.fingerprint} --threads {threads} --log {log:q}"
        return f'{feed} | "${python_variable(self.name)}" "$ACLASSO_JOB" {self.name} {module} {flags}'


def _can_be_listed(path: str) -> bool:
    """Snakemake takes braces in a name for a wildcard, and deletes outputs that are older than an input."""
    return not set(path) & set("{}") and Path(path).stat().st_mtime <= time.time()


class StageRule(_Rule):
    """The rule of a stage, which runs once for each step and batch."""

    def _find(self, wildcards: Any) -> Step:
        return self.session.plan.step(self.name, wildcards.step)

    def _inputs(self, wildcards: Any, role: str) -> list[str]:
        step = self.job(wildcards)
        if role not in step.inputs:
            return []
        path = step.inputs[role].file_name(self.results, wildcards.batch)
        return [ancient(path) if self.session.only_seems_old(step.file_name(self.results, wildcards.batch)) else path]

    def intermediate(self, path: Path) -> Any:
        return path if self.session.config.keep_intermediates else temp(path)

    @with_known_parameters
    def group(self, wildcards: Any) -> str:
        """Its submission. The stages of one fold of a data set go together, and the folds wait for their table."""
        step, adapter = self.job(wildcards), self.session.adapter
        if not adapter.is_head:  # This is a submission, all of whose jobs belong together.
            name = "submission"
        elif adapter.is_local or (name := self.session.submissions.name_of.get((step, wildcards.batch), "")) == "":
            return "table" if self.name == "table" else step.case.replace("/", "-")
        adapter.join_components(name)
        return name

    @with_known_parameters
    def threads(self, wildcards: Any) -> int:
        """A data set's folds run on threads. A scenario has enough replicates to keep the cores busy."""
        step = self.job(wildcards)
        return 2 if "table" in step.inputs and step.shape[0] * step.shape[1] > 10**7 else 1

    @with_known_parameters
    def memory(self, wildcards: Any, attempt: int) -> int:
        return resources.memory_mb(self.job(wildcards), wildcards.batch, attempt)

    @with_known_parameters
    def runtime(self, wildcards: Any, attempt: int) -> int:
        job, adapter = (self.job(wildcards), wildcards.batch), self.session.adapter
        if adapter.is_head and not adapter.is_local and job in self.session.submissions.minutes:
            return self.session.submissions.minutes[job] * 2 ** (attempt - 1)
        return resources.runtime_minutes(*job, attempt)


class ProductRule(_Rule):
    """A rule that makes tables, figures or pages."""

    def _find(self, wildcards: Any) -> Product:
        return self.session.products.get(self.name, **wildcards)

    def _inputs(self, wildcards: Any, role: str) -> list[str]:
        if self.name == "summary":
            self.session.wait_for_counts()
        product, session = self.job(wildcards), self.session
        paths = [file.path for file in product.inputs.get(role, ())]
        if self.name == "partial":
            # Under this spelling the files match no rule, so Snakemake will not start to make or redo one.
            return [f"{self.results}/./{Path(path).relative_to(self.results)}" for path in paths]
        if role == "all_responses":  # A new response changes that table, and must not redo a finished batch.
            is_ancient = session.adapter.is_head and session.freshness.is_current(product)
        else:
            is_ancient = any(map(session.only_seems_old, product.outputs))
        return [ancient(path) for path in paths] if is_ancient else paths

    @with_known_parameters
    def memory(self, wildcards: Any, attempt: int) -> int:
        return self.job(wildcards).memory_mb * 2 ** (attempt - 1)

    @with_known_parameters
    def runtime(self, wildcards: Any, attempt: int) -> int:
        return self.job(wildcards).minutes * 2 ** (attempt - 1)
