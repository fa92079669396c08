"""Calling a user's own function, which gets by name only the arguments that it asks for."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from inspect import Parameter, signature
from typing import Any

import numpy as np

from aclasso.errors import InputError, RivalError, suggest
from aclasso.plugins.isolation import isolated
from aclasso.plugins.user_code import load
from aclasso.support.clock import start_up


def check_arguments(path: str, offered: Collection[str], params: Collection[str]) -> dict[str, bool]:
    """The arguments that the function asks for, each with whether it must have it."""
    if not callable(function := load(path)):
        raise InputError(f"{path} is no function.")
    if clash := {*offered, "rng"} & set(params):
        raise InputError(f"params cannot have the key {min(clash)!r}, which the study itself gives to {path}.")
    available, asked = [*offered, "rng", *params], dict[str, bool]()
    try:
        parameters = signature(function).parameters.values()
    except ValueError:
        raise InputError(f"the arguments of {path} cannot be read. Call it from a function of your own.") from None
    for one in parameters:
        is_required = one.default is Parameter.empty and one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)
        if one.kind is one.VAR_KEYWORD:
            asked |= dict.fromkeys(params, False)
        elif one.name in available and one.kind is not one.POSITIONAL_ONLY:
            asked[one.name] = is_required
        elif is_required:
            raise InputError(
                f"{path} asks for {one.name!r}, which it cannot be given by name.{suggest(one.name, available)} "
                f"It may ask for {', '.join(offered)}, rng and the keys of params."
            )
    return asked


def require_all_used(params: Collection[str], asked: Collection[str], paths: Collection[str]) -> None:
    """A misspelt key would silently leave a function's default in force."""
    if unused := [key for key in params if key not in asked]:
        hint = suggest(unused[0], [name for path in paths for name in arguments_of(path)])
        raise InputError(f"no function asks for {unused[0]!r}, which is in params.{hint}")


@cache
def arguments_of(path: str) -> Collection[str]:
    with start_up():
        return signature(load(path)).parameters.keys()


def call(
    path: str,
    offered: Mapping[str, Callable[[], Any]],
    params: Mapping[str, Any],
    seed: Sequence[int],
    convert: Callable[[Any], Any],
    timeout: float | None = None,
) -> Any:
    """`convert` checks the result. The function runs in a process of its own, so that a crash fails only this call."""
    arguments = {name: make() for name, make in offered.items() if name in arguments_of(path)} | dict(params)
    arguments |= {"rng": np.random.default_rng(seed)} if "rng" in arguments_of(path) else {}
    try:
        return isolated(_call, path, arguments, seed, convert, timeout=timeout)
    except RivalError as error:
        raise RivalError(f"{path}: {error}") from None


def _call(path: str, arguments: dict[str, Any], seed: Sequence[int], convert: Callable[[Any], Any]) -> Any:
    np.random.seed(np.random.SeedSequence(seed).generate_state(1))  # noqa: NPY002  (for one that draws from it)
    return convert(load(path)(**arguments))


def described(result: Any) -> str:
    """For a message about a result of the wrong kind."""
    if isinstance(result, np.ndarray):
        return f"an array of {result.dtype} with the shape {result.shape}"
    return repr(result) if len(repr(result)) <= 40 else f"a {type(result).__name__}"
