"""Turning what a user wrote into a complete, checked `Config`.

The pipeline calls `resolve` before it plans any job, so that a fault in the config is reported before anything runs.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from aclasso.errors import InputError
from aclasso.families import FAMILIES
from aclasso.plugins.calls import end_workers
from aclasso.study.config.checks import Schema, blaming
from aclasso.study.config.datasets import resolve_datasets
from aclasso.study.config.displays import resolve_plots, resolve_tables
from aclasso.study.config.grid import Grid
from aclasso.study.config.limits import require_few_enough_fits, require_modest
from aclasso.study.config.measures import check_precision, resolve_measures
from aclasso.study.config.methods import resolve_method
from aclasso.study.config.names import Names
from aclasso.study.config.scenarios import resolve_scenarios
from aclasso.study.config.text import read_yaml
from aclasso.study.config.types import Config, Plain
from aclasso.study.config.values import as_mapping, typed
from aclasso.study.simulate.faults import OF_THE_SCALE


def resolve(given: Mapping[str, Any], default_file: Path, schema_file: Path) -> Config:
    """Complete the config `given` with defaults and presets, and check it.

    Each top-level key of `given` replaces the default file's whole value, and is not merged into it.
    """
    require_modest_config(given)
    try:
        return _resolved(given, default_file, schema_file)
    finally:
        end_workers()  # They have loaded the user's code in order to check it.


def require_modest_config(given: Mapping[str, Any]) -> None:
    """Refuse a config that is nested too deeply or has too many values."""
    try:
        require_modest(given)
    except InputError as error:
        raise InputError(f"The config {error}") from None


def _resolved(given: Mapping[str, Any], default_file: Path, schema_file: Path) -> Config:
    given = _as_recorded(given) if {"config", "versions"} <= given.keys() else given
    defaults, schema = read_yaml(default_file), Schema(schema_file)
    if given.get("datasets") and "scenarios" not in given:
        defaults.pop("scenarios", None)
    config = schema.with_defaults(typed(defaults | dict(given), "", ""), None)
    for section in (
        "scenarios",
        "matrices",
        "methods",
        "datasets",
        "scaling",
        "measures",
        "plots",
        "tables",
        "precision",
        "labels",
    ):
        config[section] = as_mapping(config[section], section)
    schema.check(config, None, "")
    config["written"] = deepcopy(config)  # It runs the same study again, whatever the default file then says.
    for section in ("scenarios", "methods", "datasets", "plots", "tables"):
        for name in config[section]:
            schema.check(name, "name", f"{section}.{name}")

    written = config["methods"]
    config["methods"] = {name: resolve_method(name, written, config) for name in written}
    config["scenarios"] = resolve_scenarios(config, schema)
    resolve_datasets(config, written, schema)
    config["measures"] = resolve_measures(config, schema)
    check_precision(config)
    config["scaling"] = schema.completed(config["scaling"], "scaling", "scaling")
    if not config["scenarios"] and not config["datasets"]:
        raise InputError("The config has neither scenarios nor datasets, so there is nothing to run.")
    grid = Grid(Config.from_plain(config | {"plots": {}, "tables": {}}))
    _require_suitable(grid)
    Names(grid).check()
    most_replicates = config["max_replicates" if config["precision"] else "replicates"]
    require_few_enough_fits(len(grid.settings), len(grid.variants), most_replicates)
    plots, tables = resolve_plots(config["plots"], grid, schema), resolve_tables(config["tables"], grid, schema)
    return replace(grid.config, plots=plots, tables=tables)


def _require_suitable(grid: Grid) -> None:
    """Refuse a method that is not defined for one of the scenarios, and oracle tuning without a true error."""
    families = {setting.options["family"]: setting.scenario for setting in grid.settings}
    bent = [one.scenario for one in grid.settings if OF_THE_SCALE & set(one.options.get("faults", ()))]
    for variant in grid.variants:
        for family, scenario in families.items():
            with blaming(f"methods.{variant.method}, in the scenario {scenario}"):
                variant.entry.method.check_family(FAMILIES[family]())
        if bent and variant.tuned_by == "oracle":
            raise InputError(f"Config key tuning: the faults of {bent[0]} leave no true error for an oracle to go by.")


def _as_recorded(given: Mapping[str, Any]) -> Plain:
    """Return the config that a `study.json` records. Any keys that were given beside it replace its own."""
    if not isinstance(given["config"], Mapping) or not given["config"].get("written"):
        raise InputError(
            "This study.json is from aclasso 0.3 or earlier, and cannot be run. Name the study's YAML file."
        )
    beside = {
        key: value
        for key, value in given.items()
        if key not in ("format_version", "config", "modules", "versions", "files")
    }
    return given["config"]["written"] | beside
