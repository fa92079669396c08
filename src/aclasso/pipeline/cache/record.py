"""Reading and writing `study.json`, which records the last run's config, versions and stage files.

A run writes it as it begins. Commands such as `aclasso status` and `aclasso clean` read it, and so need no config.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from aclasso.errors import InputError
from aclasso.study.config.types import Config
from aclasso.support.files import write_text
from aclasso.support.versions import versions

FORMAT_VERSION = 2  # Version 1 lists no files, and its stage files lie under their plain names.


@dataclass(frozen=True)
class Record:
    """The contents of `study.json`, without the versions. `files` is None in a record of format version 1."""

    config: Config
    modules: dict[str, str]  # for each rule, any module that a user has put in place of its own
    files: dict[str, list[str] | None] | None  # the batches in each folder, with None while `precision` may add more


def write_record(config: Config, modules: Mapping[str, str], files: Mapping[str, list[str] | None]) -> None:
    record = {"format_version": FORMAT_VERSION, "config": config.as_plain(), "modules": dict(modules)}
    record |= {"versions": versions(), "files": dict(files)}
    write_text(Path(config.results, "study.json"), json.dumps(record, indent=2) + "\n")


def read_record(results: Path) -> Record:
    """Read the `study.json` of a results folder, or raise an `InputError` that says why it cannot be read."""
    path = results / "study.json"
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] <= FORMAT_VERSION:
            return Record(Config.from_plain(stored["config"]), stored.get("modules", {}), stored.get("files"))
    except OSError:
        others = sorted(str(record.parent) for record in results.parent.glob("*/study.json"))
        hint = f" There is one in {', '.join(others)}: name its folder." if others else ""
        raise InputError(f"No study has started in {results}: it has no study.json.{hint}") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path} is damaged. Delete it and run the study again.") from None
    raise InputError(f"{path} was written by a newer aclasso. Upgrade to read it.")


def results_folder(named: Path) -> Path:
    """Return the results folder that a user means, who may have named the study's folder in its place."""
    return named / "results" if (named / "results/study.json").exists() else named


@contextmanager
def recorded_study(results: Path) -> Iterator[Record]:
    """Yield the record of the last run, with the absolute path of the results folder in its config.

    Within the `with` block, the current folder is the one that the config's paths start from.
    """
    record, results = read_record(results_folder(results)), results_folder(results).resolve()
    # The study's folder is as far above as the results are deep.
    relative = Path(record.config.results)
    is_below = not relative.is_absolute() and ".." not in relative.parts and relative.parts
    with chdir(results.parents[len(relative.parts) - 1] if is_below else Path.cwd()):
        yield replace(record, config=replace(record.config, results=str(results)))
