"""The checks that all sections of a config share, and the inheritance of `like`.

A fault is reported with its key. Throughout this folder, `place` is the dotted path of the part that is being checked.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import yaml

from aclasso.errors import InputError, suggest
from aclasso.regressions.options import RegressionOptions
from aclasso.study.config.presets import presets
from aclasso.study.config.types import Plain
from aclasso.study.config.values import as_mapping


class Schema:
    """The workflow's JSON schema. A `kind` is one of its definitions, or None for the top level."""

    def __init__(self, path: Path) -> None:
        self._root = yaml.safe_load(path.read_text("utf-8"))

    def _rules(self, kind: str | None) -> Plain:
        return self._root["$defs"][kind] if kind else self._root

    def keys(self, kind: str | None) -> list[str]:
        return list(self._rules(kind)["properties"])

    def with_defaults(self, entry: Plain, kind: str | None) -> Plain:
        properties = self._rules(kind)["properties"]
        return {key: rules["default"] for key, rules in properties.items() if "default" in rules} | entry

    def completed(self, entry: Plain, kind: str, place: str) -> Plain:
        """Return the entry with its defaults filled in, after checking it."""
        entry = self.with_defaults(entry, kind)
        self.check(entry, kind, place)
        return entry

    def check(self, value: Any, kind: str | None, place: str) -> None:
        """Raise an InputError for the first unknown key or the first breach of the schema."""
        from jsonschema import Draft202012Validator

        rules = self._rules(kind)
        if "properties" in rules:
            require_known(value, self.keys(kind), place)
        for error in Draft202012Validator(rules | {"$defs": self._root["$defs"]}).iter_errors(value):
            key = ".".join(map(str, [place, *error.absolute_path])).lstrip(".")
            reason = f"{error.instance!r} is not allowed" if error.validator == "not" else error.message
            if kind == "name":
                reason = "a name becomes a folder, so it may hold only letters, digits and _ . + -"
            raise InputError(f"Config key {key}: {reason}.")


def require_known(entry: Plain, known: list[str], place: str) -> None:
    """Refuse a key that is not among `known`, and suggest the one that may be meant."""
    for key in entry:
        if key not in known:
            hint = suggest(key, known) or f" The keys here are {', '.join(known)}."
            raise InputError(f"Config key {place}{'.' if place else ''}{key} is unknown.{hint}")


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Put the config key `place` before the message of any InputError that is raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"Config key {place}: {error}") from None


def inherit(name: str, written: Plain, section: str, seen: tuple[str, ...] = ()) -> Plain:
    """Return an entry's own keys, added to those of the entry that it is `like`, or else of the preset of its name.

    `seen` has the entries that led here, so that a circle is refused.
    """
    known, place = presets()[section], f"{section}.{name}"
    own = as_mapping(written.get(name), place)
    like = own.pop("like", name)
    if isinstance(like, list | dict):
        raise InputError(f"Config key {place}.like cannot be swept. Write an entry for each value.")
    if not isinstance(like, str) or (like not in known and (like not in written or (like == name and not own))):
        hint = suggest(str(like), known) or f" The presets are {', '.join(known)}."
        raise InputError(f"Config key {place}: {like!r} is no preset, and the config does not define it.{hint}")
    if like == name:
        preset = known.get(name, {})
        return _changed({} if _is_namesake(preset, own) else preset, own)
    if like in seen:
        raise InputError(f"Config key {place}.like: {name} and {like} are defined by each other.")
    inherited = inherit(like, written, section, (*seen, name))
    return _changed({key: value for key, value in inherited.items() if key != "figure"}, own)


def _is_namesake(preset: Plain, own: Plain) -> bool:
    """Say whether an entry defines its own method under the name of a usual rival, as `ridge: {estimator: …}` does."""
    if preset.get("kind") != "regression":
        return False
    of_the_preset = {*(one.name for one in fields(RegressionOptions)), "tuning", "kind"}
    return own.get("kind", "regression") != "regression" or not of_the_preset.issuperset(own)


def _changed(inherited: Plain, own: Plain) -> Plain:
    """Return the inherited keys, overridden by an entry's own.

    `active` and `n_active` say the same thing in two ways, so an entry that gives one does not inherit the other.
    """
    if "n_active" in own:
        replaced = ["active"]
    elif "active" in own:
        replaced = ["n_active", "placement", "active_per_block"]
    else:
        replaced = []
    return {key: value for key, value in inherited.items() if key not in replaced} | own


def require_file(path: str, place: str) -> None:
    if not Path(path).exists():
        raise InputError(f"Config key {place}: there is no file {path!r}. Paths start from {Path.cwd()}.")
