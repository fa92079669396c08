"""What a results folder says about itself: the resolved config and versions in `study.json`, and warnings."""

import json
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path

from aclasso.errors import InputError
from aclasso.study.config.types import (
    Config,
    Plain,
)
from aclasso.support.files import write_text
from aclasso.support.versions import versions

FORMAT_VERSION = 1


def write_record(config: Config, modules: Mapping[str, str]) -> None:
    """`modules` are those that a user has put in place of a rule's own."""
    record = {
        "format_version": FORMAT_VERSION,
        "config": config.as_plain(),
        "modules": dict(modules),
        "versions": versions(),
    }
    write_text(Path(config.results, "study.json"), json.dumps(record, indent=2) + "\n")


def dataset_warnings(config: Config) -> dict[str, list[str]]:
    """What the analysis of each data set warned of."""
    folder = Path(config.results, "datasets")
    names = [*config.responses, *config.datasets]
    return {name: (folder / name / "warnings.txt").read_text("utf-8").splitlines() for name in names}


@contextmanager
def recorded_study(results: Path) -> Iterator[tuple[Config, dict[str, str]]]:
    """The config and modules of the last run. Meanwhile, the current folder is the one that its paths start from."""
    results = results / "results" if (results / "results/study.json").exists() else results
    record, results = read_record(results), results.resolve()
    # The study's folder is as far above as the results are deep.
    relative = Path(record["config"]["results"])
    is_below = not relative.is_absolute() and ".." not in relative.parts and relative.parts
    with chdir(results.parents[len(relative.parts) - 1] if is_below else Path.cwd()):
        yield Config.from_plain(record["config"] | {"results": str(results)}), record.get("modules", {})


def read_record(results: Path) -> Plain:
    path = results / "study.json"
    try:
        record = json.loads(path.read_bytes())
        if record["format_version"] <= FORMAT_VERSION:
            return record
    except OSError:
        others = sorted(str(record.parent) for record in results.parent.glob("*/study.json"))
        hint = f" There is one in {', '.join(others)}: name its folder." if others else ""
        raise InputError(f"No study has started in {results}: it has no study.json.{hint}") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Delete it and run the study again.") from None
    raise InputError(f"{path} was written by a newer aclasso. Upgrade to read it.")
