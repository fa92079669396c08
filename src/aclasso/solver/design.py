"""The columns that a solver sees, whether they are stored or computed from the user's X on demand.

Throughout the solver, Z is the transpose of X: Z[j] is column j, contiguous in memory. It is multiplied by √weight,
so plain inner products are weighted covariances.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from aclasso.support.arrays import CHUNK_CELLS, Array, chunks
from aclasso.support.sparse import SparseMatrix


class Design(Protocol):
    """The columns of a problem, which a solver can take a few at a time, or multiply all at once by vectors."""

    @property
    def n_columns(self) -> int: ...

    @property
    def n_rows(self) -> int: ...

    @property
    def rounding(self) -> Array | float:
        """A bound, for each column, on the error of `correlate` with a vector of length one."""

    def take(self, columns: Array) -> Array:
        """Return Z for these columns, as a new float64 array."""

    def correlate(self, vectors: Array) -> Array:
        """Return the products of centred vectors (rows) with all columns, in one pass over the data."""


@dataclass(frozen=True)
class Stored:
    """A design whose columns are held in memory, as the rows of Z."""

    Z: Array
    rounding: float = 0.0

    @property
    def n_columns(self) -> int:
        return len(self.Z)

    @property
    def n_rows(self) -> int:
        return self.Z.shape[1]

    def take(self, columns: Array) -> Array:
        return self.Z[columns]

    def correlate(self, vectors: Array) -> Array:
        return vectors @ self.Z.T


@dataclass(frozen=True)
class Implicit:
    """The design (X[rows] − center) · factor · root, with no copy of X. Passes run in X's own precision."""

    X: Array
    rows: Array
    root: Array
    center: Array
    factor: Array
    rounding: Array

    @property
    def n_columns(self) -> int:
        return self.X.shape[1]

    @property
    def n_rows(self) -> int:
        return len(self.rows)

    def take(self, columns: Array) -> Array:
        out = np.empty((len(columns), len(self.rows)))
        for part in chunks(len(columns), len(self.X)):
            chosen, block = columns[part], out[part]
            np.subtract(gather(self.X, self.rows, chosen).T, self.center[chosen, None], out=block)
            block *= self.factor[chosen, None]
            block *= self.root
        return out

    def correlate(self, vectors: Array) -> Array:
        spread = np.zeros((len(vectors), len(self.X)), self.X.dtype)
        spread[:, self.rows] = vectors * self.root
        # In single precision OpenBLAS is up to three times as fast with the few vectors on the right.
        is_single = isinstance(self.X, np.ndarray) and self.X.dtype == np.float32
        products = (self.X.T @ spread.T).T.copy() if is_single else spread @ self.X
        products *= self.factor.astype(self.X.dtype, copy=False)
        return products


class Shadowed:
    """A design with a float32 copy for its passes, which halves their time. It suits a long path on one sample."""

    def __init__(self, design: Design) -> None:
        self.take, self.n_columns, self.n_rows = design.take, design.n_columns, design.n_rows
        self._short, lengths = np.empty((self.n_columns, self.n_rows), np.float32), np.empty(self.n_columns)
        for part in chunks(self.n_columns, self.n_rows):
            Z = design.Z[part] if isinstance(design, Stored) else design.take(np.arange(part.start, part.stop))
            self._short[part], lengths[part] = Z, np.sqrt(np.einsum("jn,jn->j", Z, Z))
        self.rounding = 2 * self.n_rows**0.5 * np.finfo(np.float32).eps * lengths

    def correlate(self, vectors: Array) -> Array:
        return (self._short @ vectors.T.astype(np.float32)).T.copy()


def gather(X: Array, rows: Array, columns: Array) -> Array:
    """Return X[rows][:, columns] for sorted, distinct rows, without first copying those rows in full."""
    is_run = len(columns) > 1 and np.all(np.diff(columns) == 1)
    block = X[:, columns[0] : columns[-1] + 1] if is_run else X[:, columns]
    return block if len(rows) == len(X) else block[rows]


def moments(X: Array, rows: Array, weights: Array) -> tuple[Array, Array]:
    """Return weighted means and standard deviations in float64, from one pass in tiles that fit the cache."""
    if isinstance(X, SparseMatrix):
        mean, variance = X.moments(np.bincount(rows, weights, len(X)))
        return mean, _deviation(variance, mean)
    mean, square = np.zeros(X.shape[1]), np.zeros(X.shape[1])
    pivot = X[rows[np.argmax(weights)]].astype(float)  # measuring from one row survives a shift by 1e9
    whole = len(rows) == len(X)
    width = min(X.shape[1], 2048) if X.flags.c_contiguous else max(CHUNK_CELLS // len(rows), 1)
    for columns in chunks(X.shape[1], 1, width):
        for part in chunks(len(rows), width):
            block = X[part if whole else rows[part], columns] - pivot[columns]
            mean[columns] += weights[part] @ block
            block *= block
            square[columns] += weights[part] @ block
    return pivot + mean, _deviation(square - mean**2, pivot)


def centered_copy(X: Array, rows: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Return the centred columns of a small X as rows, with their means and standard deviations."""
    block = np.ascontiguousarray(X.T.take(rows, axis=1) if X.flags.f_contiguous else X[rows].T, float)
    pivot = block[:, np.argmax(weights)].copy()
    block -= pivot[:, None]
    mean = block @ weights
    block -= mean[:, None]
    return block, pivot + mean, _deviation(np.einsum("jn,jn,n->j", block, block, weights), pivot)


def _deviation(variance: Array, typical: Array) -> Array:
    """Return standard deviations, which are exactly zero for a column that is constant but for rounding."""
    deviation = np.sqrt(np.maximum(variance, 0.0))
    deviation[(deviation <= 4 * np.finfo(float).eps * np.abs(typical)) & np.isfinite(typical)] = 0.0
    return deviation
