"""A scenario from a user's own function. docs/own-code.md has its contract."""

from inspect import signature
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.families import FAMILIES
from aclasso.plugins.user_code import load
from aclasso.study.simulate.designs import TEST_ROWS, Options, stream
from aclasso.support.arrays import Array
from aclasso.support.checks import as_codes, as_floats, as_vector, require_finite


def _call(options: Options, sigma: float, rng: Any) -> tuple[Any, dict[str, Any]]:
    """The function, and its arguments. It gets `sigma` only if it asks for it."""
    function = load(options["generator"])
    given = {"n": 2 * options["n"] + TEST_ROWS, "rng": rng}
    return function, given | ({"sigma": sigma} if "sigma" in signature(function).parameters else {}) | options["params"]


def check_generator(scenario: Options) -> None:
    try:
        function, arguments = _call(scenario, 1.0, None)
        signature(function).bind(**arguments)
    except TypeError as error:
        raise InputError(f"it is called with n, rng and the params, and cannot take them: {error}.") from None


def generate(options: Options, replicate: int) -> dict[str, Array]:
    """Rows for training, for validation and for the test, in that order."""
    function, arguments = _call(options, options["sigma"], stream(options["seed"], options["stream"], replicate))
    try:
        results = function(**arguments)
        if not isinstance(results, tuple | list) or not 3 <= len(results) <= 5:
            raise InputError("It must return X, y and the truth, and may add the blocks and the covariance.")
        X, y, truth, blocks, covariance = (*results, None, None)[:5]
        X = as_floats(X, "X", 2)
        family, p = FAMILIES[options["family"]](), X.shape[1]
        if len(X) != arguments["n"]:
            raise InputError(f"X has {len(X)} rows, and n = {arguments['n']} were asked for.")
        require_finite(X, "X")
        if np.asarray(truth).shape != (p,):
            raise InputError("Its third result must have a coefficient, or True or False, for each column.")
        drawn = {"X": X, "y": family.encode(y, "y", len(X)), "coef": as_vector(truth, "truth", p)}
        drawn["has_sizes"] = np.array(np.asarray(truth).dtype != bool)
        if blocks is not None:
            drawn["blocks"] = as_codes(blocks, "Its fourth result, the blocks,", p, "columns")
        if covariance is not None:
            drawn["covariance"] = as_floats(covariance, "The covariance", 2)
            if drawn["covariance"].shape != (p, p) or not drawn["has_sizes"]:
                raise InputError(
                    f"Its fifth result, the covariance, must be {p} × {p}, and needs the true coefficients."
                )
        return drawn
    except Exception as error:
        raise InputError(
            f"{options['generator']} failed in replicate {replicate}: {type(error).__name__}: {error}"
        ) from None
