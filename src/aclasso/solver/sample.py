"""The training rows of a data set, ready for fitting: weighted, centred and scaled, with the covariates set apart.

Every solver starts from a `Sample`, and `Sample.fits` takes its solutions back to the scale of X. A fold is a `Sample`
of the same X, not a copy.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.families.base import Family
from aclasso.families.gaussian import LEAST_SQUARES
from aclasso.solver.design import Design, Implicit, Stored, centered_copy, moments
from aclasso.solver.tall import Compressed, compress, is_tall
from aclasso.support.arrays import Array, in_use
from aclasso.support.checks import require_finite
from aclasso.support.sparse import SparseMatrix

_SMALL_CELLS = 2**17  # below this a standardised copy is cheaper than standardising on demand


@dataclass(frozen=True)
class Fits:
    """Linear predictors on the scale of X, one per row of `coefs`. Columns that are not listed have zeros.

    With several classes, `coefs` and `intercepts` have a second axis for them.
    """

    columns: Array
    coefs: Array
    intercepts: Array

    def dense(self, n_columns: int) -> Array:
        """Return the coefficients of all `n_columns` columns, with zeros for those that are not listed."""
        out = np.zeros((*self.coefs.shape[:-1], n_columns))
        out[..., self.columns] = self.coefs
        return out

    def intercept(self, step: int) -> Any:
        """Return the intercept of one fit: a number, or one for each class."""
        return self.intercepts[step] if self.intercepts.ndim > 1 else float(self.intercepts[step])

    def used(self, step: int) -> Array:
        """Return the columns that have a nonzero coefficient in one fit."""
        return self.columns[in_use(self.coefs[step])]

    def __getitem__(self, part: slice | Array) -> "Fits":
        return Fits(self.columns, self.coefs[part], self.intercepts[part])

    @staticmethod
    def stack(parts: Sequence["Fits"]) -> "Fits":
        """Join several runs of fits into one, over the union of their columns."""
        columns = np.unique(np.concatenate([part.columns for part in parts]))
        blocks = [replace(part, columns=np.searchsorted(columns, part.columns)).dense(len(columns)) for part in parts]
        return Fits(columns, np.concatenate(blocks), np.concatenate([part.intercepts for part in parts]))


class Sample:
    """One training set as the solvers see it.

        design        the penalised columns; covariates and constant columns are zero there
        original      the same columns over the original rows, even if `tall` has shortened `design`
        target        the response; for least squares it is shifted by a constant and multiplied by `root`
        root          the square roots of the rows' weights, which sum to one
        unpenalized   an orthonormal basis of the intercept and covariates, as rows
        penalized     for each column, whether it varies and is no covariate

    Column j is standardised as (x − center[j]) · factor[j]. In a shortened sample, `design`, `target` and
    `unpenalized` are short vectors with the same inner products.
    """

    def __init__(
        self,
        X: Array,
        y: Array,
        *,
        rows: Array | None = None,
        weights: Array | None = None,
        family: Family = LEAST_SQUARES,
        covariates: Sequence[int] = (),
        standardize: bool = True,
        fit_intercept: bool = True,
        offset: Array | None = None,
        compressed: Compressed | None = None,
        may_shorten: bool = True,
    ) -> None:
        """Prepare these `rows` of X, or all. A row that is listed twice has twice the weight.

        `compressed` may bring the result of `tall.compress`, which several folds can compute together.
        """
        counts = np.ones(len(X)) if rows is None else np.bincount(rows, minlength=len(X)).astype(float)
        given_weights = weights
        weights = counts if weights is None else counts * weights
        rows = np.flatnonzero(weights)
        weights = weights[rows] / weights.sum()
        self.X, self.family, self.n_rows = X, family, len(rows)
        self.root = np.sqrt(weights)
        self.covariates = np.array(covariates, dtype=int)
        offset = family.offset(y) if offset is None else offset
        self.offset = np.zeros(len(rows)) if offset is None else self.root * offset[rows]
        fit_intercept |= not family.has_intercept  # centring then changes no fit, and costs no digits

        is_dense = not isinstance(X, SparseMatrix)
        may_shorten &= compressed is None and family.is_quadratic and is_dense
        if may_shorten and is_tall(len(rows), X.shape[1]):
            [compressed] = compress(X, y, counts[None], given_weights, fit_intercept)
        is_small = is_dense and len(rows) * X.shape[1] <= _SMALL_CELLS
        with np.errstate(over="ignore", invalid="ignore"):
            if compressed is not None:
                mean, deviation = compressed.moments(X, rows, weights)
            elif is_small:
                centered, mean, deviation = centered_copy(X, rows, weights)
            else:
                mean, deviation = moments(X, rows, weights)
        if not np.isfinite(deviation).all():
            require_finite(X, "X")
            raise InputError(f"Column {np.isfinite(deviation).argmin()} of X is too large to square. Rescale it.")
        if family.is_quadratic and (spread := np.ptp(y[rows])) and not 1e-100 < spread < 1e100:
            raise InputError(f"y spans {spread:.0e}, which is too small or too large to square. Rescale it.")
        self.center = mean if fit_intercept else np.zeros_like(mean)
        magnitude = np.abs(mean) + deviation
        varies = (deviation if fit_intercept else magnitude) > 0
        self.factor = np.divide(1.0, deviation if standardize else 1.0, np.zeros_like(mean), where=varies)
        self.penalized = varies.copy()
        self.penalized[self.covariates] = False
        factor = self.factor * self.penalized
        rounding = 2 * len(X) ** 0.5 * np.finfo(X.dtype).eps * magnitude * factor
        self.original = Implicit(X, rows, self.root, self.center, factor, rounding)
        self.design: Design = self.original

        if compressed is None:
            self._level = float(y[rows[0]]) if fit_intercept and family.is_quadratic else 0.0
            self.target = self.root * (y[rows] - self._level) if family.is_quadratic else y[rows].astype(float)
            ones = self.root
            fixed = (X[:, self.covariates][rows] - self.center[self.covariates]).T * self.root
            if is_small:
                centered = centered if fit_intercept else centered + mean[:, None]
                centered *= np.outer(factor, self.root) if np.ptp(weights) else factor[:, None] * self.root[0]
                self.design = Stored(centered)
        else:
            self._level, self.target, ones = compressed.level, compressed.target, compressed.ones
            centered = np.outer(compressed.pivot - self.center, ones)
            centered += compressed.columns
            fixed = centered[self.covariates]
            centered *= factor[:, None]
            self.design = Stored(centered)
        free = np.vstack([ones * fit_intercept * family.has_intercept, fixed * self.factor[self.covariates, None]])
        self.unpenalized, self._to_free_coefs = _orthonormal_basis(free)

    def fits(self, columns: Array, coefs: Array, offsets: Array) -> Fits:
        """Convert a solver's solutions to the scale of X. `offsets` are coordinates in the basis `unpenalized`."""
        used = coefs.any(axis=0) & self.penalized[columns]
        free = offsets @ self._to_free_coefs
        columns = np.concatenate([columns[used], self.covariates])
        raw = np.hstack([coefs if used.all() else coefs[:, used], free[:, 1:]])
        raw *= self.factor[columns]
        intercepts = (self._level + free[:, 0] - raw @ self.center[columns]) * self.family.has_intercept
        shape = (len(raw) // self.family.outputs, self.family.outputs)
        per_class = self.family.per_class
        return Fits(
            columns, per_class(raw.reshape(*shape, len(columns))), per_class(intercepts.reshape(*shape, 1))[..., 0]
        )

    def standardized(self, fit: Fits) -> tuple[Array, Array]:
        """Return the penalised columns that one fit uses, and their standardised coefficients.

        The coefficients have a row for each class, or else a single row.
        """
        used = in_use(fit.coefs[0]) & self.penalized[fit.columns]
        return fit.columns[used], np.atleast_2d(fit.coefs[0])[:, used] / self.factor[fit.columns[used]]


def _orthonormal_basis(rows: Array) -> tuple[Array, Array]:
    """Return a basis of the span of `rows`, and the matrix that makes it from them.

    Each row must have length one or zero.
    """
    if len(rows) == 1 and rows.any():
        return rows, np.ones((1, 1))
    left, singular, right = np.linalg.svd(rows, full_matrices=False)
    rank = int((singular > 1e-7).sum())
    return np.ascontiguousarray(right[:rank]), (left[:, :rank] / singular[:rank]).T
