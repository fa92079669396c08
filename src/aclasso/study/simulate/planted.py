"""Planting known signals in a real matrix, so that the correlations are real and the truth is known.

`responses` calls this for a scenario that has the key `planted`.
"""

from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.support.arrays import Array

_FEW, _COMPONENTS = 50, 3
# These are the roles of a column. A set is true if it holds either kind, but only the first kind is there to be found.
STANDS_OUT, SMALL = 2, 1


def plant(X: Array, options: dict[str, Any], rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw coefficients that explain the share `r2` of the variance at σ = 1, and return them with each column's role.

    A few random columns get effects that stand out. The share `diffuse` of the signal comes from a background instead:
    all columns, 50 further ones, or the first three principal components. A role is `STANDS_OUT`, `SMALL` for those 50
    columns, or else 0.
    """
    p, count, share = X.shape[1], options["planted"], options["diffuse"]
    if count > p:
        raise InputError(f"planted is {count}, but only {p} columns of the matrix vary.")
    order, sparse, roles = rng.permutation(p), np.zeros(p), np.zeros(p, np.int8)
    sparse[order[:count]] = rng.choice([-1, 1], count) * rng.uniform(0.5, 1.5, count)
    if share < 1 and options["r2"] > 0:
        roles[order[:count]] = STANDS_OUT
    background: Array = rng.standard_normal(sparse.shape)
    if options["background"] == "few":
        roles[order[count : count + _FEW]] = SMALL
        background *= roles == SMALL
    elif options["background"] == "components":
        _, singular, right = np.linalg.svd(X, full_matrices=False)
        signs = np.sign(right[:_COMPONENTS].sum(axis=1))  # whichever the library chose
        background = background[: len(signs)] * signs / singular[:_COMPONENTS] @ right[:_COMPONENTS]
    coef = (1 - share) ** 0.5 * _unit(X, sparse) + share**0.5 * _unit(X, background)
    return _unit(X, coef) * np.sqrt(options["r2"] / (1 - options["r2"])), roles


def _unit(X: Array, coef: Array) -> Array:
    """Scale the coefficients so that Xβ has the standard deviation 1, unless it is constant."""
    return coef / ((X @ coef).std() or 1.0)
