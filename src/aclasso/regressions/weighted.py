"""Lassos whose penalty is lighter on large coefficients: the adaptive Lasso, SCAD and MCP."""

from dataclasses import replace

import numpy as np

from aclasso.regressions.options import USUAL_GAMMA, RegressionOptions
from aclasso.regressions.ridge import ridge
from aclasso.samples.folds import Folds
from aclasso.solver.path import PathSolver
from aclasso.solver.sample import Fits, Sample
from aclasso.tuning.grid_search import SamplePath, tune_on_columns
from aclasso.tuning.tuned import Tuned


def adaptive_lasso(folds: Folds, options: RegressionOptions) -> Tuned:
    """Fit Zou's (2006) adaptive Lasso, in which a column's penalty is divided by the size of its ridge coefficient.

    Each fold has the weights of its own ridge fit, so that its held-out rows are new to it.
    """

    def start(sample: Sample, first: Fits) -> SamplePath:
        columns, coefs = sample.standardized(first)
        sizes = np.zeros(sample.design.n_columns)
        sizes[columns] = np.linalg.norm(coefs, axis=0)
        weights = 1 / np.maximum(sizes, 1e-12 * (sizes.max() or 1.0))
        solver = PathSolver(sample, sample.design, None, weights, tol=options.tol, max_iter=options.max_iter)
        return SamplePath(sample, solver)

    first, fits = ridge(folds, replace(options, rule="min"))
    model = tune_on_columns(folds.map(start, folds.samples, fits), folds, options.rule)
    return replace(model, worst_gap=max(model.worst_gap, first.worst_gap))


def concave(folds: Folds, options: RegressionOptions) -> Tuned:
    """Fit SCAD (Fan and Li, 2001) or MCP (Zhang, 2010), each solution starting from the one before.

    The slope of MCP's penalty falls from alpha at β = 0 to nothing at |β| = γ · alpha. That of SCAD begins to fall
    only at |β| = alpha. Outside least squares, β is measured against the curvature of the loss without any column.
    """
    gamma, is_scad = options.gamma or USUAL_GAMMA[options.model], options.model == "scad"

    def start(sample: Sample) -> SamplePath:
        curvature = sample.family.null_curvature(sample.target, sample.root**2)
        concavity, plateau = (curvature / (gamma - 1), 1 / curvature) if is_scad else (curvature / gamma, 0.0)
        solver = PathSolver(
            sample, sample.design, concavity=concavity, plateau=plateau, tol=options.tol, max_iter=options.max_iter
        )
        return SamplePath(sample, solver)

    return tune_on_columns(folds.map(start, folds.samples), folds, options.rule)
