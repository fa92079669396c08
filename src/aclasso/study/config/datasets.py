"""Completing and checking the config's `datasets`, for `resolve`. A data set is a user's table, with no known truth."""

from aclasso.errors import InputError
from aclasso.study.config.checks import Schema, blaming, require_file, require_known
from aclasso.study.config.grid import variants_of
from aclasso.study.config.methods import resolve_method
from aclasso.study.config.types import MethodEntry, Plain
from aclasso.study.config.values import READ_KEYS, as_mapping
from aclasso.tables.options import LAYOUT, ReadOptions


def resolve_datasets(config: Plain, methods: Plain, schema: Schema) -> None:
    """Complete and check each data set, in place. `methods` is the config's `methods` as they were written."""
    for name, entry in list(config["datasets"].items()):
        place = f"datasets.{name}"
        entry = as_mapping(entry, place)
        require_known(entry, [*schema.keys("dataset"), *READ_KEYS], place)
        dataset = schema.completed({key: entry[key] for key in entry if key not in READ_KEYS}, "dataset", place)
        config["datasets"][name] = _dataset(dataset, entry, place, methods, config)


def _dataset(dataset: Plain, entry: Plain, place: str, methods: Plain, config: Plain) -> Plain:
    """Check a data set's files and its method, and add the methods that every analysis uses.

    `entry` is the data set as it was written. `dataset` is the same with defaults, and without the keys for reading.
    """
    read = {key: entry[key] for key in entry if key in READ_KEYS}
    with blaming(place):
        if (options := ReadOptions(**read)).response is None and "response_file" not in read:
            raise InputError("name the column to predict with 'response'.")
    for name, method in config["methods"].items() if dataset["outer_folds"] else ():
        with blaming(f"methods.{name}"):
            for variant in variants_of(name, MethodEntry.from_plain(method)):
                variant.entry.method.tuning_under("cv")
    for key in ("path", "clusters", *options.files):
        if key in entry:
            require_file(entry[key], f"{place}.{key}")
    with blaming(f"{place}.method"):
        main = resolve_method(dataset["method"], methods, config)
        if "sweep" in main:
            raise InputError("a data set has one model of its own, so this method cannot be swept. Sweep a copy of it.")
        if main["kind"] not in ("cluster", "bayes"):
            raise InputError(
                "it must be bayes, or a method that selects clusters, such as acl. Rivals go under methods."
            )
    if "validate" in dataset:
        dataset["validate"] = _cohort(dataset["validate"], read, f"{place}.validate")
        models = dict.fromkeys([dataset["method"], "acl", "bayes", "panel"])
        if (model := dataset["validate"]["model"]) not in (None, *models):
            raise InputError(f"Config key {place}.validate.model: {model!r} is not one of {', '.join(models)}.")
    extras = {name: resolve_method(name, methods, config) for name in ("lasso", "stability", "bayes")}
    return dataset | {"read": read, "methods": extras | {dataset["method"]: main}}


def _cohort(entry: Plain | str, read: Plain, place: str) -> Plain:
    """Complete and check a second cohort. Its file is laid out like the data set's, unless it says otherwise."""
    entry = {"path": entry} if isinstance(entry, str) else entry
    require_known(entry, ["path", "model", "response", "event", "event_value", "response_file", *LAYOUT], place)
    own = {key: value for key, value in entry.items() if key in READ_KEYS}
    read = {key: value for key, value in read.items() if key in (*LAYOUT, "event")} | own
    with blaming(place):
        ReadOptions(**read)
    for key in {"path", "response_file"} & entry.keys():
        require_file(entry[key], f"{place}.{key}")
    return {"path": entry["path"], "model": entry.get("model"), "read": read}
