"""Reading a scenario's `cases` and `skip`, for a study that is no full grid.

`cases` lists the combinations of levels that are run, and `skip` those that are left out. `scenarios` calls this.
"""

import csv
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import yaml

from aclasso.errors import InputError
from aclasso.study.config.checks import require_file, require_known
from aclasso.study.config.grid import flattened, level_key, levels_text
from aclasso.study.config.text import read_value
from aclasso.study.config.types import Levels, Plain, Sweep
from aclasso.study.config.values import typed

_MAPPINGS = ("params", "read")  # Their keys are named by dotted paths.


def read_cases(given: Any, known: list[str], place: str) -> list[Levels]:
    """Return each case as its levels by dotted path. `given` is a list of mappings, or the name of a CSV file."""
    cases = list(_rows_of(given, place)) if isinstance(given, str) else given
    if not isinstance(cases, list) or not cases or not all(isinstance(case, dict) for case in cases):
        raise InputError(f"Config key {place}: give a list such as [{{n: 100, p: 500}}], or a file with such columns.")
    cases = [dict(_by_path(case)) for case in cases]
    for case in cases:
        require_known({path.partition(".")[0]: None for path in case}, known, place)
    return cases


def _by_path(entry: Plain, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each key with its value. Those inside `params` and `read` get a dotted path."""
    for key, value in entry.items():
        if isinstance(value, dict) and not prefix and key in _MAPPINGS:
            yield from _by_path(value, f"{key}.")
        else:
            yield prefix + key, value


def _rows_of(path: str, place: str) -> Iterator[Plain]:
    """Yield the rows of a CSV file of cases.

    A cell is read as it would be in the config, and an empty one leaves the scenario's own value.
    """
    require_file(path, place)
    try:
        lines = Path(path).read_text("utf-8-sig").splitlines()
        delimiter = max(",\t;", key=lambda one: lines[0].count(one) if lines else 0)
        header, *rows = [row for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True) if row] or [[]]
        if len(set(header)) < len(header):
            raise ValueError("a column's name is there twice")
        for number, row in enumerate(rows, start=2):
            if len(row) != len(header):
                raise ValueError(f"row {number} has {len(row)} cells, and the header has {len(header)}")
            yield {
                key.strip(): _value(key.strip(), cell) for key, cell in zip(header, row, strict=True) if cell.strip()
            }
    except (OSError, ValueError, csv.Error, yaml.YAMLError) as error:
        raise InputError(f"Config key {place}: cannot read {path}: {' '.join(str(error).split())}") from None


def _value(path: str, cell: str) -> Any:
    """Read one cell of a file of cases, from the column that is named `path`."""
    section, _, key = path.rpartition(".")
    value = read_value(cell)
    return typed({key: value}, section, ".")[key] if section else typed(value, key, f".{key}")


def completed_cases(
    cases: list[Levels], entry: Plain, sweep: Collection[str], place: str
) -> tuple[list[Levels], Sweep]:
    """Return the cases with the same keys in each, and the distinct levels of each key.

    `entry` is the scenario with its defaults, which fill what a case leaves out.
    """
    paths, own = list(dict.fromkeys(path for case in cases for path in case)), dict(flattened(entry))
    if both := [path for path in paths if path in sweep]:
        raise InputError(f"Config key {place}: {both[0]} is in the cases, so it cannot be swept beside them.")
    completed: dict[str, Levels] = {}
    for number, case in enumerate(cases, start=1):
        if lacking := [path for path in paths if path not in case and path not in own]:
            raise InputError(f"Config key {place}: case {number} has no {lacking[0]}, and nor has the scenario.")
        case = {path: case[path] if path in case else own[path] for path in paths}
        if completed.setdefault(level_key(case), case) is not case:
            raise InputError(f"Config key {place}: the case {levels_text(case)} is there twice.")
    cases = list(completed.values())
    return cases, {path: list({level_key(case[path]): case[path] for case in cases}.values()) for path in paths}


def read_skip(given: Any, sweep: Sweep, place: str) -> list[Sweep]:
    """Return each entry as the levels that it matches, by dotted path. A level that the scenario lacks is a typo."""
    entries = [given] if isinstance(given, dict) else given
    if not isinstance(entries, list) or not all(isinstance(entry, dict) and entry for entry in entries):
        raise InputError(f"Config key {place}: give a list such as [{{n: 100, p: 500}}].")
    skipped = []
    for entry in entries:
        by_path = dict(_by_path(entry))
        require_known(by_path, list(sweep), place)
        skipped.append({path: _matched(wanted, sweep[path], f"{place}.{path}") for path, wanted in by_path.items()})
    return skipped


def _matched(wanted: Any, levels: list[Any], place: str) -> list[Any]:
    """Return the levels that one key of `skip` names. A list stands for several, unless it is a level itself."""
    known = list(map(level_key, levels))
    wanted = wanted if isinstance(wanted, list) and level_key(wanted) not in known else [wanted]
    if unknown := [key for key in map(level_key, wanted) if key not in known]:
        raise InputError(f"Config key {place}: {unknown[0]} is none of its levels, which are {', '.join(known[:30])}.")
    return wanted
