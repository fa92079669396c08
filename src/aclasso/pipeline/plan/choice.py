"""Finding the one setting and variant that a user names by a scenario, a method and some levels.

`aclasso replay` and `load_study` use this.
"""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar

from aclasso.errors import InputError, suggest
from aclasso.pipeline.plan.study import Plan
from aclasso.study.config.grid import Grid, Setting, Variant, level_text

Cell = TypeVar("Cell", Setting, Variant)


def choose_run(plan: Plan, scenario: str, method: str, levels: Mapping[str, str], flag: str) -> tuple[Setting, Variant]:
    """Return the setting of `scenario` and the variant of `method` that have these levels.

    `flag` is what an error message puts before FACTOR=LEVEL, such as `--set `.
    """
    setting = choose_setting(plan, scenario, levels, flag)
    _require_known("method", method, plan.config.methods)
    variant = _choose(plan.grid, [one for one in plan.grid.variants if one.method == method], levels, flag)
    if variant not in plan.scores_of(setting):
        raise InputError(f"{method} does not run on {scenario}, which has `orthonormal_groups: false`.")
    return setting, variant


def choose_setting(plan: Plan, scenario: str, levels: Mapping[str, str], flag: str) -> Setting:
    """Return the setting of `scenario` that has these levels. `flag` is as in `choose_run`."""
    _require_known("scenario", scenario, {one.scenario: None for one in plan.settings})
    return _choose(plan.grid, [one for one in plan.settings if one.scenario == scenario], levels, flag)


def _require_known(kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(
            f"The study has no {kind} {name!r}.{suggest(name, known) or ' It has ' + ', '.join(known) + '.'}"
        )


def _factor_named(grid: Grid, key: str, flag: str) -> str:
    """Return the name of the factor that `key` stands for, which is its column or its dotted path in the config."""
    by_path = (one.name for one in grid.factors.values() if key in one.paths)
    name = key if key in grid.factors else next(by_path, None)
    if name:
        return name
    raise InputError(f"{flag}{key}: write FACTOR=LEVEL. The study's factors are {', '.join(grid.factors)}.")


def swept_levels(grid: Grid, cell: Setting | Variant) -> dict[str, str]:
    """Return, as text, a setting's or variant's level of each factor that is swept in it."""
    factors = (one for one in grid.factors.values() if one.is_of_methods == isinstance(cell, Variant))
    return {one.name: level_text(one.value(cell)) for one in factors if one.is_swept_in(cell)}


def _choose(grid: Grid, cells: Sequence[Cell], given: Mapping[str, str], flag: str) -> Cell:
    """Return the one among a scenario's settings, or a method's variants, that has the given levels."""
    wanted = {_factor_named(grid, key, flag): level for key, level in given.items()}
    for name in grid.columns(cells[0]).keys() & wanted.keys():
        levels = [level_text(grid.columns(cell)[name]) for cell in cells]
        cells = [cell for cell, level in zip(cells, levels, strict=True) if _is_same(level, wanted[name])]
        if not cells:
            raise InputError(
                f"{flag}{name}={wanted[name]}: the levels of {name} are {', '.join(dict.fromkeys(levels))}."
            )
    if len(cells) > 1:
        open_levels = {
            name: dict.fromkeys(swept_levels(grid, cell)[name] for cell in cells)
            for name in swept_levels(grid, cells[0])
        }
        lacking = [f"{flag}{name}={'|'.join(levels)}" for name, levels in open_levels.items() if len(levels) > 1]
        raise InputError(f"The study has several of those. Choose one with {' and '.join(lacking)}.")
    return cells[0]


def _is_same(level: str, given: str) -> bool:
    """Return whether a level is the one that the user gave. Numbers are compared by value, and text without spaces."""
    with suppress(ValueError):
        return float(level) == float(given)
    return level.replace(" ", "") == {"null": "none"}.get(given, given).replace(" ", "")
