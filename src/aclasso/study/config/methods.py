"""Completing and checking the config's `methods`, for `resolve` and for the data sets."""

from dataclasses import asdict

from aclasso.errors import InputError
from aclasso.methods import KINDS, method_class
from aclasso.methods.custom import OWN_KEYS, has_own_stage
from aclasso.study.config.checks import blaming, inherit, require_file, require_known
from aclasso.study.config.grid import at_levels, combinations, levels_text
from aclasso.study.config.presets import presets
from aclasso.study.config.sweeps import MOST_VARIANTS, require_few_enough, split_sweep
from aclasso.study.config.types import Plain
from aclasso.support.checks import require_count

_LISTS = ("script", "version", "files")
_RESOURCES = ("mem_mb", "runtime")  # They change no result, so they stand apart from the options.


def resolve_method(name: str, written: Plain, config: Plain) -> Plain:
    """Return a method as the plain data of a `MethodEntry`. `written` is the config's `methods` as they were given.

    A swept method has the entry of its first variant, and lists all its variants under `variants`.
    """
    place = f"methods.{name}"
    first, sweep = split_sweep(inherit(name, written, "methods"), place, _LISTS)
    if not sweep:
        return _variant(name, first, config)
    require_few_enough(sweep, 0, MOST_VARIANTS, "variants of one method", place)
    entries = [(levels, at_levels(first, levels)) for levels in combinations(sweep)]
    is_mixed, variants = any(has_own_stage(entry) for _, entry in entries), []
    for levels, entry in entries:
        if not has_own_stage(entry) and is_mixed:  # As in `screen: [lasso, mine.sis]`, whose params are for the second.
            entry = {key: value for key, value in entry.items() if key not in (*OWN_KEYS, *_RESOURCES)}
        try:
            variants.append(_variant(name, entry, config) | {"levels": levels})
        except InputError as error:
            raise InputError(f"{error} That is in the variant {levels_text(levels)}.") from None
    return variants[0] | {"is_preset": False, "sweep": sweep, "variants": variants}


def _variant(name: str, entry: Plain, config: Plain) -> Plain:
    """Complete and check one variant, by making the method from its options."""
    place, entry = f"methods.{name}", dict(entry)
    kind = entry.pop("kind", "rival" if {"estimator", "script"} & entry.keys() else "cluster")
    kind = "custom" if kind == "cluster" and has_own_stage(entry) else kind
    tuning = entry.pop("tuning", config["tuning"])
    if kind not in KINDS:
        raise InputError(f"Config key {place}.kind: {kind!r} is not one of {', '.join(KINDS)}.")
    if tuning not in ("validation", "cv", "oracle"):
        raise InputError(f"Config key {place}.tuning: {tuning!r} is not one of validation, cv and oracle.")
    method = method_class(kind)
    runs_foreign_code = "files" in method.option_names()
    known = [*method.option_names(), "like", "kind", "tuning", *(_RESOURCES if runs_foreign_code else ())]
    require_known(entry, known, place)
    resources = {key: entry.pop(key) for key in _RESOURCES if key in entry}
    if "files" in entry:
        entry["files"] = [
            str(path) for path in (entry["files"] if isinstance(entry["files"], list) else [entry["files"]])
        ]
        for path in entry["files"]:
            require_file(path, f"{place}.files")
    with blaming(place):
        for key, amount in resources.items():
            require_count(key, amount, 1)
        made = method(method.options_class(**entry))
        settings, code = asdict(made.options), made.foreign_code()
        tuning = made.tuning_under(tuning)
    preset = {"kind": "cluster"} | presets()["methods"].get(name, {"kind": None})
    unchanged = preset.pop("kind") == kind and settings == asdict(method.options_class(**preset))
    resolved = {"kind": kind, "tuning": tuning, "settings": settings, "is_preset": unchanged, "code": code}
    return resolved | ({"resources": resources} if resources else {})
