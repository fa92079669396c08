"""Facts about a run that Snakemake does not tell a Snakefile in a public way.

This is the only file that reads Snakemake's private parts, and `session.py` is its main user. Nothing here decides a
result. Each question has a default answer for when Snakemake has changed, and the study runs on those too, as
tests/workflow/test_adapter.py checks. A profile imports this file, so it loads nothing else of the package.
"""

import inspect
import sys
from collections.abc import Mapping
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import Any


def profile_folder() -> Path:
    """Return the folder of the profile that is being read.

    Snakemake finds a profile's scripts itself, but leaves their paths relative and unquoted. That fails with
    --directory, or with a space in the path.
    """
    frames = (one.frame.f_locals for one in inspect.stack(0))
    return next(
        (found["profile_dir"] for found in frames if "profile_dir" in found), Path("profiles/generic")
    ).resolve()


class Adapter:
    """A reader of a Snakefile's `workflow` object. The kind of run is known only once all rules have been read."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.is_module = self._read("modifier.base_snakefile") is not None
        self.has_prefix = self.is_module and any(
            self._read(f"modifier.path_modifier.{name}") for name in ("prefix", "trie", "_prefix_replacements")
        )

    def _read(self, path: str, otherwise: Any = None) -> Any:
        """Return the attribute of the workflow at this dotted path, or `otherwise` if there is none."""
        try:
            return attrgetter(path)(self._workflow)
        except (AttributeError, AssertionError):
            return otherwise

    @property
    def is_head(self) -> bool:
        """Whether this is the process that the user started, and not one that runs a submitted or shadowed job."""
        return self._read("is_main_process", True)

    @property
    def executor(self) -> str | None:
        """The executor's name, such as `local`, `slurm`, `dryrun` or `touch`.

        It is None under --report or --summary.
        """
        return self._read("executor_plugin.name")

    @property
    def is_local(self) -> bool:
        """Whether the jobs run on this machine, and are not submitted to a scheduler."""
        return self._read("local_exec", False)

    @property
    def is_forced(self) -> bool:
        """Whether the user has forced some jobs to run, with --forceall, --forcerun or --force."""
        return any(self._read(f"dag_settings.{name}") for name in ("forceall", "forcerun", "forcetargets"))

    @property
    def submits_all_at_once(self) -> bool:
        """Whether --immediate-submit is given."""
        return self._read("remote_execution_settings.immediate_submit", False)

    @property
    def uses_storage_provider(self) -> bool:
        return self._read("storage_settings.default_storage_provider") is not None

    @property
    def config_files(self) -> list[Path]:
        """The files that --configfile and any `configfile:` directive name.

        Snakemake itself hands on only the values that it made of them, and not their text.
        """
        return [Path(path) for path in self._read("configfiles", ()) if Path(path).is_file()]

    @property
    def config_words(self) -> list[str]:
        """The KEY=VALUE words of --config, as they were typed."""
        return list(self._read("config_settings.config_args") or sys.argv[1:])

    @property
    def benchmarked_commands(self) -> list[str]:
        """The commands of the rules that have a `benchmark:`, after any `use rule ... with:`."""
        rules = (rule for rule in self._read("rules", ()) if getattr(rule, "benchmark", None))
        return [getattr(rule, "shellcmd", None) or "" for rule in rules]

    def default_resource(self, name: str) -> str:
        """Return a text that a profile or --default-resources gives to all rules, or "" if there is none."""
        given = self._read("resource_settings._parsed_default_resources.args")
        given = given or self._read("resource_settings.default_resources.args", ())
        value = dict(pair.partition("=")[::2] for pair in given).get(name, "").strip("'\"")
        return "" if value == "None" else value

    def command_line_config(self, config: Mapping[str, Any]) -> Mapping[str, Any]:
        """Return the part of --config and --configfile that belongs to `config`, which may lie in an importer's own.

        A `configfile:` directive merges those into its own file, key by key, and keeps no trace of which is which.
        """

        def find(merged: Any, given: Any) -> Mapping[str, Any] | None:
            if not isinstance(merged, Mapping) or not isinstance(given, Mapping):
                return None
            if merged is config:
                return given
            return next(filter(None, (find(merged.get(key), part) for key, part in given.items())), None)

        with suppress(AttributeError, LookupError, TypeError):
            whole = self._read("modifier_stack")[0].globals["config"]
            return find(whole, self._read("config_settings.overwrite_config")) or {}
        return {}

    def drop_default_rate_limit(self) -> None:
        """Turn off Snakemake's default limit of 100 jobs a second, and leave any other limit as it is.

        Under a limit, each job adds one round of scheduling a second for the rest of the run, which fills a core.
        Snakemake's API has no limit unless it is given one, but no flag turns off that of the command line. The
        default's 100 jobs a second are never reached.
        """
        limit = [self._read(f"scheduling_settings.max_jobs_per_timespan.{name}") for name in ("max_jobs", "timespan")]
        if limit == [100, 1]:
            with suppress(AttributeError):
                self._workflow.scheduling_settings.max_jobs_per_timespan = None
