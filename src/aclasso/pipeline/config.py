"""From what a user wrote to a complete, checked config: plain data that can be stored as JSON."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from aclasso.errors import InputError, suggest
from aclasso.families import FAMILIES
from aclasso.methods import KINDS, method_class
from aclasso.pipeline.config_values import READ_KEYS, as_mapping, read_yaml, typed
from aclasso.study.faults import check_faults
from aclasso.study.generated import check_generator
from aclasso.study.presets import Config, presets
from aclasso.study.simulate import active_columns
from aclasso.support.user_code import versions_behind
from aclasso.tables.options import LAYOUT, ReadOptions


def resolve(given: Mapping[str, Any], default_file: Path, schema_file: Path) -> Config:
    """Each top-level key of `given` replaces the default file's whole value, and is not merged into it."""
    defaults = read_yaml(default_file)
    if given.get("datasets") and "scenarios" not in given:
        defaults.pop("scenarios", None)
    root = yaml.safe_load(schema_file.read_text())
    config = _with_defaults(typed(defaults | dict(given), "", ""), root)
    for section in ("scenarios", "matrices", "methods", "datasets", "scaling"):
        config[section] = as_mapping(config[section], section)
    _validate(config, root, root, "")

    def checked(entry: Config, kind: str, place: str) -> Config:
        entry = _with_defaults(entry, root["$defs"][kind])
        _validate(entry, root["$defs"][kind], root, place)
        return entry

    for section in ("scenarios", "methods", "datasets"):
        for name in config[section]:
            _validate(name, root["$defs"]["name"], root, f"{section}.{name}")
    written = config["methods"]
    config["methods"] = {name: _method(name, written, config) for name in written}
    scenarios = {}
    for name, entry in _on_each_matrix(config):
        place = f"scenarios.{name}"
        _validate(name, root["$defs"]["name"], root, place)
        kind = "generated" if "generator" in entry else "pseudo_real" if "matrix" in entry else "simulated"
        scenarios[name] = scenario = _scenario(checked(entry, kind, place), place, config)
        preset = _with_defaults(presets()["scenarios"].get(name, {}), root["$defs"][kind])
        scenario["is_preset"] = name in presets()["scenarios"] and all(
            scenario.get(key) == preset[key] for key in preset.keys() - {"sigma", "figure"}
        )
    config["scenarios"] = scenarios
    for name, entry in list(config["datasets"].items()):
        place = f"datasets.{name}"
        entry = as_mapping(entry, place)
        _require_known(entry, [*root["$defs"]["dataset"]["properties"], *READ_KEYS], place)
        dataset = checked({key: entry[key] for key in entry if key not in READ_KEYS}, "dataset", place)
        config["datasets"][name] = _dataset(dataset, entry, place, written, config)
        with _blaming(place):
            _set_apart_if_many(name, config)
    config["scaling"] = checked(config["scaling"], "scaling", "scaling")
    if not config["scenarios"] and not config["datasets"] and "responses" not in config:
        raise InputError("The config has neither scenarios nor datasets, so there is nothing to run.")
    return config


def _on_each_matrix(config: Config) -> Iterator[tuple[str, Config]]:
    """A scenario whose matrix is `each` becomes one for each of `matrices`, whose options go over its own."""
    for name in config["scenarios"]:
        entry = {"figure": name} | _inherit(name, config["scenarios"], "scenarios")
        if entry.get("matrix") != "each":
            yield name, entry
            continue
        if not config["matrices"]:
            raise InputError(f"Config key matrices: {name} runs on each of them, and there are none. Name some files.")
        for label, own in config["matrices"].items():
            own = {"matrix": own} if isinstance(own, str) else as_mapping(own, f"matrices.{label}")
            yield f"{name}.{label}", entry | {"matrix": label} | own


def _with_defaults(entry: Config, schema: Config) -> Config:
    return {key: rules["default"] for key, rules in schema["properties"].items() if "default" in rules} | entry


def _require_known(entry: Config, known: list[str], place: str) -> None:
    for key in entry:
        if key not in known:
            hint = suggest(key, known) or f" The keys here are {', '.join(known)}."
            raise InputError(f"Config key {place}{'.' if place else ''}{key} is unknown.{hint}")


def _validate(value: Any, schema: Config, root: Config, place: str) -> None:
    from jsonschema import Draft202012Validator

    if "properties" in schema:
        _require_known(value, list(schema["properties"]), place)
    for error in Draft202012Validator(schema | {"$defs": root["$defs"]}).iter_errors(value):
        key = ".".join(map(str, [place, *error.absolute_path])).lstrip(".")
        reason = f"{error.instance!r} is not allowed" if error.validator == "not" else error.message
        if schema is root["$defs"]["name"]:
            reason = "a name becomes a folder, so it may hold only letters, digits and _ . + -"
        raise InputError(f"Config key {key}: {reason}.")


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Config key {place}: {error}") from None


def _inherit(name: str, written: Config, section: str, seen: tuple[str, ...] = ()) -> Config:
    """An entry's own options, over those of what it is `like` or else of the preset with its name."""
    known, place = presets()[section], f"{section}.{name}"
    own = as_mapping(written.get(name), place)
    like = own.pop("like", name)
    if not isinstance(like, str) or (like not in known and (like not in written or (like == name and not own))):
        hint = suggest(str(like), known) or f" The presets are {', '.join(known)}."
        raise InputError(f"Config key {place}: {like!r} is no preset, and the config does not define it.{hint}")
    if like == name:
        return known.get(name, {}) | own
    if like in seen:
        raise InputError(f"Config key {place}.like: {name} and {like} are defined by each other.")
    inherited = _inherit(like, written, section, (*seen, name))
    return {key: value for key, value in inherited.items() if key != "figure"} | own


def _method(name: str, written: Config, config: Config) -> Config:
    entry = _inherit(name, written, "methods")
    place = f"methods.{name}"
    kind = entry.pop("kind", "rival" if {"estimator", "script"} & entry.keys() else "cluster")
    tuning = entry.pop("tuning", config["tuning"])
    if kind not in KINDS:
        raise InputError(f"Config key {place}.kind: {kind!r} is not one of {', '.join(KINDS)}.")
    if tuning not in ("validation", "cv"):
        raise InputError(f"Config key {place}.tuning: {tuning!r} is not one of validation and cv.")
    method = method_class(kind)
    _require_known(entry, [*method.option_names(), "like", "kind", "tuning"], place)
    with _blaming(place):
        made = method(method.settings_class(**entry))
        settings, code = asdict(made.settings), made.foreign_code()
    preset = {"kind": "cluster"} | presets()["methods"].get(name, {"kind": None})
    unchanged = preset.pop("kind") == kind and settings == asdict(method.settings_class(**preset))
    return {"kind": kind, "tuning": method.tuning or tuning, "settings": settings, "is_preset": unchanged, "code": code}


def _scenario(scenario: Config, place: str, config: Config) -> Config:
    if not isinstance(scenario["sigma"], list):
        scenario["sigma"] = [scenario["sigma"]]
    if not FAMILIES[scenario["family"]].is_measurement and (
        0 in scenario["sigma"] or scenario.get("permute_response") or scenario.get("noise") == "t3"
    ):
        raise InputError(f"Config key {place}.family: only gaussian can have σ = 0, a permuted response or t3 noise.")
    if "generator" in scenario:
        with _blaming(f"{place}.generator"):
            check_generator(scenario)
            return scenario | {"code": versions_behind(scenario["generator"])}
    if "matrix" in scenario:
        _require_known(scenario["read"], READ_KEYS, f"{place}.read")
        with _blaming(place):
            if not ReadOptions(**scenario["read"]).response and scenario["permute_response"]:
                raise InputError("permute_response needs the response's name, as in 'read: {response: y}'.")
            check_faults(scenario)
            if scenario["n_active"] > (scenario["top_variance"] or math.inf):
                raise InputError("n_active is larger than top_variance.")
        if scenario["matrix"] != "riboflavin":
            _require_file(scenario["matrix"], f"{place}.matrix")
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


def _dataset(dataset: Config, entry: Config, place: str, methods: Config, config: Config) -> Config:
    read = {key: entry[key] for key in entry if key in READ_KEYS}
    with _blaming(place):
        if (options := ReadOptions(**read)).response is None and "response_file" not in read:
            raise InputError("name the column to predict with 'response'.")
    for key in ("path", "clusters", *options.files):
        if key in entry:
            _require_file(entry[key], f"{place}.{key}")
    with _blaming(f"{place}.method"):
        main = _method(dataset["method"], methods, config)
        if main["kind"] not in ("cluster", "bayes"):
            raise InputError(
                "it must be bayes, or a method that selects clusters, such as acl. Rivals go under methods."
            )
    if "validate" in dataset:
        dataset["validate"] = _cohort(dataset["validate"], read, f"{place}.validate")
        models = dict.fromkeys([dataset["method"], "acl", "bayes", "panel"])
        if (model := dataset["validate"]["model"]) not in (None, *models):
            raise InputError(f"Config key {place}.validate.model: {model!r} is not one of {', '.join(models)}.")
    extras = {name: _method(name, methods, config) for name in ("lasso", "stability", "bayes")}
    return dataset | {"read": read, "methods": extras | {dataset["method"]: main}}


def _set_apart_if_many(name: str, config: Config) -> None:
    """A data set with many responses moves to `responses`, and leaves one for each of its single pages."""
    dataset = config["datasets"][name]
    given = dataset["read"].get("response")
    if given == []:
        raise InputError("the list of responses is empty.")
    if not isinstance(given, list) and "*" not in str(given):
        return
    from aclasso.pipeline.responses import plan_table, single_pages

    wanted = list(map(str, given)) if isinstance(given, list) else [given]
    shared = dataset | {"read": dataset["read"] | {"response": None}}
    table = plan_table(config["results"], name, shared, wanted)
    if (names := list(table["contents"]["keys"])) == [given]:  # A column's own name may have a * in it.
        return
    pages = single_pages(name, shared, wanted, names)
    if taken := pages.keys() & config["datasets"]:
        raise InputError(f"a single page would be named {taken.pop()}, as another data set is.")
    del config["datasets"][name]
    config["datasets"] |= pages
    links = {one["read"]["response"]: f"../{label}/report.html" for label, one in pages.items()}
    methods = {key: dataset[key] for key in ("method", "methods")}
    config.setdefault("responses", {})[name] = methods | {"pages": links} | table


def _cohort(entry: Config | str, read: Config, place: str) -> Config:
    """Its file is laid out like the data set's, unless it says otherwise."""
    entry = {"path": entry} if isinstance(entry, str) else entry
    _require_known(entry, ["path", "model", "response", "event", "event_value", "response_file", *LAYOUT], place)
    own = {key: value for key, value in entry.items() if key in READ_KEYS}
    read = {key: value for key, value in read.items() if key in (*LAYOUT, "event")} | own
    with _blaming(place):
        ReadOptions(**read)
    for key in {"path", "response_file"} & entry.keys():
        _require_file(entry[key], f"{place}.{key}")
    return {"path": entry["path"], "model": entry.get("model"), "read": read}


def _require_file(path: str, place: str) -> None:
    if not Path(path).exists():
        raise InputError(f"Config key {place}: there is no file {path!r}. Paths start from {Path.cwd()}.")
