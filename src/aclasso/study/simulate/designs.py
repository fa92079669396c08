"""Drawing the simulated designs X, and computing with their population covariances. `responses` then draws y.

Every random stream is derived from the seed, a name and the replicate, so batches and cores change no number.

The designs of a sweep have common random numbers: the normal deviate behind row i and column j is the same at every n,
p and correlation. Differences between levels are then paired, and no level depends on which others there are.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aclasso.support.arrays import Array

Options = dict[str, Any]
# `normals(purpose, columns)` gives independent standard normals, with a row for each row of X. Each independent part of
# a design needs a purpose of its own: in a sweep, the same purpose gives the same numbers.
Normals = Callable[[str, int], Array]
TEST_ROWS = 1000  # for what has no exact test error: other families, and rivals that are not linear
_FEW_COLUMNS = 100
_WIDTH = 128  # the columns that one common stream fills, row by row


def stream(seed: int, name: str, replicate: int) -> np.random.Generator:
    """Return the random generator that belongs to this seed, name and replicate."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replicate, *name.encode())))


def block_labels(design: Options) -> Array:
    """Return the block of each column, counted from 0.

    If `blocks` is one size, it is repeated to fill p. After a list of sizes, each remaining column is a block of its
    own.
    """
    p, blocks = design["p"], design["blocks"]
    if isinstance(blocks, int):
        return np.arange(p) // blocks
    sizes = [*blocks, *[1] * (p - sum(blocks))]
    return np.repeat(np.arange(len(sizes)), sizes)


def true_blocks(design: Options) -> Array | None:
    """Return the block of each column, or None. A design has the key `blocks` only if its structure has blocks."""
    return block_labels(design) if "blocks" in design else None


def draw_design(design: Options, replicate: int, for_test: bool = False, may_skip_validation: bool = False) -> Array:
    """Draw n Gaussian rows for training and then n for validation, or with `for_test` the test rows.

    With `may_skip_validation`, a design with common random numbers has only its training rows. The result is float32,
    which halves the files.
    """
    if design.get("common"):
        parts = {"test": TEST_ROWS} if for_test else {"training": design["n"], "validation": design["n"]}
        parts = {"training": design["n"]} if may_skip_validation else parts
        number = replicate if for_test else _drawn_as(design, replicate)
        return _correlated(
            design, lambda purpose, columns: common_normals(design["seed"], number, purpose, parts, columns), replicate
        )

    rng = stream(design["seed"], design["stream"], _drawn_as(design, replicate))
    if design["structure"] == "factor":
        rng.standard_normal((design["factors"], design["p"]))  # The loadings come first in this stream.
    if for_test:
        rng = stream(design["seed"], f"test {design['stream']}", replicate)
    rows = TEST_ROWS if for_test else 2 * design["n"]

    def normals(purpose: str, columns: int) -> Array:
        if design["structure"] == "ar1":
            return rng.standard_normal((columns, rows)).T
        return rng.standard_normal((rows, columns), np.float64 if purpose == "factors" else np.float32)

    return _correlated(design, normals, replicate)


def common_normals(seed: int, replicate: int, purpose: str, parts: dict[str, int], columns: int) -> Array:
    """Draw standard normals whose value in a given row and column does not depend on how many are drawn.

    `parts` has the number of rows of each named part, and the parts lie one below the other. Each part has a stream of
    its own for every `_WIDTH` columns.
    """
    values, first = np.empty((sum(parts.values()), columns), np.float32), 0
    for part, rows in parts.items():
        for band in range(math.ceil(columns / _WIDTH)):
            into = values[first : first + rows, band * _WIDTH : (band + 1) * _WIDTH]
            rng = stream(seed, f"{purpose} {part} {band}", replicate)
            into[:] = rng.standard_normal((rows, _WIDTH), np.float32)[:, : into.shape[1]]
        first += rows
    return values


def _correlated(design: Options, normals: Normals, replicate: int) -> Array:
    """Turn independent normals into rows that have the design's covariance.

    With r the correlation, b that between blocks, and z, u, v and f independent standard normals, column j is:

        given:  (zR)_j, for the root R
        ar1:    r x_(j−1) + √(1 − r²) z_j
        factor: √r (fL)_j + √(1 − r) z_j, for the loadings L
        blocks: √b v + √(r − b) u_block(j) + √(1 − r) z_j
    """
    if design["structure"] == "given":
        return (normals("columns", len(design["root"])) @ design["root"]).astype(np.float32)
    p, correlation, between = design["p"], design["correlation"], design.get("between", 0)
    if design["structure"] == "ar1":
        X = np.array(normals("columns", p).T, float, order="C")
        for j in range(1, p):
            X[j] = correlation * X[j - 1] + np.sqrt(1 - correlation**2) * X[j]
        return np.ascontiguousarray(X.T, np.float32)
    if design["structure"] == "factor":
        shared = np.einsum("ik,kj->ij", normals("factors", design["factors"]), _loadings(design, replicate))
        return (correlation**0.5 * shared + (1 - correlation) ** 0.5 * normals("columns", p)).astype(np.float32)
    assert design["structure"] == "blocks", f"The structure {design['structure']} has no way to be drawn."
    labels = block_labels(design)
    shared = (correlation - between) ** 0.5 * normals("blocks", labels[-1] + 1)
    if between:
        shared += between**0.5 * normals("all blocks", 1)
    X = normals("columns", p)
    X *= (1 - correlation) ** 0.5
    X += shared[:, labels]
    return X


def variance_of(difference: Array, design: Options, replicate: int) -> float:
    """Return ΔᵀΣΔ, where Δ is `difference` and Σ the design's population covariance, without forming Σ."""
    if design["structure"] == "given":
        return float(np.sum((design["root"] @ difference) ** 2))
    correlation, between = design["correlation"], design.get("between", 0)
    if design["structure"] == "ar1":
        used = np.flatnonzero(difference)
        if len(used) > _FEW_COLUMNS:  # The sums at each lag come from one Fourier transform.
            by_lag = np.fft.irfft(np.abs(np.fft.rfft(difference, 2 * len(difference))) ** 2)[: len(difference)]
            return float(2 * by_lag @ correlation ** np.arange(len(difference)) - by_lag[0])
        return float(difference[used] @ correlation ** np.abs(used[:, None] - used) @ difference[used])
    if design["structure"] == "blocks":
        shared = np.bincount(block_labels(design), difference)
    else:
        assert design["structure"] == "factor", f"The structure {design['structure']} has no covariance here."
        shared = _loadings(design, replicate) @ difference
    within = (correlation - between) * shared @ shared + (1 - correlation) * difference @ difference
    return float(within + between * difference.sum() ** 2)


def prepare_matrix(X: Array, top_variance: int | None) -> Array:
    """Return the `top_variance` columns of largest variance, in their own order, centred and scaled.

    Constant columns are always dropped. With None, all others are kept.
    """
    varying = np.flatnonzero(np.ptp(X, axis=0) > 0)
    X = X[:, np.sort(varying[np.argsort(-X.var(axis=0)[varying], kind="stable")[:top_variance]])]
    return (X - X.mean(axis=0)) / X.std(axis=0)


def _drawn_as(design: Options, replicate: int) -> int:
    """Return the replicate whose random numbers the design takes. A fixed design always takes those of 0."""
    return 0 if design["fixed"] else replicate


def _loadings(design: Options, replicate: int) -> Array:
    """Draw the loadings of a factor design, as factors × columns. Each column has the length 1."""
    factors, p, number = design["factors"], design["p"], _drawn_as(design, replicate)
    if design.get("common"):
        loadings = common_normals(design["seed"], number, "loadings", {"all": factors}, p).astype(float)
    else:
        loadings = stream(design["seed"], design["stream"], number).standard_normal((factors, p))
    return loadings / np.linalg.norm(loadings, axis=0)
