"""Declaring options as fields of a frozen dataclass, such as `ReadOptions`.

An option's flag, its config key and its help all come from that one field.
"""

from collections.abc import Mapping
from dataclasses import field, fields
from typing import Any


def option(default: Any, help: str, *choices: str | None, is_file: bool = False) -> Any:
    """Return a dataclass field that carries an option's help, its allowed values and whether it names a file."""
    return field(default=default, metadata={"help": help, "choices": choices, "is_file": is_file})


def flag(name: str) -> str:
    """Return an option's command-line flag, such as --id-column for id_column."""
    return "--" + name.replace("_", "-")


def options_from(kind: type, values: Mapping[str, Any]) -> Any:
    """Build the dataclass `kind` from the entries of `values` that are its fields. Other entries are ignored."""
    return kind(**{one.name: values[one.name] for one in fields(kind)})
