"""The training rows of a data set, ready for fitting: weighted, centred, scaled, covariates set apart.

A fold is a `Sample` of the same X, not a copy. Least squares depends on the rows only through inner products,
so a tall sample is replaced by the Cholesky factor of its Gram matrix, which has as many rows as columns.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aclasso.solver.design import Array, Design, Implicit, Stored, gather, moments

_SMALL_CELLS = 2**17  # below this a standardised copy is cheaper than standardising on demand


@dataclass(frozen=True)
class Fits:
    """Linear predictors on the scale of X, one per row of `coefs`. Columns that are not listed have zeros."""

    columns: Array
    coefs: Array
    intercepts: Array

    def predict(self, X: Array, rows: Array) -> Array:
        return self.coefs @ gather(X, rows, self.columns).T + self.intercepts[:, None]

    def dense(self, n_columns: int) -> Array:
        out = np.zeros((len(self.coefs), n_columns))
        out[:, self.columns] = self.coefs
        return out

    def __getitem__(self, part: slice) -> "Fits":
        return Fits(self.columns, self.coefs[part], self.intercepts[part])

    @staticmethod
    def stack(parts: Sequence["Fits"]) -> "Fits":
        columns = np.unique(np.concatenate([part.columns for part in parts]))
        blocks = [np.zeros((len(part.coefs), len(columns))) for part in parts]
        for block, part in zip(blocks, parts, strict=True):
            block[:, np.searchsorted(columns, part.columns)] = part.coefs
        return Fits(columns, np.vstack(blocks), np.concatenate([part.intercepts for part in parts]))


class Sample:
    """`design` holds the penalised columns; covariates and constant columns are zero there."""

    def __init__(
        self,
        X: Array,
        y: Array,
        *,
        rows: Array | None = None,
        weights: Array | None = None,
        logistic: bool = False,
        covariates: Sequence[int] = (),
        standardize: bool = True,
        fit_intercept: bool = True,
    ) -> None:
        counts = np.ones(len(X)) if rows is None else np.bincount(rows, minlength=len(X)).astype(float)
        weights = counts if weights is None else counts * weights
        rows = np.flatnonzero(weights)
        weights = weights[rows] / weights.sum()
        self.X, self.logistic, self.n_rows = X, logistic, len(rows)
        self.root = np.sqrt(weights)
        self.covariates = np.array(covariates, dtype=int)

        mean, deviation = moments(X, rows, weights)
        self.finite = bool(np.isfinite(deviation).all())
        self.center = mean if fit_intercept else np.zeros_like(mean)
        magnitude = np.hypot(mean, deviation)
        varies = (deviation if fit_intercept else magnitude) > 0
        self.factor = np.divide(1.0, deviation if standardize else 1.0, np.zeros_like(mean), where=varies)
        rounding = 2 * np.sqrt(len(X)) * np.finfo(X.dtype).eps * magnitude
        columns = Implicit(X, rows, self.root, self.center, self.factor, rounding)

        free = np.vstack([self.root * fit_intercept, columns.take(self.covariates)])
        left, singular, right = np.linalg.svd(free, full_matrices=False)
        rank = int((singular > 1e-9).sum())
        self.unpenalized = np.ascontiguousarray(right[:rank])
        self._to_free_coefs = (left[:, :rank] / singular[:rank]).T

        factor = self.factor.copy()
        factor[self.covariates] = 0.0
        self.penalized = factor > 0
        self.design: Design = Implicit(X, rows, self.root, self.center, factor, rounding * factor)
        self._level = float(y[rows[0]]) if fit_intercept and not logistic else 0.0
        self.target = y[rows].astype(float) if logistic else self.root * (y[rows] - self._level)
        n, p = len(rows), X.shape[1]
        if not logistic and self.finite and n > 3 * (p + rank + 1) and n * p > _SMALL_CELLS:
            self._compress()
        elif n * p <= _SMALL_CELLS:
            self.design = Stored(self.design.take(np.arange(p)))

    def _compress(self) -> None:
        from scipy.linalg.lapack import dpstrf

        p = self.design.n_columns
        stacked = np.vstack([self.design.take(np.arange(p)), self.unpenalized, self.target])
        gram = stacked @ stacked.T
        lengths = np.sqrt(np.diag(gram))
        divisors = np.where(lengths > 0, lengths, 1.0)
        factor, order, rank, _ = dpstrf(gram / divisors / divisors[:, None], lower=1)
        short = np.empty((len(gram), rank))
        short[order - 1] = np.tril(factor)[:, :rank]
        short *= lengths[:, None]
        self.design, self.unpenalized, self.target = Stored(short[:p]), short[p:-1], short[-1]

    def fits(self, columns: Array, coefs: Array, offsets: Array) -> Fits:
        """Return to the scale of X. `offsets` are coordinates in the basis `unpenalized`."""
        used = coefs.any(axis=0) & self.penalized[columns]
        free = offsets @ self._to_free_coefs
        columns = np.concatenate([columns[used], self.covariates])
        raw = np.hstack([coefs[:, used], free[:, 1:]]) * self.factor[columns]
        return Fits(columns, raw, self._level + free[:, 0] - raw @ self.center[columns])

    def standardized(self, fit: Fits) -> tuple[Array, Array]:
        """The penalised columns that one fit uses, and their coefficients on the standardised scale."""
        used = (fit.coefs[0] != 0) & self.penalized[fit.columns]
        return fit.columns[used], fit.coefs[0, used] / self.factor[fit.columns[used]]
