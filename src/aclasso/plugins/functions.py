"""Calling a user's own function, which gets by name only the arguments that it asks for.

`check_arguments` tests the function's signature when the config is read, and `call_function` calls it in a job. A
`path` here is the function's name as the config has it.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from inspect import Parameter, signature
from typing import Any, NamedTuple

import numpy as np

from aclasso.errors import InputError, RivalError, suggest
from aclasso.plugins.calls import Code, call, examine
from aclasso.plugins.loading import load
from aclasso.plugins.params import as_written


class Arguments(NamedTuple):
    """The arguments that a user's function takes."""

    by_name: dict[str, bool]  # each with whether it must be given
    by_position: list[str]  # those that must be given, and cannot be given by name
    takes_any_name: bool


@cache
def arguments_of(path: str) -> Arguments:
    """Return the arguments of the function that `path` names. It is imported in a worker."""
    return examine(path, _read_arguments)


def _read_arguments(path: str) -> Arguments:
    if not callable(function := load(path)):
        raise InputError(f"{path} is no function.")
    try:
        parameters = signature(function).parameters.values()
    except ValueError:
        raise InputError(f"the arguments of {path} cannot be read. Call it from a function of your own.") from None
    named = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)
    return Arguments(
        {one.name: one.default is one.empty for one in parameters if one.kind in named},
        [one.name for one in parameters if one.kind is one.POSITIONAL_ONLY and one.default is one.empty],
        any(one.kind is one.VAR_KEYWORD for one in parameters),
    )


def check_arguments(path: str, offered: Collection[str], params: Collection[str]) -> dict[str, bool]:
    """Return the arguments that the function asks for, each with whether it is required.

    The function may ask for what the study has `offered`, for `rng` and for the keys of `params`. It is refused if it
    requires anything else.
    """
    by_name, by_position, takes_any_name = arguments_of(path)
    if clash := {*offered, "rng"} & set(params):
        raise InputError(f"params cannot have the key {min(clash)!r}, which the study itself gives to {path}.")
    available = [*offered, "rng", *params]
    for name in [*by_position, *(name for name, is_required in by_name.items() if is_required)]:
        if name in by_position or name not in available:
            raise InputError(
                f"{path} asks for {name!r}, which it cannot be given by name.{suggest(name, available)} "
                f"It may ask for {', '.join(offered)}, rng and the keys of params."
            )
    asked = {name: is_required for name, is_required in by_name.items() if name in available}
    return dict.fromkeys(params if takes_any_name else (), False) | asked


def require_all_used(params: Collection[str], asked: Collection[str], paths: Collection[str]) -> None:
    """Refuse a key of `params` that no function asks for. A misspelt key would silently leave a default in force."""
    if unused := [key for key in params if key not in asked]:
        hint = suggest(unused[0], [name for path in paths for name in arguments_of(path).by_name])
        raise InputError(f"no function asks for {unused[0]!r}, which is in params.{hint}")


def call_function(
    code: Code,
    offered: Mapping[str, Callable[[], Any]],
    params: Mapping[str, Any],
    seed: Sequence[int],
    convert: Callable[[Any], Any],
) -> Any:
    """Call a user's stage or measure, and return its result after `convert` has checked it.

    `offered` has a function that makes each possible argument, and only those that the code asks for are made.
    """
    offered, asked = {"rng": lambda: np.random.default_rng(seed), **offered}, arguments_of(code.name).by_name
    arguments = {name: make() for name, make in offered.items() if name in asked} | as_written(dict(params))
    try:
        return call(code, seed, run_function, code.name, arguments, convert)
    except RivalError as error:
        raise RivalError(f"{code.name}: {error}") from None


def run_function(path: str, arguments: dict[str, Any], convert: Callable[[Any], Any]) -> Any:
    """Import and call a user's function, and convert its result. This is the part that runs in the worker."""
    return convert(load(path)(**arguments))


def described(result: Any) -> str:
    """Describe a result of the wrong kind, for a message."""
    if isinstance(result, np.ndarray):
        return f"an array of {result.dtype} with the shape {result.shape}"
    return repr(result) if len(repr(result)) <= 40 else f"a {type(result).__name__}"
