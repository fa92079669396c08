"""Drawing the true coefficients and the responses of a replicate, once its design X is there.

Their random streams depend on the scenario's name and not on its levels. So settings that differ only in σ, or in any
swept key, share their coefficients and their standardised noise wherever they can.
"""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from aclasso.errors import InputError
from aclasso.families import FAMILIES
from aclasso.study.simulate.designs import Options, block_labels, stream, variance_of
from aclasso.study.simulate.faults import OF_THE_MATRIX, draw_with_faults
from aclasso.study.simulate.planted import plant
from aclasso.support.arrays import Array


@dataclass(frozen=True)
class Response:
    """The response of one replicate, with the truth from which it was drawn."""

    y: Array  # n training values, then n for validation
    coef: Array
    roles: Array = field(default_factory=lambda: np.empty(0))  # see `planted`; else any coefficient stands out
    y_test: Array = field(default_factory=lambda: np.empty(0))  # only from a user's generator
    X: Array = field(default_factory=lambda: np.empty(0))  # the n rows as they are measured, if a fault changes them
    blocks: Array = field(default_factory=lambda: np.empty(0))  # a label for each column, if a generator gives them
    has_sizes: bool = True  # False if a generator says only which columns are active
    intercept: float = 0.0  # of a generator that gives its covariance


def active_columns(scenario: Options) -> list[int]:
    """Return the indices of a simulated design's active columns, counted from zero.

    The config counts from one, as the paper does. Columns that are placed at random are drawn with each response, and
    the first ones stand in for them here.
    """
    if "n_active" in scenario:
        count = scenario["n_active"]
        if each := scenario.get("active_per_block"):
            starts = np.flatnonzero(np.diff(block_labels(scenario), prepend=-1))
            return [int(starts[k // each]) + k % each for k in range(count)]
        is_spread = scenario.get("placement") == "spread"
        return [k * scenario["p"] // count for k in range(count)] if is_spread else list(range(count))
    spans = [[int(end) for end in str(item).split("-")] for item in scenario["active"]]
    return [column - 1 for span in spans for column in range(span[0], span[-1] + 1)]


def draw_response(X: Array, options: Options, replicate: int, real_y: Array | None = None) -> Response:
    """Draw a replicate's coefficients and its response. X has the training rows and then as many for validation.

    With `real_y`, the response is that one, permuted, and no column is active. Otherwise a real matrix gets a planted
    signal, or the coefficient 1 for the `n_active` columns that are most correlated with a random one. A simulated
    design has the active columns of its scenario.
    """
    if "design" in options:
        return _with_common_numbers(X, options, replicate)
    rng = stream(options["seed"], options["scenario"], replicate)
    sigma = options["sigma"]
    coef = np.zeros(X.shape[1])
    if real_y is not None:
        scaled = sigma * (real_y - real_y.mean()) / real_y.std()
        return Response(np.concatenate([rng.permutation(scaled), rng.permutation(scaled)]), coef)
    roles = np.empty(0)
    if options.get("planted"):
        coef, roles = plant(X[: len(X) // 2], options, rng)
        coef *= sigma or 1.0
        if faults := options.get("faults"):
            measured, y = draw_with_faults(
                X[: len(X) // 2], coef, sigma, faults, not FAMILIES[options["family"]].is_measurement, rng
            )
            return Response(
                y, coef, roles, X=measured.astype(np.float32) if OF_THE_MATRIX & set(faults) else np.empty(0)
            )
    elif "n_active" in options:
        if options["n_active"] > len(coef):
            raise InputError(f"n_active is {options['n_active']}, but only {len(coef)} columns of the matrix vary.")
        strength = np.abs(X[:, rng.integers(len(coef))] @ X)
        coef[np.argsort(-strength, kind="stable")[: options["n_active"]]] = 1.0
    else:
        coef[options["active"]] = _coefficients(options, len(X) // 2, len(coef), rng)
    return Response(draw_outcome(X, coef, options, rng), coef, roles)


def _with_common_numbers(X: Array, options: Options, replicate: int) -> Response:
    """Draw the coefficients and the response of a sweep's setting, with common random numbers.

    Each part has a stream of its own, so that more rows or more active columns leave the other parts as they are.
    """

    def rng(part: str) -> np.random.Generator:
        return stream(options["seed"], f"{options['scenario']} {part}", replicate)

    n, p, active = len(X) // 2, X.shape[1], options["active"]
    if options.get("placement") == "random":
        active = np.argsort(rng("placement").random(p))[: len(active)]
    coef = np.zeros(p)
    coef[active] = _coefficients(options, n, p, rng("coefficients"))
    if "snr" in options:
        coef *= options["sigma"] * np.sqrt(options["snr"] / _signal_variance(coef, options, replicate))
    halves = {"training": X[:n], "validation": X[n:]}
    return Response(
        np.concatenate([draw_outcome(rows, coef, options, rng(part)) for part, rows in halves.items()]), coef
    )


def _signal_variance(coef: Array, options: Options, replicate: int) -> float:
    """Return βᵀΣβ, or for several classes what corresponds to it.

    The active columns favour each class in turn, and only the differences between the classes' utilities can be seen
    in y. So there the signal is half the mean variance of those, which is βᵀΣβ if the columns are independent.
    """
    family, design = FAMILIES[options.get("family", "gaussian")](), options["design"]
    if family.outputs == 1:
        return variance_of(coef, design, replicate)
    n_classes, active = family.outputs + 1, np.flatnonzero(coef)
    of_class = np.zeros((n_classes, len(coef)))
    of_class[np.arange(len(active)) % n_classes, active] = coef[active] * n_classes**0.5
    return float(np.mean([variance_of(one - other, design, replicate) for one, other in combinations(of_class, 2)])) / 2


def draw_outcome(X: Array, coef: Array, options: Options, rng: np.random.Generator) -> Array:
    """Draw y. Outside least squares, σ is the standard deviation of the noise on the latent scale."""
    family = FAMILIES[options.get("family", "gaussian")]()
    active = np.flatnonzero(coef)
    sigma = options["sigma"]
    parts = X[:, active] * coef[active]
    if not family.is_measurement:
        return family.simulate(parts / sigma, rng)
    noise = rng.standard_t(3, len(X)) / 3**0.5 if options.get("noise") == "t3" else rng.standard_normal(len(X))
    return parts.sum(axis=1) + sigma * noise


def _coefficients(options: Options, n: int, p: int, rng: np.random.Generator) -> Array:
    """Return the coefficients of the s active columns.

    By default they are 2/s, 4/s, …, 2 in random order. A list of `coefficients` is repeated instead, and in it "weak"
    stands for σ √(log p / n) / 5.7. `flip_signs` negates a random half.
    """
    count = len(options["active"])
    if options["coefficients"] is None:
        values = rng.permutation(np.arange(1, count + 1) * 2 / max(count, 1))
    else:
        weak = np.sqrt(np.log(p) / n) * options["sigma"] / 3 / 1.9  # too small for the Lasso to find alone
        values = np.resize([weak if value == "weak" else float(value) for value in options["coefficients"]], count)
    if options["flip_signs"]:
        values[rng.permutation(count)[: count // 2]] *= -1
    return values


def has_truth(scenario: Options) -> bool:
    """Say whether a setting has any variable to find. A user's generator is assumed to have some."""
    if "matrix" in scenario:
        return not scenario["permute_response"] and not (
            scenario.get("planted") and (scenario["diffuse"] == 1 or not scenario["r2"])
        )
    return "generator" in scenario or bool(active_columns(scenario))
