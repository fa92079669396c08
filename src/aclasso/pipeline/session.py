"""One run of Snakemake on one results folder: its plan, its lock, and what happens at its start and its end.

`workflow/rules/common.smk` opens the session, and the rules reach it through `wiring.py`. The head process is the
Snakemake that the user started. Under a scheduler, each submission starts another Snakemake with a session of its own.
"""

import atexit
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.exceptions import IncompleteCheckpointException
from snakemake.logging import logger

import aclasso
from aclasso.errors import InputError
from aclasso.pipeline.adapter import Adapter
from aclasso.pipeline.cache import spares
from aclasso.pipeline.cache.folder import adopt_config
from aclasso.pipeline.cache.links import renew_links
from aclasso.pipeline.cache.lock import lock_results
from aclasso.pipeline.cache.provenance import other_code_notice
from aclasso.pipeline.cache.survey import Survey
from aclasso.pipeline.execute import server
from aclasso.pipeline.monitor.disk import require_disk_space
from aclasso.pipeline.monitor.status import closing_lines
from aclasso.pipeline.plan.configure import configure
from aclasso.pipeline.plan.products import Products
from aclasso.pipeline.plan.steps import PlannedJob
from aclasso.pipeline.plan.study import Plan
from aclasso.pipeline.riboflavin import fetch_if_wanted
from aclasso.pipeline.schedulers.orphans import cancel_orphans, ledger_path
from aclasso.pipeline.schedulers.slurm_plugin import require_submittable, watch_sbatch
from aclasso.pipeline.schedulers.submissions import Submissions
from aclasso.plugins import environments
from aclasso.study.config.resolve import require_modest_config
from aclasso.study.config.text import as_typed, with_quotes_inferred

WORKFLOW_VERSION = 3  # the version of the interface between the Snakefiles and this package
_SESSIONS: dict[tuple[int, Path], "Session"] = {}


@contextmanager
def without_traceback() -> Iterator[None]:
    """End the run with the message alone, and no traceback, if an `InputError` is raised."""
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")


@without_traceback()
def open_session(workflow: Any, given: Mapping[str, Any], root: Path, version: int) -> "Session":
    """Return the session for this workflow and config, and make it at the first call.

    A Snakemake module's Snakefile is read once for each `use rule`, and every reading gets the same session. `root` is
    the folder that holds `workflow/` and `config/`. `version` must match `WORKFLOW_VERSION`.
    """
    adapter = Adapter(workflow)
    if version != WORKFLOW_VERSION:
        raise InputError("This folder's workflow is from another release of aclasso. Run `aclasso init --update .`.")
    if adapter.has_prefix:
        raise InputError("the module aclasso takes no prefix. Name its folder with the config key `results`.")
    if adapter.uses_storage_provider:
        raise InputError(
            "aclasso cannot use a storage provider, since it checks its results as files. Leave out "
            "--default-storage-provider, and name a folder on a shared file system with `--config results=FOLDER`."
        )
    # Each top-level key from the command line replaces the whole value, even where an importer has merged the two.
    given = {**given, **adapter.command_line_config(given)}
    require_modest_config(given)
    given = as_typed(with_quotes_inferred(given), adapter.config_files, adapter.config_words)
    if local_copy := os.environ.get("ACLASSO_RIBOFLAVIN"):  # This is from `make run RIBOFLAVIN=...`.
        given.setdefault("riboflavin", local_copy)
    session = next((one for key, one in _SESSIONS.items() if key[0] == id(workflow) and one.given == given), None)
    if session is None:
        session = Session(adapter, given, root)
        if _SESSIONS.setdefault((id(workflow), session.results.resolve()), session) is not session:
            raise InputError(f"Two modules write to {session.results}. Give each its own with the key `results`.")
    return session


class Session:
    """The state that all rules of one run share: the config, the plan, and what is known of the results folder."""

    def __init__(self, adapter: Adapter, given: Mapping[str, Any], root: Path) -> None:
        self.adapter, self.given = adapter, given
        self.config = configure(given, root / "config/config.yaml", root / "workflow/schemas/config.schema.yaml")
        if os.environ.pop("ACLASSO_DOWNLOAD", "") and (message := fetch_if_wanted(self.config)):
            logger.warning(message)
        self.plan = Plan(self.config)
        self.results = self.plan.results
        self.asked_for: set[str] = set()  # the rules that are in the graph of jobs
        self.checkpoint: Callable[[], Any] = lambda: None  # Under `precision` it raises until it has run.
        self.has_begun = False
        self._ledger = ledger_path(self.results)
        self._submitted: list[PlannedJob] = []
        _tell_jobs_how_to_start(root)
        if adapter.is_head and self.plan.left_out:
            logger.warning(self.plan.left_out_notice)

    @cached_property
    def products(self) -> Products:
        """The jobs that make tables, figures and pages."""
        return Products(self.plan, wants_scaling=any(rule.startswith("scaling") for rule in self.asked_for))

    @cached_property
    def survey(self) -> Survey:
        """The survey of the results folder, which says which jobs are left to do.

        Only the head process has one. A submission does what it was sent to do.
        """
        return Survey([*self.plan.jobs, *self.products])

    @cached_property
    def submissions(self) -> tuple[Submissions, Submissions]:
        """The submissions of the jobs that are left to do, and those of the others, which a user may force to run."""
        jobs, to_do = self.plan.jobs, self.survey.to_do
        return Submissions(filter(to_do.__contains__, jobs)), Submissions((j for j in jobs if j not in to_do), "again-")

    def _plan_anew(self) -> None:
        """Forget the cached properties that follow from the plan, so that they are worked out again."""
        for name in ("products", "survey", "submissions"):
            vars(self).pop(name, None)

    def take_counts(self) -> None:
        """Under `precision`, give the plan its further batches once the checkpoint `counts` has run.

        Snakemake then asks again for the inputs of each job that reads the counts. Until then that job keeps the
        inputs of the first batches. If it waited with none, a table that exists would never be seen to be stale.
        """
        with suppress(IncompleteCheckpointException):
            if self.plan.unsettled and self.checkpoint():
                self.plan.settle()
                self._plan_anew()
                if self.has_begun:
                    adopt_config(self.products)

    @without_traceback()
    def notice(self, rule: str) -> None:
        """Note that a rule is in the graph of jobs, and begin the run if it will execute jobs.

        The rules call this as Snakemake builds that graph. By then the kind of run is known.
        """
        if rule in self.asked_for:
            return
        if rule.startswith("scaling"):
            self._plan_anew()
        if not self.asked_for and not self.adapter.is_head:
            atexit.register(self._end_submission)
        if not self.asked_for and self.adapter.is_head and (message := other_code_notice(self.plan, self.given)):
            logger.warning(message)
        self.asked_for.add(rule)
        self.adapter.drop_default_rate_limit()
        # A module has no `onstart`, and the lock should come before Snakemake looks at files that may be changing.
        if self.adapter.executor not in (None, "dryrun", "touch"):
            self.begin()

    @without_traceback()
    def begin(self) -> None:
        """Prepare to execute jobs: start the job server, claim the results folder, and make rivals' environments.

        It may be called many times. Only the head process claims the folder, and it does so once.
        """
        if self.adapter.is_local or self.adapter.executor is None:
            server.start()
            benchmarked = re.findall(r'"\$ACLASSO_JOB" (\w+)', " ".join(self.adapter.benchmarked_commands))
            os.environ["ACLASSO_BENCHMARKED"] = " ".join(benchmarked)
        if not self.adapter.is_head or self.adapter.executor == "touch" or self.asked_for <= {"partial"}:
            return  # `partial` only reads the study, so it may run beside it.
        if not self.has_begun:
            self._claim()
        if "rival" not in self.asked_for:
            return
        for job in self.survey.to_do:
            conda = job.rule == "rival" and job.settings["options"]["conda"]
            if conda and not environments.is_made(conda):  # It is made here, since a node may have no network.
                logger.warning(f"Making the environment {conda}. This can take minutes.")
                environments.make(conda)

    def _claim(self) -> None:
        """Take the results folder for this run.

        This locks it, cancels the jobs that an earlier run left in the queue, checks the disk space, and records the
        config. Under Slurm it also checks that jobs can be submitted.
        """
        if self.adapter.submits_all_at_once:
            raise InputError(
                "aclasso cannot use --immediate-submit, since its profiles do not tell the scheduler which job waits "
                "for which. Leave it out, and keep Snakemake running, for instance under tmux or as a job of its own."
            )
        atexit.register(lock_results(self.results, " A second study can run beside it with `--config results=FOLDER`."))
        if message := cancel_orphans(self._ledger):
            logger.warning(message)
        require_disk_space(self.plan, self.survey)
        adopt_config(self.products)
        if self.adapter.is_forced:
            spares.drop_spares(job.outputs[0] for job in self.plan.jobs)
        os.environ[spares.WANTED] = ""  # No job of this process is lost along with another.
        os.environ["ACLASSO_HEAD"] = str(os.getpid())  # A submission that waits for room gives up if this run is gone.
        os.environ["ACLASSO_LEDGER"] = str(self._ledger)  # profiles/generic lists its submissions there.
        if self.adapter.executor == "slurm":
            require_submittable(*map(self.adapter.default_resource, ("slurm_account", "slurm_partition")))
            watch_sbatch(self._ledger, logger.warning)
        self.has_begun = True
        atexit.register(self._end)

    def _end(self) -> None:
        """Renew the links, and drop the spares if no fit is left to do.

        This runs however the run ends, short of a kill.
        """
        renew_links(self.results, self.plan.steps)
        if all(Path(job.outputs[0]).exists() for job in self.plan.jobs if job.is_end):
            spares.drop_spares(job.outputs[0] for job in self.plan.jobs)
        if self.adapter.is_module:  # It has no `onsuccess`, and by now Snakemake's logger has stopped.
            print(*closing_lines(self.products, self.asked_for), sep="\n", file=sys.stderr)

    def note_submitted(self, job: PlannedJob) -> None:
        """Note that a job belongs to the submission that this process runs."""
        self._submitted.append(job)

    def _end_submission(self) -> None:
        """Drop the spares of a finished submission's temporary files.

        They would otherwise keep the files that `keep_intermediates: false` deletes.
        """
        if all(Path(job.outputs[0]).exists() for job in self._submitted if self.plan.is_kept(job.rule)):
            spares.drop_spares(job.outputs[0] for job in self._submitted if not self.plan.is_kept(job.rule))

    @without_traceback()
    def succeed(self) -> None:
        """Delete the ledger of submissions and print the closing lines. Snakemake's `onsuccess` calls this."""
        if self.has_begun:
            self._ledger.unlink(missing_ok=True)
        if message := "\n".join(closing_lines(self.products, self.asked_for)):
            logger.warning(message)

    def fail(self) -> None:
        """Tell the user how to see what failed, and how to resume. Snakemake's `onerror` calls this."""
        logger.error(f"`aclasso status {self.results}` lists what failed. Run the same command again to resume.")


def _tell_jobs_how_to_start(root: Path) -> None:
    """Set the environment variables that a rule's command and `workflow/scripts/job.sh` read.

    Paths go through the environment because they differ between machines. In a rule's command they would count as a
    change of code.
    """
    ask = 'printf %s "$(command -v python3)${SINGULARITY_CONTAINER:-}"'  # as workflow/scripts/job.sh does
    os.environ["ACLASSO_SURROUNDINGS"] = subprocess.run(["sh", "-c", ask], capture_output=True, text=True).stdout
    os.environ["ACLASSO_PYTHON"] = sys.executable
    os.environ["ACLASSO_HOME"] = str(Path(aclasso.__file__).parent.parent)
    os.environ["ACLASSO_JOB"] = str(root / "workflow/scripts/job.sh")
    os.environ[spares.WANTED] = "1"
    os.environ.pop(server.ADDRESS, None)  # An inherited address belongs to an enclosing run's server.
