"""Every use of Snakemake's private parts, each with the reason why no stock feature serves.

tests/workflow/test_adapter.py tries each one, and pyproject.toml allows only the versions that have passed.
A profile imports this file too, so it loads nothing else of the package.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

TESTED_VERSIONS = "9.27", "9.28"  # from the first, and below the second
_PARAMETERS = "_overwrite_params"
Function = TypeVar("Function", bound=Callable[..., Any])


def profile_folder() -> Path:
    """The folder of the profile that is being read.

    Snakemake finds a profile's scripts itself, but leaves their paths relative and unquoted. That fails with
    --directory, or with a space in the path.
    """
    frames = (one.frame.f_locals for one in inspect.stack(0))
    return next(found["profile_dir"] for found in frames if "profile_dir" in found).resolve()


def with_known_parameters(function: Function) -> Function:
    """Snakemake inspects a rule's function some thirty times for each job, unless it has this attribute."""
    parameters = inspect.signature(function).parameters
    function.__dict__[_PARAMETERS] = {name: one for name, one in parameters.items() if name != "self"}
    return function


class Adapter:
    """Wraps the `workflow` object of a Snakefile."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow

    # What kind of run this is. A Snakefile has no public way to ask.

    @property
    def is_head(self) -> bool:
        """Whether this is the process that the user started, and not one that runs a submitted or shadowed job."""
        return bool(self._workflow.is_main_process)

    @property
    def runs_jobs(self) -> bool:
        """False for --dry-run, --touch, --report, --summary and the like. It is known only once the rules are read."""
        workflow = self._workflow
        return workflow.executor_plugin is not None and not workflow.dryrun and not workflow.touch

    @property
    def is_local(self) -> bool:
        return bool(self._workflow.local_exec)

    @property
    def is_submission(self) -> bool:
        """Whether a scheduler started this process."""
        return bool(self._workflow.remote_exec)

    @property
    def submits_all_at_once(self) -> bool:
        settings = self._workflow.remote_execution_settings
        return settings is not None and settings.immediate_submit

    @property
    def uses_storage_provider(self) -> bool:
        settings = self._workflow.storage_settings
        return settings is not None and settings.default_storage_provider is not None

    @property
    def targets(self) -> set[str]:
        return set(map(str, self._workflow.dag_settings.targets))

    @property
    def deployment_methods(self) -> set[str]:
        """Any of conda, apptainer and env_modules."""
        return {method.name.lower() for method in self._workflow.deployment_settings.deployment_method}

    @property
    def config_files(self) -> list[Path]:
        """Those of --configfile and of any `configfile:` directive. Snakemake hands on only what it made of them."""
        return [Path(path) for path in self._workflow.configfiles if Path(path).is_file()]

    # As a module. These are asked while the module's Snakefile is being read.

    @property
    def is_module(self) -> bool:
        return not self._workflow.modifier.is_main_snakefile()

    @property
    def has_prefix(self) -> bool:
        paths = self._workflow.modifier.path_modifier
        return bool(paths.prefix or paths._prefix_replacements)

    def imported_name(self, rule: str) -> str | None:
        """What the importing workflow calls one of our rules, or None if this `use rule` leaves it out."""
        modifier = self._workflow.modifier
        return modifier.modify_rulename(rule) if modifier.avail_rulename(rule) else None

    def command_line_config(self, config: Mapping[str, Any]) -> Mapping[str, Any]:
        """The part of --config and --configfile that belongs to `config`, which may lie deep in the importer's own.

        A `configfile:` directive merges those into its own file, key by key, and keeps no trace of which is which.
        """

        def find(merged: Any, given: Any) -> Mapping[str, Any] | None:
            if not isinstance(merged, Mapping) or not isinstance(given, Mapping):
                return None
            if merged is config:
                return given
            return next(filter(None, (find(merged.get(key), part) for key, part in given.items())), None)

        workflow = self._workflow
        return find(workflow.modifier_stack[0].globals["config"], workflow.config_settings.overwrite_config) or {}

    def add_handlers(self, **handlers: Callable[[], None]) -> None:
        """Run these before the importer's own onstart, onsuccess and onerror. Snakemake ignores those of a module."""
        for name, ours in handlers.items():
            theirs = getattr(self._workflow, f"_{name}")
            setattr(self._workflow, f"_{name}", lambda log, ours=ours, theirs=theirs: (ours(), theirs(log)))

    def make_default_target(self, rule: str) -> None:
        """The directive `default_target` has no effect in an included file."""
        self._workflow.default_target = rule

    # The rules, after any `use rule ... with:`.

    def directives(self, command_part: str) -> set[str]:
        """Which of these directives any rule has whose command holds this text. A job's command cannot tell."""
        attributes = {
            "benchmark": "benchmark",
            "shadow": "shadow_depth",
            "conda": "conda_env",
            "apptainer": "container_img",
            "env_modules": "env_modules",
        }
        rules = [rule for rule in self._workflow.rules if command_part in (rule.shellcmd or "")]
        return {name for name, attribute in attributes.items() if any(getattr(rule, attribute) for rule in rules)}

    # Submissions.

    def join_components(self, group: str) -> None:
        """Submit all jobs of this group together, connected or not. --group-components cannot know the names."""
        self._workflow.group_settings.group_components[group] = 10**6

    def check_each_group_once(self) -> None:
        """Snakemake checks a group once for each of its jobs, which for large groups takes longer than their work."""
        dag = self._workflow.dag
        check = dag._check_groups

        def check_once() -> None:
            groups = dag._group
            dag._group = {id(group): group for group in groups.values()}
            try:
                check()
            finally:
                dag._group = groups

        dag._check_groups = check_once

    # Stale files.

    def sees_new_params(self, outputs: Iterable[str], fingerprint: str) -> bool:
        """Whether Snakemake will redo a job by itself, because its records of these outputs have other params."""
        from snakemake.io import IOFile
        from snakemake.persistence import RECORD_FORMAT_VERSION

        if "PARAMS" not in {trigger.name for trigger in self._workflow.rerun_triggers}:
            return False
        any_rule = next(iter(self._workflow.rules))
        records = (self._workflow.persistence.metadata(IOFile(path, rule=any_rule)) for path in outputs)
        return all(
            record is not None
            and record.record_format_version >= RECORD_FORMAT_VERSION
            and record.params is not None
            and repr(fingerprint) not in record.params
            for record in records
        )

    def force(self, paths: Iterable[str]) -> None:
        """Redo the jobs of these files if they are needed. --forcerun would also make each one a target."""
        self._workflow.dag.forcefiles.update(paths)

    # The scheduler, once it exists.

    def drop_default_rate_limit(self) -> None:
        """Under a limit, each job adds one scheduling round per second for the rest of the run, until they fill a core.

        No flag turns the limit off. The default of 100 jobs a second is never reached, and a user's own limit stays.
        """
        scheduler = self._workflow.scheduler
        limiter = scheduler.job_rate_limiter
        if limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
            scheduler.job_rate_limiter = None

    @property
    def slurm_job_name(self) -> str | None:
        """The name that the Slurm plugin gives all jobs of this run. The next run cancels any that are left by it."""
        return getattr(self._workflow.scheduler._executor, "run_uuid", None)
