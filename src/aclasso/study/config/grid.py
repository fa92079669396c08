"""The settings and variants of a study, and the factors that tell them apart.

A setting is a scenario at one combination of its levels, and a variant is a method at one combination of its own. The
code calls either a cell. The plan of the jobs and all summaries take their cells from `Grid`.
"""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from aclasso.methods import method_class
from aclasso.plugins.params import as_written
from aclasso.study.config.types import Config, Levels, MethodEntry, Plain, ScenarioEntry
from aclasso.study.scoring.measures import OTHER_COLUMNS, measure_names


def combinations(sweep: Mapping[str, list[Any]]) -> Iterator[Levels]:
    """Yield every combination of the levels. The last key changes fastest."""
    return (dict(zip(sweep, levels, strict=True)) for levels in itertools.product(*sweep.values()))


def at_levels(entry: Plain, levels: Levels, prefix: str = "") -> Plain:
    """Return a copy of `entry` in which each key that `levels` names by its dotted path has that level."""

    def one(path: str, value: Any) -> Any:
        if path in levels:
            return levels[path]
        return at_levels(value, levels, f"{path}.") if isinstance(value, dict) else value

    return {key: one(prefix + key, value) for key, value in entry.items()}


def level_text(level: Any) -> str:
    """Write a level as it would stand in a config."""
    if isinstance(level, dict):
        return "{" + ", ".join(f"{key}: {level_text(value)}" for key, value in as_written(level).items()) + "}"
    if isinstance(level, list):
        return "[" + ", ".join(map(level_text, level)) + "]"
    return str(level).lower() if level is None or isinstance(level, bool) else str(level)


def level_key(level: Any) -> str:
    """Return a text by which levels are compared. In `params` 1 and 1.0 are two values, but they are one level."""
    return re.sub(r"(?<![\w.])(\d+)\.0(?![\w.])", r"\1", level_text(level))


def shown(factor: str) -> str:
    """Return a factor's name as it stands in the label of a setting or a variant."""
    return "σ" if factor == "sigma" else factor


def levels_text(levels: Levels) -> str:
    """Return a text such as "n = 50, snr = 1". If two keys end alike, all are shown by their paths."""
    names = [path.rpartition(".")[2] for path in levels]
    names = names if len(set(names)) == len(names) else list(levels)
    return ", ".join(f"{shown(name)} = {level_text(level)}" for name, level in zip(names, levels.values(), strict=True))


@dataclass(frozen=True, eq=False)
class Setting:
    """One combination of a scenario's levels. `is_plain` is that of its `ScenarioEntry`."""

    scenario: str
    levels: Levels
    options: Plain  # the scenario's at these levels, so `sigma` is one number
    is_plain: bool

    @cached_property
    def label(self) -> str:
        """The text that identifies the setting in the summaries: its scenario and its levels."""
        return ", ".join(filter(None, [self.scenario, levels_text(self.levels)]))


@dataclass(frozen=True, eq=False)
class Variant:
    """One combination of a method's levels. A method that sweeps nothing has a single variant."""

    method: str
    levels: Levels
    entry: MethodEntry  # like that of a method in which nothing is swept

    @cached_property
    def label(self) -> str:
        """The text that identifies the variant in the summaries: its method and its levels."""
        return ", ".join(filter(None, [self.method, levels_text(self.levels)]))

    @cached_property
    def tuned_by(self) -> str | None:
        """The kind of tuning: `validation`, `cv` or `oracle`, or None for a method that holds no rows out."""
        holds_out = any("folds" in stage.reads for stage in self.entry.method.last_stage().lineage())
        return self.entry.tuning if holds_out else None

    def is_on_equal_terms(self, other: "Variant") -> bool:
        """Say whether two variants are tuned in the same way.

        One that holds no rows out is equal to any that does not see the truth.
        Where this is false, one of the two is tuned on further rows, or on the truth, which the other never sees.
        """
        kinds = {self.tuned_by, other.tuned_by}
        return len(kinds) == 1 or (None in kinds and "oracle" not in kinds)

    @cached_property
    def knows_the_truth(self) -> bool:
        """Whether the method's last stage is given the truth, as that of the preset `oracle` is."""
        return "truth" in self.entry.method.last_stage().reads

    @cached_property
    def options(self) -> Plain:
        """The options that a config can set for this kind of method, and the kind of tuning."""
        names = method_class(self.entry.kind).option_names()
        return {key: value for key, value in self.entry.options.items() if key in names} | {"tuning": self.entry.tuning}


def settings_of(name: str, scenario: ScenarioEntry) -> Iterator[Setting]:
    """Yield a scenario's settings: each case crossed with the other swept keys, less those that `skip` names."""
    plain, sweep = scenario.is_plain, dict(scenario.sweep)
    if plain or len(scenario.sigmas) > 1:
        sweep["sigma"] = scenario.sigmas
    first = scenario.keys | {"sigma": scenario.sigmas[0]}
    skipped = [{path: set(map(level_key, levels)) for path, levels in entry.items()} for entry in scenario.skip]
    for case in scenario.cases or [{}]:
        for levels in combinations({path: [case[path]] if path in case else own for path, own in sweep.items()}):
            if not any(all(level_key(levels[path]) in keys for path, keys in one.items()) for one in skipped):
                options = at_levels(first, levels)
                if scenario.shapes:
                    rank, p = scenario.shapes[level_key(covariance_source(options))]
                    options |= {"structure": "given", "rank": rank, "p": p}
                yield Setting(name, levels, options, plain)


def covariance_source(options: Plain) -> Plain:
    """Return those keys of a setting that say which covariance it has been given."""
    return {key: options[key] for key in ("covariance", "covariance_of", "read", "top_variance") if key in options}


def variants_of(name: str, entry: MethodEntry) -> list[Variant]:
    return [Variant(name, one.levels, one) for one in entry.variants or [entry]]


@dataclass(frozen=True)
class Factor:
    """A swept key, as a column of the summaries."""

    name: str
    is_of_methods: bool
    paths: dict[str, list[Any]]  # the keys that share this column, each with all its levels

    @cached_property
    def is_numeric(self) -> bool:
        return all(_is_number(level) for levels in self.paths.values() for level in levels)

    def is_swept_in(self, cell: Setting | Variant) -> bool:
        return not self.paths.keys().isdisjoint(cell.levels)

    def value(self, cell: Setting | Variant) -> Any:
        """Return the factor's level in a setting or a variant, as a number if the factor is numeric and else as text.

        A cell that has this key and does not sweep it shows its value too. The result is None if the cell lacks the
        key, or if it has no number for a numeric factor.
        """
        source = cell.levels if self.is_swept_in(cell) else dict(flattened(cell.options))
        for path in filter(source.__contains__, self.paths):
            if self.is_numeric:
                return source[path] if _is_number(source[path]) else None
            return level_text(source[path])
        return None


class Grid:
    """All settings, variants and factors of a study, in the order of its config."""

    def __init__(self, config: Config) -> None:
        self.config = config

    @cached_property
    def settings(self) -> list[Setting]:
        return [one for name, scenario in self.config.scenarios.items() for one in settings_of(name, scenario)]

    @cached_property
    def variants(self) -> list[Variant]:
        return [one for name, entry in self.config.methods.items() for one in variants_of(name, entry)]

    @property
    def cells(self) -> list[Setting | Variant]:
        return [*self.settings, *self.variants]

    @cached_property
    def setting_labelled(self) -> dict[str, Setting]:
        return {setting.label: setting for setting in self.settings}

    @cached_property
    def variant_labelled(self) -> dict[str, Variant]:
        return {variant.label: variant for variant in self.variants}

    @cached_property
    def factors(self) -> dict[str, Factor]:
        """The factors by name. σ is always one of them, and the others are the swept keys.

        Each is named after its key. Where that name is taken, `scenario_` or `method_` goes before it.
        """
        sweeps = [(False, entry.sweep) for entry in self.config.scenarios.values()]
        sweeps += [(True, entry.sweep) for entry in self.config.methods.values()]
        sigmas = [sigma for scenario in self.config.scenarios.values() for sigma in scenario.sigmas]
        factors = {"sigma": Factor("sigma", False, {"sigma": sigmas})}
        measures = measure_names(self.config.measures)
        taken = {*OTHER_COLUMNS, *measures, *(f"{name}_sd" for name in measures)}

        def is_free(name: str, path: str, is_of_methods: bool, sweep: Plain) -> bool:
            if name in taken:
                return False
            if name not in factors:
                return True
            # Keys can share a column only if no entry sweeps both.
            other_paths = factors[name].paths.keys() - {path}
            return factors[name].is_of_methods == is_of_methods and other_paths.isdisjoint(sweep)

        swept = [(path, *one) for one in sweeps for path in one[1]]
        for path, is_of_methods, sweep in sorted(swept, key=lambda one: "." in one[0]):  # `params` come last
            name = path.rpartition(".")[2]
            while not is_free(name, path, is_of_methods, sweep):
                name = f"{'method' if is_of_methods else 'scenario'}_{name}"
            factors.setdefault(name, Factor(name, is_of_methods, {})).paths.setdefault(path, []).extend(sweep[path])
        return factors

    @cached_property
    def whole_numbers(self) -> set[str]:
        """The names of the factors whose levels are all integers."""
        rows = [self.columns(cell) for cell in self.cells]
        return {name for name in self.factors if all(isinstance(row.get(name), int | None) for row in rows)}

    def columns(self, cell: Setting | Variant) -> dict[str, Any]:
        """Return the columns that name a setting or a variant in a row of the summaries, with their values."""
        is_variant = isinstance(cell, Variant)
        name = {"method": cell.method} if isinstance(cell, Variant) else {"scenario": cell.scenario}
        return name | {one.name: one.value(cell) for one in self.factors.values() if one.is_of_methods == is_variant}

    @cached_property
    def is_sweep(self) -> bool:
        """Whether a key other than σ is swept, or σ has over two levels. Two, as in the paper, do not make a curve."""
        return len(self.factors) > 1 or any(len(one.sigmas) > 2 for one in self.config.scenarios.values())


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def flattened(entry: Plain, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the dotted path and the value of every key at any depth, including those that hold a mapping."""
    for key, value in entry.items():
        yield prefix + key, value
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
