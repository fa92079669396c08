"""Shortening a least-squares problem that has many more rows than columns. `Sample` and `Folds` call this.

Least squares depends on the rows only through inner products. So a tall sample can be replaced by the Cholesky factor
of its Gram matrix, which has no more rows than columns. The folds of a cross-validation are unions of the same few
pieces, whose Gram matrices are computed once.
"""

from dataclasses import dataclass

import numpy as np

from aclasso.solver.design import moments
from aclasso.support.arrays import Array, chunks

_ROWS_AT_ONCE = 512


@dataclass(frozen=True)
class Compressed:
    """Short vectors with the same weighted inner products as the columns of X − pivot, as y − level, and as 1."""

    columns: Array
    target: Array
    ones: Array
    pivot: Array
    level: float

    def moments(self, X: Array, rows: Array, weights: Array) -> tuple[Array, Array]:
        """Return the columns' weighted means and standard deviations, as `design.moments` does.

        X is read only where a column's variance is lost in rounding or is not finite.
        """
        shift = self.columns @ self.ones
        square = np.einsum("jk,jk->j", self.columns, self.columns)
        mean, variance = self.pivot + shift, square - shift**2
        doubtful = ~(variance > 1e-3 * square + 1e-24 * mean**2 + 1e-280)
        deviation = np.sqrt(np.where(doubtful, 0.0, variance))
        if doubtful.any():
            mean[doubtful], deviation[doubtful] = moments(X if doubtful.all() else X[:, doubtful], rows, weights)
        return mean, deviation


def is_tall(n: int, p: int) -> bool:
    """Return whether compressing n rows of p columns is worth its cost."""
    return n > 3 * (p + 2) and n * p > 2**17


@np.errstate(over="ignore", invalid="ignore")  # `Sample` names the column that is to blame
def compress(X: Array, y: Array, row_counts: Array, weights: Array | None, center: bool = True) -> list[Compressed]:
    """Compress several training sets of the same X. `row_counts` says how often each set has each row."""
    weights = np.ones(len(X)) if weights is None else weights
    # X and y are measured from typical values, so that a large mean costs no digits.
    some = np.flatnonzero(row_counts[0] * weights)
    some = some[:: max(len(some) // 15, 1)]
    pivot, level = (np.sort(values[some], axis=0)[len(some) // 2].astype(float) * center for values in (X, y))
    if np.all(np.abs(pivot) <= np.ptp(X[some], axis=0)):
        pivot[:] = 0.0

    def gram(shares: Array) -> Array:
        return _gram(X, y - level, pivot, shares)

    distinct = row_counts[:, :1] if len(row_counts) == 1 else row_counts  # a lone set has nothing to share
    _, first, piece = np.unique(distinct, axis=1, return_index=True, return_inverse=True)
    if 1 < len(first) <= len(row_counts):
        pieces = [gram(weights * (piece == index)) for index in range(len(first))]
        grams = (_weighted_sum(counts, pieces) for counts in row_counts[:, first])  # one at a time, to spare memory
    else:
        grams = (gram(weights * counts) for counts in row_counts)
    shorts = [_factor(np.divide(matrix, matrix[-1, -1], out=matrix)) for matrix in grams]
    return [Compressed(short[:-2], short[-2].copy(), short[-1].copy(), pivot, float(level)) for short in shorts]


def _weighted_sum(counts: Array, pieces: list[Array]) -> Array:
    total = np.zeros_like(pieces[0])
    for count, piece in zip(counts, pieces, strict=True):
        if count:
            total += piece if count == 1 else count * piece
    return total


def _gram(X: Array, y: Array, pivot: Array, weights: Array) -> Array:
    """Return the weighted Gram matrix of [X − pivot, y, 1]. Only its lower triangle is valid."""
    from scipy.linalg.blas import dsyrk

    rows = np.flatnonzero(weights)
    by_column = X.flags.f_contiguous
    gram = np.zeros((X.shape[1] + 2,) * 2, order="F")
    if X.dtype == float and not pivot.any() and np.all(weights == 1):  # X serves as it is
        extra = np.vstack([y, weights])
        gram[:-2, :-2] = dsyrk(1.0, X if by_column else X.T, trans=by_column, lower=1)
        gram[-2:, :-2], gram[-2:, -2:] = extra @ X, extra @ extra.T
        return gram
    for part in chunks(len(rows), 1, _ROWS_AT_ONCE):
        chosen = rows[part]
        block = np.empty((len(chosen), len(gram)), order="F" if by_column else "C")
        is_run = chosen[-1] - chosen[0] + 1 == len(chosen)
        np.subtract(X[chosen[0] : chosen[-1] + 1] if is_run else X[chosen], pivot, out=block[:, :-2])
        block[:, -2], block[:, -1] = y[chosen], 1.0
        if (weights[chosen] != 1).any():
            block *= np.sqrt(weights[chosen, None])
        gram = dsyrk(1.0, block if by_column else block.T, 1.0, gram, by_column, lower=1, overwrite_c=1)
    return gram


def _factor(gram: Array) -> Array:
    """Return F with F Fᵀ = gram, by Cholesky's method.

    Where the plain method is not safe, pivoting copes with dependent columns, and scaling with columns in very
    different units.
    """
    from scipy.linalg.lapack import dpotrf, dpstrf

    lengths = np.sqrt(np.diag(gram))
    factor, failed = dpotrf(gram, lower=1)
    if not failed and np.all(np.diag(factor) > 1e-2 * lengths):  # no column comes near the span of the earlier ones
        return np.ascontiguousarray(factor)
    inverse = 1 / np.where(lengths > 0, lengths, 1.0)
    factor, order, rank, _ = dpstrf(gram * np.outer(inverse, inverse).T, lower=1, overwrite_a=1)
    short = np.empty((len(gram), rank))
    short[order - 1] = np.tril(factor[:, :rank])
    short *= lengths[:, None]
    return short
