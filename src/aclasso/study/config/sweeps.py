"""Finding the swept keys of a scenario or a method, for `scenarios` and `methods`.

A key is swept if it has a list in place of one value, or a list of lists in place of one list. `{each: [...]}` sweeps a
key at any depth, such as one inside `params`.
"""

import math
from collections.abc import Collection, Iterator
from typing import Any

from aclasso.errors import InputError
from aclasso.study.config.grid import at_levels, level_key
from aclasso.study.config.types import Plain, Sweep

MOST_SETTINGS, MOST_VARIANTS = 100_000, 1000
_NOT_SWEPT = ("like", "kind", "figure", "mem_mb", "runtime")


def split_sweep(entry: Plain, place: str, lists: Collection[str]) -> tuple[Plain, Sweep]:
    """Return the entry at its first levels, and the levels of each swept key.

    `lists` are the keys whose value is a list even when they are not swept.
    """
    sweep = {}
    for key, value in entry.items():
        is_list_of_lists = isinstance(value, list) and value and all(isinstance(item, list) for item in value)
        if isinstance(value, list) and (key not in lists or is_list_of_lists):
            sweep[key] = value
        else:
            sweep |= dict(_marked(value, key, place))
    for path, levels in sweep.items():
        _check_levels(levels, path, f"{place}.{path}")
    return at_levels(entry, {path: levels[0] for path, levels in sweep.items()}), sweep


def _marked(value: Any, path: str, place: str) -> Iterator[tuple[str, Any]]:
    """Yield the dotted path and the levels of each part of `value` that is swept with `each`."""
    if isinstance(value, list) and any(isinstance(item, dict) and "each" in item for item in value):
        raise InputError(f"Config key {place}.{path}: `each` cannot stand inside a list. Give it the whole lists.")
    if isinstance(value, dict) and "each" in value:
        if len(value) > 1:
            raise InputError(f"Config key {place}.{path}: `each` takes no other key beside it.")
        yield path, value["each"]
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _marked(item, f"{path}.{key}", place)


def _check_levels(levels: Any, path: str, place: str) -> None:
    if path in _NOT_SWEPT:
        raise InputError(f"Config key {place} cannot be swept. Write an entry for each value.")
    if not isinstance(levels, list) or not levels:
        raise InputError(f"Config key {place}: a sweep needs a list of at least one level, not {levels!r}.")
    seen = set()
    for level in levels:
        if (text := level_key(level)) in seen:
            raise InputError(f"Config key {place}: the level {text} is there twice.")
        if any(_marked(level, "levels", place)):
            raise InputError(f"Config key {place}: a level cannot hold a further sweep.")
        seen.add(text)


def require_few_enough(sweep: Sweep, already: int, most: int, cells: str, place: str) -> int:
    """Return `already` plus the number of this sweep's combinations, and refuse a total above `most`.

    `cells` is the word for what is counted, for the message.
    """
    total = already + math.prod(map(len, sweep.values()))
    if total > most:
        sizes = " × ".join(f"{len(levels):,} ({path})" for path, levels in sweep.items() if len(levels) > 1)
        raise InputError(
            f"Config key {place}: its {sizes} levels bring the study to {total:,} {cells}, and the limit is {most:,}. "
            "Use fewer levels, or split the study."
        )
    return total
