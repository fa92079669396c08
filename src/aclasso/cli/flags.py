"""Helpers of the subcommands: flags made from the package's option classes, help in sections, and printing.

A flag is declared as a pair of its names and its arguments for `click.option`, and `section` adds such pairs to a
command.
"""

from collections.abc import Callable, Iterable
from dataclasses import Field, fields
from itertools import groupby
from typing import Any, get_args

import click

from aclasso.support.options import flag
from aclasso.tables.options import LAYOUT, ReadOptions

Decorator = Callable[[Any], Any]


class Flag(click.Option):
    """An option that knows under which heading of `--help` it is listed."""

    section = "Options"


class SectionedCommand(click.Command):
    """A command whose `--help` lists its options under their sections' headings."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = [
            (getattr(one, "section", "Help"), one.get_help_record(ctx))
            for one in self.get_params(ctx)
            if isinstance(one, click.Option)
        ]
        for section, group in groupby(records, key=lambda record: record[0]):
            with formatter.section(section):
                formatter.write_dl([record for _, record in group if record])


def section(title: str, *options: tuple[str, dict[str, Any]]) -> Decorator:
    """Return a decorator that adds these flags to a command, under one heading."""
    kind = type("SectionFlag", (Flag,), {"section": title})

    def decorate(command: Any) -> Any:
        for name, details in reversed(options):
            command = click.option(*name.split(), cls=kind, **{"show_default": True} | details)(command)
        return command

    return decorate


def declare(names: str, help: str, **details: Any) -> tuple[str, dict[str, Any]]:
    """Declare one flag for `section`. Spaces separate its names, and `details` go to `click.option`."""
    return names, details | {"help": help}


def flags_of(kind: type, *names: str) -> list[tuple[str, dict[str, Any]]]:
    """Declare a flag for each of the named fields of an option class, or for all of them if none is named."""
    by_name = {one.name: one for one in fields(kind)}
    return [(flag(name), _details(by_name[name])) for name in names or by_name]


def _details(option: Field[Any]) -> dict[str, Any]:
    """Derive the arguments of `click.option` from a field's type, default, choices and help."""
    details = {"help": option.metadata["help"], "default": option.default}
    if choices := option.metadata["choices"]:
        spelt = click.Choice([choice or "none" for choice in choices], case_sensitive=False)
        return details | {"type": spelt, "callback": lambda _, __, value: value if value in choices else None}
    if option.default is False:
        return details | {"is_flag": True}
    if option.default == ():
        return details | {"multiple": True, "show_default": False}
    kinds = get_args(option.type) or (option.type,)
    number = next((kind for kind in (int, float) if kind in kinds), None)
    if number and str in kinds:
        return details | {"type": lambda text: _number_or_word(number, text), "metavar": "NUMBER|WORD"}
    return details | {"type": number or str} | ({"metavar": "FILE"} if option.metadata["is_file"] else {})


def _number_or_word(kind: type, text: str) -> Any:
    try:
        return kind(text)
    except ValueError:
        return text


def say(lines: Iterable[str], prefix: str = "") -> None:
    """Print lines, on standard error if they have a prefix, as warnings do.

    Control characters in users' names never reach the terminal.
    """
    for line in lines:
        click.echo(prefix + "".join(letter if letter.isprintable() else " " for letter in line), err=bool(prefix))


def aligned(rows: list[list[str]]) -> list[str]:
    """Lay out rows of cells as indented lines with aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "   ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


ROLE_FLAGS = tuple(field.name for field in fields(ReadOptions) if field.name not in LAYOUT)
