"""Giving a config's values the types that were meant, whether they came from YAML or as text from `--config`.

`resolve` does this before it checks the config against the schema.
"""

import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from aclasso.errors import InputError
from aclasso.plugins.params import stored_key
from aclasso.study.config.text import Ambiguous, Quoted
from aclasso.study.config.types import Plain
from aclasso.support.names import make_unique
from aclasso.tables.options import ReadOptions

READ_KEYS = [field.name for field in fields(ReadOptions)]
_PATH_KEYS = {"results", "riboflavin", "matrix", "matrices", "path", "clusters", "cases", "covariance", "covariance_of"}
_NAME_KEYS = {"like", "method", "figure", "estimator", "script", "version", "generator", "pages"}
_NAME_KEYS |= {"scenarios", "methods", "files", "conda", "baseline", "scenario", "published"}
_TEXT_KEYS = _PATH_KEYS | _NAME_KEYS | {one.name for one in fields(ReadOptions) if one.type not in (bool, int | None)}


def typed(value: Any, key: str, place: str) -> Any:
    """Return `value` with its texts turned into numbers, booleans and None, except under keys that hold text.

    Nested values from `--config` arrive as text, and so does 1e-6 from a YAML file. `key` is the name under which the
    value stands, and `place` is its dotted path, with a leading dot.
    """
    if place == ".aim" or place.startswith(".labels."):  # These are shown as they were written.
        if isinstance(value, Mapping | list):
            return value
        return "" if value is None else str(value)
    if key in ("params", "tune"):
        return {str(name): _as_written(item) for name, item in value.items()} if isinstance(value, Mapping) else value
    value = str(value) if isinstance(value, Quoted) else value
    if isinstance(value, Mapping):
        are_paths = {name for name, item in value.items() if key == "matrices" and isinstance(item, str)}
        if key == "published":
            return {str(name): typed(item, key, place) for name, item in value.items()}
        return {
            str(name): str(item)
            if name in are_paths
            else typed(item, key if name == "each" else str(name), f"{place}.{name}")
            for name, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [typed(item, key, place) for item in value]
    if key == "published":  # These figures are shown as they were printed.
        return str(value)
    if isinstance(value, Ambiguous):
        value = str(value) if key in _TEXT_KEYS else value.value
    if key == "active" and isinstance(value, str):  # A range may be written as in R.
        value = re.sub(r"\s*[-–:]\s*", "-", value)
    if isinstance(value, str) and key not in _TEXT_KEYS:
        value = {"true": True, "false": False, "null": None, "none": None, "": None}.get(value.lower(), value)
        for kind in (int, float):
            with suppress(ValueError):
                value = kind(value) if isinstance(value, str) else value
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"Config key {place[1:]}: {value} is not a finite number.")
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _as_written(value: Any) -> Any:
    """Return a value of `params` with the type that was written.

    To a user's own code 1.0 is not 1, and "none" is not None.
    """
    if isinstance(value, Mapping):
        return {_key(name): _as_written(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_written, value))
    if isinstance(value, Ambiguous):
        return value.value
    if isinstance(value, str) and not isinstance(value, Quoted):  # YAML takes 1e-6 and None for text.
        with suppress(ValueError):
            return json.loads({"True": "true", "False": "false", "None": "null"}.get(value, value))
    return value if value is None or isinstance(value, int | float) else str(value)


def _key(key: Any) -> str:
    """Return a key of `params` in the form that is stored. A word such as `no` or `on` stays a name here."""
    written = key.value if isinstance(key, Ambiguous) and not isinstance(key.value, bool) else key
    return stored_key(written if isinstance(written, str | int | float | None) else str(key))


def as_mapping(value: Any, place: str) -> Plain:
    """Return a part of the config as a mapping, and expand its short forms.

    None is an empty mapping. `scenarios`, `methods` and `tables` may be one name or a list. `matrices` may be one path
    or a list, and each is then labelled after its file.
    """
    if value is None:
        return {}
    if place == "matrices" and isinstance(value, str | list):
        paths = [value] if isinstance(value, str) else list(map(str, value))
        labels = make_unique([Path(path).name.partition(".")[0] for path in paths])
        return {
            re.sub(r"[^\w+-]+", "_", label, flags=re.ASCII)[:30]: path
            for label, path in zip(labels, paths, strict=True)
        }
    if place in ("scenarios", "methods", "tables") and isinstance(value, str | list):
        names = [value] if isinstance(value, str) else value
        return {
            key: item for name in names for key, item in (name if isinstance(name, dict) else {str(name): {}}).items()
        }
    if not isinstance(value, dict):
        raise InputError(f"Config key {place}: expected keys and values, not {value!r}.")
    return dict(value)
