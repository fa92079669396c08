"""The config's `methods`."""

from dataclasses import asdict

from aclasso.errors import InputError
from aclasso.methods import KINDS, method_class
from aclasso.pipeline.config.checks import blaming, inherit, require_known
from aclasso.study.presets import Config, presets


def resolve_method(name: str, written: Config, config: Config) -> Config:
    entry = inherit(name, written, "methods")
    place = f"methods.{name}"
    kind = entry.pop("kind", "rival" if {"estimator", "script"} & entry.keys() else "cluster")
    tuning = entry.pop("tuning", config["tuning"])
    if kind not in KINDS:
        raise InputError(f"Config key {place}.kind: {kind!r} is not one of {', '.join(KINDS)}.")
    if tuning not in ("validation", "cv"):
        raise InputError(f"Config key {place}.tuning: {tuning!r} is not one of validation and cv.")
    method = method_class(kind)
    require_known(entry, [*method.option_names(), "like", "kind", "tuning"], place)
    with blaming(place):
        made = method(method.settings_class(**entry))
        settings, code = asdict(made.settings), made.foreign_code()
    preset = {"kind": "cluster"} | presets()["methods"].get(name, {"kind": None})
    unchanged = preset.pop("kind") == kind and settings == asdict(method.settings_class(**preset))
    return {"kind": kind, "tuning": method.tuning or tuning, "settings": settings, "is_preset": unchanged, "code": code}
