"""Completing and checking the config's `scenarios`, for `resolve`.

A scenario is of one of three kinds: a simulated design, a real matrix with a simulated or permuted response
(`pseudo_real`), or a user's own function (`generated`).
"""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.families import FAMILIES
from aclasso.plugins.dependencies import versions_behind
from aclasso.study.config.cases import completed_cases, read_cases, read_skip
from aclasso.study.config.checks import Schema, blaming, inherit, require_file, require_known
from aclasso.study.config.grid import Setting, at_levels, covariance_source, level_key, levels_text, settings_of
from aclasso.study.config.presets import presets
from aclasso.study.config.structures import STRUCTURES
from aclasso.study.config.sweeps import MOST_SETTINGS, require_few_enough, split_sweep
from aclasso.study.config.types import Plain, ScenarioEntry
from aclasso.study.config.values import READ_KEYS, as_mapping
from aclasso.study.simulate.covariances import shape_of
from aclasso.study.simulate.designs import block_labels
from aclasso.study.simulate.faults import check_faults
from aclasso.study.simulate.generated import check_generator
from aclasso.study.simulate.responses import active_columns
from aclasso.tables.options import ReadOptions

_KINDS = ("simulated", "pseudo_real", "generated")
_ALWAYS_LISTS = {"active", "coefficients", "faults", "files"}
_LISTS = ("blocks", *_ALWAYS_LISTS)
_MOST_LISTED = 100_000  # active columns that are written out in order to be checked


def resolve_scenarios(config: Plain, schema: Schema) -> Plain:
    """Return each scenario as the plain data of a `ScenarioEntry`, after checking every one of its settings."""
    scenarios, n_settings = {}, 0
    for name, entry, states_rows in _on_each_matrix(config):
        place = f"scenarios.{name}"
        schema.check(name, "name", place)
        if "cases" in entry:
            known = [key for kind in _KINDS for key in schema.keys(kind) if key != "figure"]
            entry["cases"] = read_cases(entry["cases"], known, f"{place}.cases")
        named = {*entry, *(path for case in entry.get("cases", ()) for path in case)}
        kind = _kind_of(named)
        scenarios[name] = scenario = _with_sweep(entry, kind, place, schema)
        if states_rows:
            scenario["needs_all_rows"] = True
        sweep, cases = scenario.get("sweep", {}) | {"sigma": scenario["sigma"]}, scenario.get("cases", [{}])
        crossed = {path: levels for path, levels in sweep.items() if path not in cases[0]} | {"cases": cases}
        n_settings = require_few_enough(crossed, n_settings, MOST_SETTINGS, "settings", place)
        if kind == "simulated" and covariance_source(scenario):
            scenario["shapes"] = _shapes(name, scenario, place)
        if not (settings := list(settings_of(name, ScenarioEntry.from_plain(scenario)))):
            raise InputError(f"Config key {place}.skip: it leaves no setting.")
        for setting in settings:
            _check_setting(setting, place, config)
        if "generator" in sweep:
            scenario["code_of"] = {path: versions_behind(path) for path in sweep["generator"]}
        elif "generator" in scenario:
            scenario["code"] = versions_behind(scenario["generator"])
        preset = schema.with_defaults(presets()["scenarios"].get(name, {}), kind)
        scenario["is_preset"] = (
            name in presets()["scenarios"]
            and scenario.get("noise", "normal") == preset.get("noise", "normal")
            and ScenarioEntry.from_plain(scenario).is_plain
            and all(scenario.get(key) == preset[key] for key in preset.keys() - {"sigma", "figure"})
        )
    return scenarios


def _kind_of(named: Collection[str]) -> str:
    """Return the kind of a scenario that has these keys."""
    if "generator" in named:
        return "generated"
    return "pseudo_real" if "matrix" in named else "simulated"


def _with_sweep(entry: Plain, kind: str, place: str, schema: Schema) -> Plain:
    """Complete a scenario, and check each level by itself. `sigma` is always a list, and never in `sweep`."""
    entry = dict(entry)
    cases, skip = entry.pop("cases", []), entry.pop("skip", [])
    named = {path.partition(".")[0]: None for case in (entry, *cases) for path in case}
    require_known(named, [*schema.keys(kind), "cases", "skip"], place)
    if kind == "simulated":
        _require_consistent(named, place)
    first, sweep = split_sweep(entry, place, _LISTS)
    # Where the signal is scaled to the noise, σ is only a unit, and a second one would repeat the study.
    is_scaled = ("planted" in named and first.get("planted", True)) or first.get("permute_response")
    if "snr" in named:
        first = {"sigma": 1} | first
    elif is_scaled:
        first = {"sigma": 3} | first
    if cases:
        cases = [
            {path: _as_list(one) if path in _ALWAYS_LISTS else one for path, one in case.items()} for case in cases
        ]
        cases, of_cases = completed_cases(cases, schema.with_defaults(first, kind), sweep, f"{place}.cases")
        first, sweep = _with_paths(first, cases[0]), of_cases | sweep
    for key in _ALWAYS_LISTS & first.keys():
        first[key] = _as_list(first[key])
        sweep |= {key: list(map(_as_list, sweep[key]))} if key in sweep else {}
    scenario = schema.completed(first, kind, place)
    for path, levels in sweep.items():
        for level in levels[1:]:
            schema.check(at_levels(scenario, {path: level}), kind, place)
    scenario["sigma"] = sweep.pop("sigma", _as_list(scenario["sigma"]))
    if any(isinstance(sigma, list) for sigma in scenario["sigma"]):
        raise InputError(f"Config key {place}.cases: each needs one sigma. Give it to all of them, or to none.")
    swept = sweep | ({"sigma": scenario["sigma"]} if len(scenario["sigma"]) > 1 else {})
    beside = {"sweep": sweep, "cases": cases, "skip": read_skip(skip, swept, f"{place}.skip")}
    return scenario | {name: value for name, value in beside.items() if value}


def _with_paths(entry: Plain, levels: Plain) -> Plain:
    """Return the entry with these levels, whose dotted paths it need not have yet."""
    entry = dict(entry)
    for path, level in levels.items():
        key, _, rest = path.partition(".")
        entry[key] = _with_paths(entry.get(key, {}), {rest: level}) if rest else level
    return entry


def _require_consistent(named: Collection[str], place: str) -> None:
    """Refuse keys of a simulated design that contradict each other, or that would have no effect."""
    given = "covariance_of" if "covariance_of" in named else "covariance"
    excludes = [("n_active", "active"), ("active_per_block", "placement"), ("covariance_of", "covariance")]
    excludes += [(given, key) for key in ("p", "structure", "blocks", "factors", "correlation", "between")]
    for key, other in excludes:
        if key in named and other in named:
            raise InputError(f"Config key {place}.{key} stands in place of {other}. Leave one out.")
    for key in ("placement", "active_per_block"):
        if key in named and "n_active" not in named:
            raise InputError(f"Config key {place}.{key} says where the n_active columns lie, so it needs n_active.")
    for key in ("read", "top_variance"):
        if key in named and "covariance_of" not in named:
            raise InputError(f"Config key {place}.{key} is about a table, so it needs matrix or covariance_of.")


def _shapes(name: str, scenario: Plain, place: str) -> dict[str, list[int]]:
    """Return the largest rank and the number of columns of each covariance that the scenario takes from a file.

    The files are read now because p is needed in order to plan.
    """
    sources = (covariance_source(one.options) for one in settings_of(name, ScenarioEntry.from_plain(scenario)))
    shapes = {}
    for text, source in {level_key(source): source for source in sources}.items():
        key = "covariance" if "covariance" in source else "covariance_of"
        require_file(source[key], f"{place}.{key}")
        require_known(source.get("read", {}), READ_KEYS, f"{place}.read")
        with blaming(f"{place}.{key}"):
            shapes[text] = list(shape_of(source))
    return shapes


def _as_list(value: Any) -> Any:
    return value if value is None or isinstance(value, list) else [value]


def _on_each_matrix(config: Plain) -> Iterator[tuple[str, Plain, bool]]:
    """Yield each scenario's name, its keys with all that it inherits, and whether the user has given `rows`.

    A scenario whose matrix is `each` becomes one for each of `matrices`, whose keys replace its own. The `rows` of a
    preset are only an upper limit.
    """
    for name in config["scenarios"]:
        entry = {"figure": name} | inherit(name, config["scenarios"], "scenarios")
        states_rows = _is_written("rows", name, config["scenarios"])
        if entry.get("matrix") != "each":
            yield name, entry, states_rows
            continue
        if not config["matrices"]:
            raise InputError(f"Config key matrices: {name} runs on each of them, and there are none. Name some files.")
        for label, own in config["matrices"].items():
            own = {"matrix": own} if isinstance(own, str) else as_mapping(own, f"matrices.{label}")
            yield f"{name}.{label}", entry | {"matrix": label} | own, states_rows or "rows" in own


def _is_written(key: str, name: str, written: Plain) -> bool:
    """Say whether an entry has this key from the config itself, and not from a preset."""
    own = written.get(name) or {}
    return key in own or (own.get("like", name) != name and _is_written(key, own["like"], written))


def _check_setting(setting: Setting, place: str, config: Plain) -> None:
    """Refuse a setting that cannot be drawn. In a sweep, the message names the levels that do not go together."""
    try:
        _check_options(setting.options, place, config)
    except InputError as error:
        if setting.is_plain or not setting.levels:
            raise
        raise InputError(f"{error} That is in the setting {levels_text(setting.levels)}.") from None


def _check_options(options: Plain, place: str, config: Plain) -> None:
    if not FAMILIES[options["family"]].is_measurement and (
        options["sigma"] == 0 or options.get("permute_response") or options.get("noise") == "t3"
    ):
        raise InputError(f"Config key {place}.family: only gaussian can have σ = 0, a permuted response or t3 noise.")
    if "generator" in options:
        for path in options.get("files") or ():
            require_file(path, f"{place}.files")
        with blaming(f"{place}.generator"):
            check_generator(options)
    elif "matrix" in options:
        _check_real(options, place)
    else:
        for key, reason in _impossible(options, config["folds"]):
            raise InputError(f"Config key {place}.{key}: {reason}.")


def _check_real(options: Plain, place: str) -> None:
    """Check a setting that has a real matrix."""
    require_known(options["read"], READ_KEYS, f"{place}.read")
    with blaming(place):
        if not ReadOptions(**options["read"]).response and options["permute_response"]:
            raise InputError("permute_response needs the response's name, as in 'read: {response: y}'.")
        check_faults(options)
        key = "planted" if options["planted"] else "n_active"
        if options[key] > (options["top_variance"] or math.inf):
            raise InputError(f"{key} is larger than top_variance.")
    if options["matrix"] != "riboflavin":
        require_file(options["matrix"], f"{place}.matrix")


def _impossible(options: Plain, folds: int) -> Iterator[tuple[str, str]]:
    """Yield each key of a simulated design whose value is impossible, with the reason."""
    p, blocks = options["p"], options["blocks"]
    has_blocks = "blocks" in STRUCTURES[options["structure"]].keys
    spans = [[int(end) for end in str(span).split("-")] for span in options["active"] if "n_active" not in options]
    if sum(abs(span[-1] - span[0]) for span in spans) > max(p, _MOST_LISTED):
        yield "active", f"it names more columns than p = {p:,}"
    if each := options.get("active_per_block"):
        sizes = np.bincount(block_labels(options))[: math.ceil(options["n_active"] / each)]
        if not has_blocks:
            yield "active_per_block", f"the structure {options['structure']} has no blocks"
        if (sizes[:-1] < each).any() or np.minimum(sizes, each).sum() < options["n_active"]:
            yield "active_per_block", f"the blocks cannot hold {options['n_active']:,} active columns at {each:,} each"
    active = active_columns(options)
    if "n_active" in options:
        if len(active) > p:
            yield "n_active", f"{len(active):,} active columns are more than p = {p:,}"
    else:
        has_empty_range = not all(active_columns({"active": [span]}) for span in options["active"])
        if max(active, default=0) >= p or len(set(active)) < len(active) or has_empty_range:
            yield (
                "active",
                f"it is {options['active']}, and must name distinct columns in rising ranges from 1 to p = {p}",
            )
        if len(active) % len(options["coefficients"] or [1]):
            yield (
                "coefficients",
                f"they are repeated over the {len(active)} active columns, so their number must divide that",
            )
    if has_blocks and (blocks if isinstance(blocks, int) else sum(blocks)) > p:
        yield "blocks", f"the blocks have more columns than p = {p}"
    if options["n"] < folds:
        yield "n", f"there are fewer rows than the {folds} folds"
    if "snr" in options and not (active and options["sigma"]):
        yield "snr", "a signal-to-noise ratio needs an active column, and a σ above 0"
    if options.get("between") and options["structure"] != "blocks":
        yield "between", f"it applies to the structure blocks alone, and not to {options['structure']}"
    if options.get("between", 0) > options["correlation"]:
        yield "between", f"it cannot exceed the correlation within a block, {options['correlation']}"
