"""Drawing a scenario's data with a user's own function, its generator. docs/own-code.md has the contract.

`check_generator` runs when the config is resolved, and `generate` once for each replicate.
"""

from functools import partial
from typing import Any

import numpy as np

from aclasso.errors import GENERATOR_FAILED, InputError, RivalError
from aclasso.families import FAMILIES
from aclasso.plugins import remarks
from aclasso.plugins.calls import Code, are_alike, call, trial_call
from aclasso.plugins.frames import by_columns_of, by_rows_of
from aclasso.plugins.functions import arguments_of, check_arguments, require_all_used, run_function
from aclasso.plugins.params import as_written
from aclasso.study.simulate.designs import TEST_ROWS, Options, stream
from aclasso.support.arrays import Array
from aclasso.support.checks import as_codes, as_floats, as_vector, require_finite
from aclasso.support.sparse import dense


def check_generator(scenario: Options) -> None:
    """Refuse a generator whose arguments do not fit what the scenario gives it."""
    path, params = scenario["generator"], scenario["params"]
    offered = ["n", *([] if "sigma" in params else ["sigma"]), *(["noise"] if "noise" in scenario else [])]
    asked = check_arguments(path, offered, params)
    if "noise" in scenario and "noise" not in asked:
        raise InputError(f"{path} draws y itself, so it must take the argument noise if the scenario is to set that.")
    require_all_used(params, asked, [path])
    if "n" not in asked and not arguments_of(path).takes_any_name:
        raise InputError(f"{path} must take the argument n, the number of rows to draw.")


def generate(options: Options, replicate: int) -> dict[str, Array]:
    """Draw rows for training, for validation and for the test, in that order. A failure is a RivalError."""
    code = Code(options["generator"], timeout=options.get("options", {}).get("timeout"))
    try:
        drawn = call(code, *_request(options, replicate))
    except RivalError as error:
        raise RivalError(f"{GENERATOR_FAILED} {code.name}: {error}") from None
    if code.name in remarks.listener().repeated:
        other = trial_call(code, *_request(options, replicate + 1))
        if other is not None and are_alike(drawn, other):
            remarks.listener().warnings.append(
                f"{remarks.SAME_DATA} {code.name} draws the same data each time. Draw from the argument `rng`, and "
                "set no seed of your own."
            )
    return drawn


def _request(options: Options, replicate: int) -> tuple[Any, ...]:
    """Return the seed, the function and the arguments for one call of the generator."""
    path, n = options["generator"], 2 * options["n"] + TEST_ROWS
    offered = {"n": n, "rng": stream(options["seed"], options["stream"], replicate), "sigma": options["sigma"]}
    offered |= {"noise": options["noise"]} if "noise" in options else {}
    takes = arguments_of(path)
    asked = {*takes.by_name, *(("n", "rng") if takes.takes_any_name else ())}
    arguments = {name: value for name, value in offered.items() if name in asked} | as_written(options["params"])
    return [options["seed"], replicate], run_function, path, arguments, partial(_as_arrays, n, options["family"])


def _as_arrays(n: int, family: str, results: Any) -> dict[str, Array]:
    """Check what a generator returned, and turn it into named arrays."""
    if not isinstance(results, tuple | list) or not 3 <= len(results) <= 5:
        raise InputError("It must return X, y and the truth, and may add the blocks and the covariance.")
    table, y, truth, blocks, covariance = (*results, None, None)[:5]
    X = dense(as_floats(table, "X", 2), "A study")
    p, truth = X.shape[1], np.asarray(by_columns_of(table, truth, "The truth"))
    if len(X) != n:
        raise InputError(f"X has {len(X)} rows, and n = {n} were asked for.")
    require_finite(X, "X")
    if truth.shape != (p,):
        raise InputError("Its third result must have a coefficient, or True or False, for each column.")
    drawn = {"X": X, "y": FAMILIES[family]().encode(by_rows_of(table, y), "y", n), "coef": as_vector(truth, "truth", p)}
    drawn["has_sizes"] = np.array(truth.dtype != bool)
    if blocks is not None:
        blocks = by_columns_of(table, blocks, "The blocks")
        drawn["blocks"] = as_codes(blocks, "Its fourth result, the blocks,", p, "columns")
    if covariance is not None:
        covariance = as_floats(by_columns_of(table, covariance, "The covariance"), "The covariance", 2)
        drawn["covariance"] = dense(covariance, "A study")
        if drawn["covariance"].shape != (p, p) or not drawn["has_sizes"]:
            raise InputError(f"Its fifth result, the covariance, must be {p} × {p}, and needs the true coefficients.")
        require_finite(drawn["covariance"], "The covariance")
    return drawn
