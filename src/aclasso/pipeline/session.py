"""One run of Snakemake on one results folder: its plan, its lock, and what happens at its start and its end."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import snakemake
from packaging.version import Version
from snakemake.logging import logger

import aclasso
from aclasso.errors import InputError
from aclasso.pipeline.adapter import TESTED_VERSIONS, Adapter
from aclasso.pipeline.cache.freshness import Freshness
from aclasso.pipeline.cache.leftovers import remove_leftovers
from aclasso.pipeline.cache.lock import lock_results
from aclasso.pipeline.cache.record import dataset_warnings, write_record
from aclasso.pipeline.execute import client, server
from aclasso.pipeline.monitor.disk import require_disk_space
from aclasso.pipeline.plan.configure import configure
from aclasso.pipeline.plan.products import Products
from aclasso.pipeline.plan.study import Plan
from aclasso.pipeline.riboflavin import fetch_if_wanted
from aclasso.pipeline.schedulers.orphans import cancel_orphans, ledger_path
from aclasso.pipeline.schedulers.queue_limit import make_sbatch_patient
from aclasso.pipeline.schedulers.submissions import Submissions
from aclasso.plugins import environments
from aclasso.study.config.text import as_typed

WORKFLOW_VERSION = 2  # of what the Snakefiles ask of this package
_SESSIONS: dict[tuple[int, Path], "Session"] = {}


@contextmanager
def without_traceback() -> Iterator[None]:
    """A fault of the user's ends the run with its message alone."""
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")


@without_traceback()
def open_session(workflow: Any, given: Mapping[str, Any], root: Path, version: int) -> "Session":
    """A module's Snakefile is read once for each `use rule`, and every reading gets the same session."""
    adapter = Adapter(workflow)
    _require_supported(adapter, version)
    # Each top-level key from the command line replaces the whole value, even where an importer has merged the two.
    given = as_typed({**given, **adapter.command_line_config(given)}, adapter.config_files)
    if local_copy := os.environ.get("ACLASSO_RIBOFLAVIN"):  # This is from `make run RIBOFLAVIN=...`.
        given.setdefault("riboflavin", local_copy)
    session = next((one for one in _SESSIONS.values() if one.workflow is workflow and one.given == given), None)
    if session is None:
        session = Session(workflow, given, root)
        if _SESSIONS.setdefault((id(workflow), session.results.resolve()), session) is not session:
            raise InputError(f"Two modules write to {session.results}. Give each its own with the key `results`.")
    session.scaling_names.add(adapter.imported_name("scaling"))
    return session


def _require_supported(adapter: Adapter, version: int) -> None:
    first, beyond = TESTED_VERSIONS
    if not Version(first) <= Version(snakemake.__version__) < Version(beyond):
        raise InputError(f"aclasso needs Snakemake {first}, and this is {snakemake.__version__}.")
    if version != WORKFLOW_VERSION:
        raise InputError("This folder's workflow is from another release of aclasso. Run `aclasso init --update .`.")
    if adapter.is_module and adapter.has_prefix:
        raise InputError("the module aclasso takes no prefix. Name its folder with the config key `results`.")
    if adapter.uses_storage_provider:
        raise InputError(
            "aclasso cannot use a storage provider, since it checks its results as files. Leave out "
            "--default-storage-provider, and name a folder on a shared file system with `--config results=FOLDER`."
        )


class Session:
    def __init__(self, workflow: Any, given: Mapping[str, Any], root: Path) -> None:
        self.workflow, self.adapter, self.given = workflow, Adapter(workflow), given
        self.config = configure(given, root / "config/config.yaml", root / "workflow/schemas/config.schema.yaml")
        if os.environ.pop("ACLASSO_DOWNLOAD", "") and (message := fetch_if_wanted(self.config)):
            logger.warning(message)
        self.plan = Plan(self.config)
        self.results, self.is_module = self.plan.results, self.adapter.is_module
        self.rules: set[str] = set()
        self.scaling_names: set[str | None] = set()  # what an importer calls the target `scaling`
        self.asked_for: set[str] = set()  # the rules that are in the graph of jobs
        self.checkpoint: Callable[[], Any] | None = (
            None  # Under `precision` it raises until the first batches are scored.
        )
        self._ledger = ledger_path(self.results)
        self._forked: list[str] = []
        # Paths of this machine go through the environment. In a rule's command they would count as a change of code.
        os.environ["ACLASSO_HOME"] = str(Path(aclasso.__file__).parent.parent)
        os.environ["ACLASSO_JOB"] = str(root / "workflow/scripts/job.py")
        if self.adapter.is_head and self.plan.left_out:
            logger.warning(self.plan.left_out_notice)

    @cached_property
    def products(self) -> Products:
        return Products(self.plan, wants_scaling=bool(self.scaling_names & self.adapter.targets))

    @cached_property
    def freshness(self) -> Freshness:
        return Freshness(self.plan, self.products)

    @cached_property
    def submissions(self) -> Submissions:
        return Submissions(self.plan, self.freshness.current)

    def wait_for_counts(self) -> None:
        """Once the first batches are scored, the plan gains the further ones."""
        if self.checkpoint is None or not self.plan.settings:
            return
        self.checkpoint()
        if self.plan.unsettled:
            self.plan.settle()
            for name in ("products", "freshness", "submissions"):
                vars(self).pop(name, None)
            self._force_stale()

    @property
    def writes_study(self) -> bool:
        """`partial` only reads the study, so it may run beside it."""
        return self.adapter.is_head and self.adapter.runs_jobs and bool(self.asked_for - {"partial"})

    def notice(self, rule: str) -> None:
        """The rules call this as Snakemake builds its graph of jobs. By then they, and the kind of run, are known."""
        if rule in self.asked_for:
            return
        is_first, was_claimed = not self.asked_for, bool(self.asked_for - {"partial"})
        self.asked_for.add(rule)
        if is_first:
            self._choose_interpreters()
            self.adapter.check_each_group_once()
            if self.adapter.is_submission and self.adapter.is_local and self._forked:
                server.start(self._forked)
            if self.is_module:
                self.adapter.add_handlers(onstart=self.begin, onsuccess=self.succeed, onerror=self.fail)
        if rule == "partial":  # A glimpse is redone whenever it is asked for.
            self.adapter.force(self.products.get("partial").outputs)
        elif self.adapter.is_head and not was_claimed:
            self._claim()

    @without_traceback()
    def _claim(self) -> None:
        """The lock comes before Snakemake looks at any file, which another run might be removing just then."""
        if self.adapter.submits_all_at_once:
            raise InputError(
                "aclasso cannot use --immediate-submit, since its profiles do not tell the scheduler which job waits "
                "for which. Leave it out, and keep Snakemake running, for instance under tmux or as a job of its own."
            )
        if self.adapter.runs_jobs:
            lock_results(self.results)
            require_disk_space(self.plan, self.freshness.current)
        self._force_stale()

    def _force_stale(self) -> None:
        if self.adapter.runs_jobs:
            self.freshness.mend_dates()
        unseen = (job for job in self.freshness.stale if not self.adapter.sees_new_params(job.outputs, job.fingerprint))
        self.adapter.force(job.outputs[0] for job in unseen)

    def only_seems_old(self, output: str) -> bool:
        """Whether a run would mend this current file's date. A dry run may not, and takes its inputs as ancient."""
        too_old = self.freshness.too_old if self.adapter.is_head and not self.adapter.runs_jobs else None
        return bool(too_old and Path(output) in too_old)

    def _choose_interpreters(self) -> None:
        """A job forks from the server unless its rule asks for something that only a process of its own can have."""
        in_use = self.adapter.deployment_methods
        if "env_modules" in in_use:  # A module that brings no Python leaves ours.
            os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        for rule in self.rules:
            variable = client.python_variable(rule)
            directives = self.adapter.directives(f'"${variable}"')
            os.environ[variable] = "python3" if directives & in_use else sys.executable
            if not directives & (in_use | {"benchmark", "shadow"}):
                self._forked.append(rule)
        os.environ.pop(client.ADDRESS, None)  # It would be that of a run around this one.

    @without_traceback()
    def begin(self) -> None:
        self.adapter.drop_default_rate_limit()
        if not self.writes_study:
            return
        if message := cancel_orphans(self._ledger):
            logger.warning(message)
        remove_leftovers(self.products)
        write_record(self.config, self.plan.modules)
        self._make_environments()
        os.environ["ACLASSO_HEAD"] = str(os.getpid())  # A submission that waits for room gives up if this run is gone.
        os.environ["ACLASSO_LEDGER"] = str(self._ledger)  # profiles/generic lists its submissions there.
        if name := self.adapter.slurm_job_name:
            self._ledger.write_text(f"slurm::{name}\n")
            os.environ["SQUEUE_ALL"] = "1"  # Otherwise the plugin never hears of jobs in a hidden partition.
            make_sbatch_patient()
        if self.adapter.is_local and self._forked:
            server.start(self._forked)

    def _make_environments(self) -> None:
        """Those of the rivals that have fits to do. They are made here, since a compute node may have no network."""
        runs = [*self.plan.runs, *(run for runs in self.plan.comparisons.values() for run in runs)]
        for run in runs if "rival" in self.asked_for else ():
            conda = run.variant.entry.options.get("conda")
            if conda and not self.freshness.is_finished(run) and not environments.is_made(conda):
                logger.warning(f"Making the environment {conda} for {run.variant.method}. This can take minutes.")
                environments.make(conda)

    @without_traceback()
    def succeed(self) -> None:
        if not self.adapter.is_head:
            return
        if self.writes_study:
            self._ledger.unlink(missing_ok=True)
        if message := "\n".join(filter(None, self._closing_lines())):
            logger.warning(message)

    def fail(self) -> None:
        logger.error(f"`aclasso status {self.results}` lists what failed. Run the same command again to resume.")

    def _closing_lines(self) -> Iterator[str | None]:
        yield self.plan.left_out_notice
        if "partial" in self.asked_for:
            yield f"The partial report is {self.results}/partial/report.html"
        if self.asked_for <= {"partial"}:
            return
        now = Freshness(self.plan, self.products)
        yield now.notice
        if "build_report" in self.asked_for and now.is_current(self.products.get("build_report")):
            if self.plan.settings:
                from aclasso.study.summarise.means import measure_trouble, read_table, trouble

                means = read_table(self.results / "summary/means.csv")
                yield from (trouble(means), measure_trouble(means))
            for name, warnings in dataset_warnings(self.config).items():
                yield from (f"Warning for {name}: {warning}" for warning in warnings)
            yield f"The report is {self.results}/report.html"
