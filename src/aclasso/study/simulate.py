"""The study's designs and responses, and the exact test error of a fit to them.

Every random stream is derived from the seed, a name and the replicate, so batches and cores change no number.
The streams ignore σ: settings that differ only in it share their coefficients and their standardised noise.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.families import FAMILIES
from aclasso.study.faults import OF_THE_MATRIX, draw_with_faults
from aclasso.study.planted import plant
from aclasso.support.arrays import Array

Options = dict[str, Any]
TEST_ROWS = 1000  # for what has no exact test error: other families, and rivals that are not linear


@dataclass(frozen=True)
class Response:
    y: Array  # n training values, then n for validation
    coef: Array
    roles: Array = field(default_factory=lambda: np.empty(0))  # see `planted`; else any coefficient stands out
    y_test: Array = field(default_factory=lambda: np.empty(0))  # only from a user's generator
    X: Array = field(default_factory=lambda: np.empty(0))  # the n rows as they are measured, if a fault changes them


def stream(seed: int, name: str, replicate: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replicate, *name.encode())))


def active_columns(scenario: Options) -> list[int]:
    """Counted from zero. The config counts from one, as the paper does."""
    spans = [[int(end) for end in str(item).split("-")] for item in scenario["active"]]
    return [column - 1 for span in spans for column in range(span[0], span[-1] + 1)]


def block_labels(design: Options) -> Array:
    """One size is repeated to fill p. After a list of sizes, the remaining columns stand alone."""
    p, blocks = design["p"], design["blocks"]
    if isinstance(blocks, int):
        return np.arange(p) // blocks
    sizes = [*blocks, *[1] * (p - sum(blocks))]
    return np.repeat(np.arange(len(sizes)), sizes)


def draw_design(design: Options, replicate: int, for_test: bool = False) -> Array:
    """2n Gaussian rows with unit variances, in float32 to halve the files. Or the test rows."""
    own_stream = _design_stream(design, replicate)
    rng = stream(design["seed"], f"test {design['stream']}", replicate) if for_test else own_stream
    rows = TEST_ROWS if for_test else 2 * design["n"]
    p = design["p"]
    correlation = design["correlation"]
    if design["structure"] == "factor":
        loadings = _loadings(design, own_stream)
        shared = np.einsum("ik,kj->ij", rng.standard_normal((rows, len(loadings))), loadings)
    elif design["structure"] == "blocks":
        labels = block_labels(design)
        shared = rng.standard_normal((rows, labels[-1] + 1), np.float32)[:, labels]
    else:
        X = rng.standard_normal((p, rows))
        for j in range(1, p):
            X[j] = correlation * X[j - 1] + np.sqrt(1 - correlation**2) * X[j]
        return np.ascontiguousarray(X.T, np.float32)
    own = rng.standard_normal((rows, p), np.float32)
    return (correlation**0.5 * shared + (1 - correlation) ** 0.5 * own).astype(np.float32)


def variance_of(difference: Array, design: Options, replicate: int) -> float:
    """ΔᵀΣΔ, for the population covariance Σ of a simulated design."""
    correlation = design["correlation"]
    if design["structure"] == "ar1":
        used = np.flatnonzero(difference)
        return float(difference[used] @ correlation ** np.abs(used[:, None] - used) @ difference[used])
    if design["structure"] == "blocks":
        shared = np.bincount(block_labels(design), difference)
    else:
        shared = _loadings(design, _design_stream(design, replicate)) @ difference
    return float(correlation * shared @ shared + (1 - correlation) * difference @ difference)


def prepare_matrix(X: Array, top_variance: int | None) -> Array:
    """The columns of largest variance, in their own order, centred and scaled."""
    varying = np.flatnonzero(np.ptp(X, axis=0) > 0)
    X = X[:, np.sort(varying[np.argsort(-X.var(axis=0)[varying], kind="stable")[:top_variance]])]
    return (X - X.mean(axis=0)) / X.std(axis=0)


def draw_response(X: Array, options: Options, replicate: int, real_y: Array | None = None) -> Response:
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
    count = len(options["active"])
    if options["coefficients"] is None:
        values = rng.permutation(np.arange(1, count + 1) * 2 / max(count, 1))
    else:
        weak = np.sqrt(np.log(p) / n) * options["sigma"] / 3 / 1.9  # too small for the Lasso to find alone
        values = np.resize([weak if value == "weak" else float(value) for value in options["coefficients"]], count)
    if options["flip_signs"]:
        values[rng.permutation(count)[: count // 2]] *= -1
    return values


def _design_stream(design: Options, replicate: int) -> np.random.Generator:
    return stream(design["seed"], design["stream"], 0 if design["fixed"] else replicate)


def _loadings(design: Options, rng: np.random.Generator) -> Array:
    loadings = rng.standard_normal((design["factors"], design["p"]))
    return loadings / np.linalg.norm(loadings, axis=0)


def has_truth(scenario: Options) -> bool:
    """Whether there is anything to find."""
    if "matrix" in scenario:
        return not scenario["permute_response"] and not (
            scenario.get("planted") and (scenario["diffuse"] == 1 or not scenario["r2"])
        )
    return "generator" in scenario or bool(active_columns(scenario))
