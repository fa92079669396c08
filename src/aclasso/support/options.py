"""An option is a field of a frozen dataclass. Its flag, its config key and its help all come from there."""

from collections.abc import Mapping
from dataclasses import field, fields
from typing import Any


def option(default: Any, help: str, *choices: str | None, is_file: bool = False) -> Any:
    return field(default=default, metadata={"help": help, "choices": choices, "is_file": is_file})


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def options_from(kind: type, values: Mapping[str, Any]) -> Any:
    return kind(**{one.name: values[one.name] for one in fields(kind)})
