"""Ridge regression (Hoerl and Kennard, 1970): the loss plus ½ · alpha · ‖β‖², on the standardised columns.

Its solutions lie in the span of the rows. So the columns are turned into at most n principal components first, and a
path on wide data costs little more than that one decomposition.
"""

import numpy as np

from aclasso.regressions.options import RegressionOptions
from aclasso.samples.folds import Folds
from aclasso.solver.design import Stored
from aclasso.solver.path import PathSolver, Segment
from aclasso.solver.sample import Fits, Sample
from aclasso.support.arrays import Array
from aclasso.support.memory import require_memory
from aclasso.tuning.grid_search import SamplePath, tune
from aclasso.tuning.tuned import Tuned

_FIRST_ALPHA = 100  # times the largest curvature. Every component is then shrunk to a hundredth or less.
_L1_SHARE = 1e-6  # The compiled solver certifies a fit through its L1 penalty, so it needs a trace of one.


def ridge(folds: Folds, options: RegressionOptions) -> tuple[Tuned, list[Fits]]:
    """Return the tuned path, and each training set's fit at the chosen penalty."""
    paths = folds.map(lambda sample: SamplePath(sample, RidgeSolver(sample, options)), folds.samples)
    return tune(paths, folds, options.rule)


class RidgeSolver:
    """A solver for ridge regression on one sample's principal components, which `tune` can use.

    Least squares has a closed form. Other families go to `PathSolver`, as an elastic net with a trace of an L1 penalty.
    """

    def __init__(self, sample: Sample, options: RegressionOptions) -> None:
        design, self.tol = sample.design, options.tol
        require_memory(16 * design.n_columns * design.n_rows, "Ridge regression", "Use fewer columns.")
        self.Z = design.take(np.arange(design.n_columns))
        self.loadings = self.Z @ sample.unpenalized.T
        if len(sample.covariates):
            self.Z -= self.loadings @ sample.unpenalized
        self.variances, self.components = _principal_components(self.Z)
        self.base_offset = sample.unpenalized @ sample.target
        self.by_likelihood = None
        if sample.family.is_quadratic:
            target = sample.target - self.base_offset @ sample.unpenalized
            self.scores, self.null_loss = self.components @ target, 0.5 * target @ target
        else:
            scaled = Stored(self.components * np.sqrt(self.variances)[:, None])
            self.by_likelihood = PathSolver(sample, scaled, None, _L1_SHARE, tol=self.tol, max_iter=options.max_iter)
            self.by_likelihood.ridge, self.null_loss = 1.0, self.by_likelihood.null_loss
        curvature = sample.family.null_curvature(sample.target, sample.root**2) * self.variances.max(initial=0.0)
        self.alpha_max = _FIRST_ALPHA * curvature if self.null_loss else 0.0

    def solve(self, alphas: Array) -> Segment:
        if self.by_likelihood is None:
            duals = self.scores / (self.variances + alphas[:, None])
            explained = duals * self.variances * (2 * self.scores - duals * self.variances)
            offsets, losses, gaps = self.base_offset, self.null_loss - 0.5 * explained.sum(axis=1), 0 * alphas
        else:
            found = self.by_likelihood.solve(alphas)
            duals = Fits(found.columns, found.coefs, found.offsets).dense(len(self.variances)) / np.sqrt(self.variances)
            offsets, losses, gaps = found.offsets, found.losses, found.gaps
        coefs = duals @ self.components @ self.Z.T
        return Segment(np.arange(len(self.Z)), coefs, offsets - coefs @ self.loadings, losses, gaps)


def _principal_components(Z: Array) -> tuple[Array, Array]:
    """Return the variances that are not zero, and a row of unit length over the samples for each."""
    is_wide = len(Z) >= Z.shape[1]
    variances, vectors = np.linalg.eigh(Z.T @ Z if is_wide else Z @ Z.T)
    is_kept = variances > 1e-12 * variances.max(initial=0.0)
    variances, vectors = variances[is_kept], vectors[:, is_kept].T
    return variances, np.ascontiguousarray(vectors if is_wide else vectors @ Z / np.sqrt(variances)[:, None])
