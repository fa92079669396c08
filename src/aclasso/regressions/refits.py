"""Unpenalised fits on some columns of a training set, which the relaxed Lasso and the searches for a subset share."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from aclasso.regressions.options import RegressionOptions
from aclasso.solver.design import Stored
from aclasso.solver.path import PathSolver
from aclasso.solver.sample import Fits, Sample
from aclasso.support.arrays import Array

_NEGLIGIBLE = 1e-4  # of the largest alpha. Such a penalty hardly shrinks, yet keeps separated classes' fits finite.


class Refit(NamedTuple):
    """One unpenalised fit, with its training loss, residual and duality gap."""

    fit: Fits
    loss: float
    residual: Array  # for each output and row: the negative gradient of the loss
    gap: float


class Refitter:
    """A fitter of many subsets of the same `columns`. For least squares it takes their inner products once."""

    def __init__(self, sample: Sample, columns: Array, options: RegressionOptions) -> None:
        self.sample, self.columns, self.options = sample, columns, options
        self.Z = sample.design.take(columns)
        if sample.family.is_quadratic:
            self.loadings, self.base_offset = self.Z @ sample.unpenalized.T, sample.unpenalized @ sample.target
            self.Z -= self.loadings @ sample.unpenalized
            self.target = sample.target - self.base_offset @ sample.unpenalized
            self.gram, self.products = self.Z @ self.Z.T, self.Z @ self.target

    def fit(self, places: Array) -> Refit:
        """Fit `columns[places]`."""
        if not self.sample.family.is_quadratic:
            return self._by_likelihood(places)
        coef = self._least_squares(places)
        residual, offsets = self.target - coef @ self.Z[places], self.base_offset - coef @ self.loadings[places]
        fit = self.sample.fits(self.columns[places], coef[None], offsets[None])
        return Refit(fit, 0.5 * residual @ residual, residual, 0.0)

    def _least_squares(self, places: Array) -> Array:
        """Solve the normal equations. Linearly dependent columns get the shortest coefficients that fit best."""
        if not len(places):
            return np.empty(0)
        factor, coef, failure = dposv(self.gram[places][:, places], self.products[places], overwrite_a=True)
        if failure or np.diagonal(factor).min() < 1e-5:
            return np.linalg.lstsq(self.Z[places].T, self.target, rcond=1e-9)[0]
        return coef

    def _by_likelihood(self, places: Array) -> Refit:
        """Approximate the maximum-likelihood fit by a Lasso with a negligible penalty."""
        solver = PathSolver(self.sample, Stored(self.Z[places]), tol=self.options.tol, max_iter=self.options.max_iter)
        found = solver.solve(np.array([_NEGLIGIBLE * (solver.alpha_max or 1.0)]))
        fit = self.sample.fits(self.columns[places][found.columns], found.coefs, found.offsets)
        return Refit(fit, found.losses[0], solver.residual, found.gaps[0])


def refit(sample: Sample, columns: Array, options: RegressionOptions) -> Refit:
    """Fit these columns, with the intercept and covariates, without a penalty."""
    return Refitter(sample, columns, options).fit(np.arange(len(columns)))
