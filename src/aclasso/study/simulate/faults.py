"""Spoiling the data of a planted signal on purpose, in the ways that real data are spoilt.

`responses` calls this for a scenario that has `faults`. config/README.md describes each fault.
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.support.arrays import Array

OF_THE_MATRIX = frozenset({"twins", "batch", "noisy_x"})
OF_THE_SCALE = frozenset({"skewed", "floor", "curved", "interaction", "batch"})  # X · coef is then not the mean of y
_REPEATS, _BATCHES = 3, 4
_SOME = 0.05  # of the rows


def check_faults(scenario: dict[str, Any]) -> None:
    """Refuse faults without a planted signal or normal noise, and those that make no sense for the family."""
    if not (faults := set(scenario["faults"])):
        return
    if not scenario["planted"] or scenario["noise"] != "normal":
        raise InputError("faults need 'planted' signals, and normal noise.")
    unsuited = {"gaussian": {"mislabelled"}, "binomial": {"typo", "skewed", "floor"}}.get(scenario["family"], faults)
    if wrong := faults & unsuited:
        raise InputError(f"the fault {min(wrong)!r} has no meaning for the family {scenario['family']}.")


def draw_with_faults(
    X: Array, coef: Array, sigma: float, faults: Collection[str], has_classes: bool, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return the matrix as it is measured, and the response: n values for training, then n for validation.

    Both halves of the response belong to the same n rows. With `has_classes`, y is cut at its median into 0 and 1.
    """
    (n, p), active = X.shape, np.flatnonzero(coef)
    noise = rng.standard_normal((2, n))
    if "twins" in faults:
        subjects = np.arange(n) // _REPEATS
        X, noise = X[subjects] + rng.normal(0, 0.2, (n, p)), noise[:, subjects] + rng.normal(0, 0.2, (2, n))
    signal = X @ coef
    size = signal.std()
    if "curved" in faults:
        signal = size * _standard(np.tanh(1.5 * X) @ coef)
    if "interaction" in faults and len(active) > 1:
        first, second = active[np.argsort(-np.abs(coef[active]))[:2]]
        signal = size * _standard(_standard(signal) + 0.6 * _standard(X[:, first] * X[:, second]))
    if "uneven" in faults:
        noise = _standard(noise * np.exp(0.5 * np.clip(_standard(signal), -3, 3)))
    y = signal + sigma * noise
    spread = y.std()
    if "batch" in faults:
        batches = rng.integers(_BATCHES, size=n)
        X = X + (rng.standard_normal((_BATCHES, p)) * (rng.random(p) < 0.2))[batches]
        y += rng.normal(0, 0.7 * spread, _BATCHES)[batches]
    if "noisy_x" in faults:
        X = X + rng.normal(0, 0.4, (n, p))
    y = 1.0 * (y > np.median(y)) if has_classes else _misrecorded(y, spread, faults, rng)
    some = rng.choice(n, max(round(_SOME * n), 2), replace=False)
    if "swaps" in faults:
        y[:, some] = y[:, np.roll(some, 1)]
    if "mislabelled" in faults:
        y[:, some] = 1 - y[:, some]
    return X, y.ravel()


def _misrecorded(y: Array, spread: float, faults: Collection[str], rng: np.random.Generator) -> Array:
    """Apply the faults in how a measured response is recorded. A typo affects only the training values."""
    if "skewed" in faults:
        y = np.exp(1.2 * y / spread)
    if "floor" in faults:
        y = np.maximum(y, np.quantile(y, 0.4))
    if "typo" in faults:
        y[0, rng.integers(y.shape[1])] += 10 * y.std()
    return y


def _standard(values: Array) -> Array:
    """Centre and scale the values. Constant ones are only centred."""
    return (values - values.mean()) / (values.std() or 1.0)
