"""A sparse X that looks like an array to the code that takes some of its rows or columns.

The functions here accept either kind of X. Code that needs a true array calls `dense`.
"""

from typing import Any

import numpy as np

from aclasso.support.arrays import Array
from aclasso.support.memory import require_memory


class SparseMatrix:
    """A sparse matrix of floats, stored by columns. X[rows] is sparse again, and X[:, columns] is dense."""

    ndim, dtype = 2, np.dtype(float)
    __array_ufunc__ = None  # so that array @ X comes here

    def __init__(self, matrix: Any) -> None:
        from scipy.sparse import csc_array

        self.csc = csc_array(matrix, dtype=float)
        if not self.csc.has_canonical_format:
            self.csc = self.csc.copy()  # the user's own stays as it is
            self.csc.sum_duplicates()
        self.shape: tuple[int, int] = self.csc.shape
        self.size = self.shape[0] * self.shape[1]
        self.nbytes = self.csc.data.nbytes + self.csc.indices.nbytes

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, tuple):
            return SparseMatrix(self.csc[np.arange(len(self))[key]])
        part = self.csc[:, key[1] if isinstance(key[1], slice) else np.asarray(key[1], int)]
        return dense(SparseMatrix(part), "Fitting the kept columns")[key[0]]

    def __matmul__(self, vectors: Array) -> Array:
        return self.csc @ vectors

    def __rmatmul__(self, vectors: Array) -> Array:
        return (self.csc.T @ vectors.T).T

    def moments(self, weights: Array) -> tuple[Array, Array]:
        """Return each column's weighted mean Σᵢ wᵢxᵢ and variance Σᵢ wᵢ(xᵢ − mean)², for weights that sum to 1.

        The zeros that are not stored enter through their total weight.
        """
        csc, mean = self.csc, weights @ self

        def sums(values: Array) -> Array:
            return weights @ type(csc)((values, csc.indices, csc.indptr), csc.shape)

        of_zeros = weights.sum() - sums(np.ones(csc.nnz))
        # A total below half of the least positive weight can only be rounding error.
        of_zeros[of_zeros < weights[weights > 0].min() / 2] = 0.0
        variance = sums((csc.data - mean.repeat(np.diff(csc.indptr))) ** 2) + of_zeros * mean**2
        return mean, np.where(variance < 1e-26 * mean**2, 0.0, variance)


def dense(X: Any, task: str) -> Array:
    """Return X as an array. If a sparse X would not fit in memory, the error names the `task` that needs it."""
    if not isinstance(X, SparseMatrix):
        return X
    require_memory(16 * X.size, f"{task} takes a dense matrix, which", "Use fewer variables, or do without that.")
    return X.csc.toarray()


def stack_rows(first: Any, second: Any) -> Any:
    """Put the rows of `second` below those of `first`. The result is sparse if either is."""
    if not any(isinstance(X, SparseMatrix) for X in (first, second)):
        return np.vstack([first, second])
    from scipy.sparse import vstack

    return SparseMatrix(vstack([SparseMatrix(getattr(X, "csc", X)).csc for X in (first, second)]))


def with_columns(X: Any, more: Array) -> Any:
    """Return X with further columns on its right. The result is sparse if X is."""
    if not more.shape[1]:
        return X
    if not isinstance(X, SparseMatrix):
        return np.column_stack([X, more])
    from scipy.sparse import hstack

    return SparseMatrix(hstack([X.csc, SparseMatrix(more).csc], "csc"))
