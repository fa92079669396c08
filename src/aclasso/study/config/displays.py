"""Completing and checking the config's `plots` and `tables`, for `resolve`.

Whatever would make one of them empty is refused before any job runs.
"""

from collections.abc import Iterable
from typing import Any

from aclasso.errors import InputError, suggest
from aclasso.study.config.checks import Schema, blaming
from aclasso.study.config.grid import Grid, level_key
from aclasso.study.config.types import Plain, PlotEntry, TableEntry
from aclasso.study.config.values import as_mapping
from aclasso.study.scoring.measures import CONDITIONS, measure_names
from aclasso.study.summarise.displays import MOST_PANELS, Plot, Subset

_MOST_INCLUSION_PANELS = 12


def resolve_plots(written: Plain, grid: Grid, schema: Schema) -> dict[str, PlotEntry]:
    plots = {}
    for name, entry in written.items():
        place = f"plots.{name}"
        plot = schema.completed(as_mapping(entry, place), "plot", place)
        plot |= {key: _as_list(plot.get(key, [])) for key in ("measure", "facets")}
        plots[name] = PlotEntry.from_plain(_with_lists_of_levels(plot))
        with blaming(place):
            _check_plot(plots[name], grid)
    return plots


def resolve_tables(written: Plain, grid: Grid, schema: Schema) -> dict[str, TableEntry]:
    """Complete and check the tables. One that names no measure shows the measure of its own name."""
    tables = {}
    for name, entry in written.items():
        place = f"tables.{name}"
        table = schema.completed({"measure": name} | as_mapping(entry, place), "table", place)
        tables[name] = TableEntry.from_plain(_with_lists_of_levels(table))
        with blaming(place):
            _check_table(tables[name], grid)
    return tables


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _with_lists_of_levels(entry: Plain) -> Plain:
    return entry | {"where": {factor: _as_list(wanted) for factor, wanted in entry["where"].items()}}


def _require_among(name: str, known: Iterable[str], kind: str) -> None:
    known = list(known)
    if name not in known:
        listed = "; ".join(known[:30]) if any("," in one for one in known) else ", ".join(known[:30])
        raise InputError(f"{name!r} is no {kind} of this study.{suggest(name, known)} There are: {listed}.")


def _check_subset(entry: PlotEntry | TableEntry, grid: Grid) -> None:
    """Refuse an unknown baseline, and a `where` that names an unknown factor or level or leaves no setting."""
    if entry.baseline is not None:
        _require_among(entry.baseline, grid.variant_labelled, "method or variant")
    for factor, levels in entry.where.items():
        _require_among(factor, ["scenario", "method", *grid.factors], "factor")
        there = dict.fromkeys(level_key(grid.columns(cell).get(factor)) for cell in grid.cells)
        for level in levels:
            if level_key(level) not in there:
                _require_among(level_key(level), (one for one in there if one != "none"), f"level of {factor}")
    if not Subset(grid, entry.where).settings:
        raise InputError("no setting has all that `where` asks for.")


def _check_kind(entry: PlotEntry) -> None:
    """Refuse a plot that lacks a key that its kind needs, or has one that its kind cannot use."""
    needs = {"line": ("measure", "x"), "box": ("measure",), "inclusion": ()}[entry.kind]
    refuses = {"line": (), "box": ("y", "baseline"), "inclusion": ("measure", "x", "y", "facets", "baseline", "scale")}
    if lacking := [key for key in needs if not getattr(entry, key)]:
        raise InputError(f"a plot of the kind {entry.kind} needs the key {lacking[0]}.")
    if unused := [key for key in refuses[entry.kind] if getattr(entry, key)]:
        raise InputError(f"a plot of the kind {entry.kind} has no use for the key {unused[0]}.")
    if entry.kind == "box" and CONDITIONS.keys() & entry.measure:
        raise InputError("a condition has one value in each setting, which makes no box.")


def _check_plot(entry: PlotEntry, grid: Grid) -> None:
    _check_kind(entry)
    for name in entry.measure:
        _require_among(name, [*measure_names(grid.config.measures), *CONDITIONS], "measure")
    _check_subset(entry, grid)
    plot = Plot.from_config(entry, grid)
    factors = [*plot.axes, *entry.facets]
    for factor in factors:
        _require_among(factor, ["scenario", "method", *grid.factors], "factor")
    if len(set(factors)) < len(factors):
        raise InputError("x, y and the facets must be different factors.")
    if not plot.settings:
        raise InputError(f"no scenario sweeps {' and '.join(plot.axes)}. Name one with `where: {{scenario: NAME}}`.")
    most = _MOST_INCLUSION_PANELS if entry.kind == "inclusion" else MOST_PANELS
    if plot.n_panels > most:
        raise InputError(f"it would have {plot.n_panels} panels, and the limit is {most}. Narrow it with `where`.")


def _check_table(entry: TableEntry, grid: Grid) -> None:
    for name in entry.measures:
        _require_among(name, measure_names(grid.config.measures), "measure")
    if entry.published and len(entry.measures) > 1:
        raise InputError("published figures belong to one measure, and this table has several.")
    _check_subset(entry, grid)
    for method, figures in entry.published.items():
        _require_among(method, grid.variant_labelled, "method or variant")
        for setting in figures:
            _require_among(setting, [*grid.config.scenarios, *grid.setting_labelled], "scenario or setting")
