"""The config's `scenarios`."""

import math
from collections.abc import Iterator

from aclasso.errors import InputError
from aclasso.families import FAMILIES
from aclasso.pipeline.config.checks import Schema, blaming, inherit, require_file, require_known
from aclasso.pipeline.config.values import READ_KEYS, as_mapping
from aclasso.study.faults import check_faults
from aclasso.study.generated import check_generator
from aclasso.study.presets import Config, presets
from aclasso.study.simulate import active_columns
from aclasso.support.user_code import versions_behind
from aclasso.tables.options import ReadOptions


def resolve_scenarios(config: Config, schema: Schema) -> Config:
    scenarios = {}
    for name, entry in _on_each_matrix(config):
        place = f"scenarios.{name}"
        schema.check(name, "name", place)
        kind = "generated" if "generator" in entry else "pseudo_real" if "matrix" in entry else "simulated"
        scenarios[name] = scenario = _scenario(schema.completed(entry, kind, place), place, config)
        preset = schema.with_defaults(presets()["scenarios"].get(name, {}), kind)
        scenario["is_preset"] = name in presets()["scenarios"] and all(
            scenario.get(key) == preset[key] for key in preset.keys() - {"sigma", "figure"}
        )
    return scenarios


def _on_each_matrix(config: Config) -> Iterator[tuple[str, Config]]:
    """A scenario whose matrix is `each` becomes one for each of `matrices`, whose options go over its own."""
    for name in config["scenarios"]:
        entry = {"figure": name} | inherit(name, config["scenarios"], "scenarios")
        if entry.get("matrix") != "each":
            yield name, entry
            continue
        if not config["matrices"]:
            raise InputError(f"Config key matrices: {name} runs on each of them, and there are none. Name some files.")
        for label, own in config["matrices"].items():
            own = {"matrix": own} if isinstance(own, str) else as_mapping(own, f"matrices.{label}")
            yield f"{name}.{label}", entry | {"matrix": label} | own


def _scenario(scenario: Config, place: str, config: Config) -> Config:
    if not isinstance(scenario["sigma"], list):
        scenario["sigma"] = [scenario["sigma"]]
    if not FAMILIES[scenario["family"]].is_measurement and (
        0 in scenario["sigma"] or scenario.get("permute_response") or scenario.get("noise") == "t3"
    ):
        raise InputError(f"Config key {place}.family: only gaussian can have σ = 0, a permuted response or t3 noise.")
    if "generator" in scenario:
        with blaming(f"{place}.generator"):
            check_generator(scenario)
            return scenario | {"code": versions_behind(scenario["generator"])}
    if "matrix" in scenario:
        require_known(scenario["read"], READ_KEYS, f"{place}.read")
        with blaming(place):
            if not ReadOptions(**scenario["read"]).response and scenario["permute_response"]:
                raise InputError("permute_response needs the response's name, as in 'read: {response: y}'.")
            check_faults(scenario)
            if scenario["n_active"] > (scenario["top_variance"] or math.inf):
                raise InputError("n_active is larger than top_variance.")
        if scenario["matrix"] != "riboflavin":
            require_file(scenario["matrix"], f"{place}.matrix")
        return scenario
    p = scenario["p"]
    blocks = scenario["blocks"]
    active = active_columns(scenario)
    n_spans = sum(bool(active_columns({"active": [span]})) for span in scenario["active"])
    faults = {
        "active": max(active, default=0) >= p or len(set(active)) < len(active) or n_spans < len(scenario["active"]),
        "blocks": scenario["structure"] == "blocks" and (blocks if isinstance(blocks, int) else sum(blocks)) > p,
        "coefficients": len(active) % len(scenario["coefficients"] or [1]) != 0,
        "n": scenario["n"] < config["folds"],
    }
    reasons = {
        "active": f"it is {scenario['active']}, and must name distinct columns in rising ranges from 1 to p = {p}",
        "blocks": f"the blocks have more columns than p = {p}",
        "coefficients": f"they are repeated over the {len(active)} active columns, so their number must divide that",
        "n": f"there are fewer rows than the {config['folds']} folds",
    }
    for key in filter(faults.__getitem__, faults):
        raise InputError(f"Config key {place}.{key}: {reasons[key]}.")
    return scenario
