"""`group_lasso_path`: the solver as a function of arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aclasso.errors import InputError, warn_unless_certified
from aclasso.families.reading import family_named, noun, with_strata
from aclasso.solver.blocks import Blocks, rotate
from aclasso.solver.design import Design, Shadowed, Stored
from aclasso.solver.lazy_groups import LazyGroups
from aclasso.solver.path import PathSolver
from aclasso.solver.sample import Sample
from aclasso.support.arrays import Array
from aclasso.support.checks import as_codes, as_floats, as_vector, as_weights

_SHADOWED_CELLS = 2**17, 2**27  # large enough to pay, and small enough to copy


@dataclass(frozen=True)
class SolutionPath:
    """One row per alpha. `gaps` are duality gaps divided by the objective at β = 0.

    With several classes, `coefs` is alphas × classes × p. The classes are sorted, and their intercepts sum to 0.
    """

    alphas: Array
    coefs: Array
    intercepts: Array
    gaps: Array


def group_lasso_path(
    X: Any,
    y: Any,
    groups: Any = None,
    alphas: Any = None,
    family: str = "gaussian",
    orthonormalize: bool = False,
    sample_weight: Any = None,
    fit_intercept: bool = True,
    tol: float = 1e-6,
    *,
    max_iter: int = 10_000,
    offset: Any = None,
    strata: Any = None,
    entry: Any = None,
) -> SolutionPath:
    """Minimise `loss + alpha · Σ_g √size_g · ‖β_g‖₂` for each alpha. X is used as given, not rescaled.

    Parameters
    ----------
    X : array, n × p
    y : n numbers; 0 or 1 for the logistic loss; labels for the multinomial; n × 2 (time, event) for Cox
    groups : p labels of any kind, in any order. None gives the Lasso.
    alphas : positive numbers, returned in the order given. By default 100 from the smallest alpha that
        selects nothing down to 1% of it.
    family : "gaussian" for the weighted mean of ½ · residual², or "binomial" (also "logistic") for that of the
        logistic negative log-likelihood. "multinomial", "poisson" and "cox" are in docs/families.md.
    orthonormalize : penalise `√rank_g · ‖X_g β_g‖₂ / √n` instead, with X centred if there is an intercept.
    sample_weight : n non-negative numbers
    fit_intercept : whether to fit an unpenalised intercept
    tol : bound on the duality gap divided by the objective at β = 0. A fit that misses it warns.
    max_iter : most steps or sweeps for one alpha
    offset : n numbers that are added to the linear predictor, such as the log of an exposure
    strata, entry : for Cox, n labels that each have their own baseline hazard, and the n times of entry
    """
    named = family_named(family)
    if not tol > 0 or not max_iter >= 1:
        raise InputError(f"tol and max_iter must be positive, not {tol} and {max_iter}.")
    X = as_floats(X, "X", 2)
    n, p = X.shape
    kind = named.of_codes(np.asarray(y))
    kind, y = with_strata(kind, kind.encode(y, "y", n), strata, entry)
    weights = as_weights(sample_weight, n)
    kind.check(y, weights)
    if offset is not None:
        if kind.outputs > 1:
            raise InputError(f"An offset has no meaning for {noun(kind)}: adding it to every class changes nothing.")
        offset = as_vector(offset, "offset", n)
        y = y - offset if kind.is_quadratic else y
    sample = Sample(X, y, weights=weights, family=kind, standardize=False, fit_intercept=fit_intercept, offset=offset)

    labels = None if groups is None else as_codes(groups, "groups", p, "columns")
    solver, blocks = _solver(sample, labels, orthonormalize, tol, max_iter)

    if alphas is None:
        alphas = (solver.alpha_max or 1.0) * np.geomspace(1, 0.01, 100)
    alphas = as_floats(np.atleast_1d(alphas), "alphas", 1).astype(float)
    if not np.all(np.isfinite(alphas) & (alphas > 0)):
        raise InputError("alphas must be positive and finite.")
    descending, places = np.unique(-alphas, return_inverse=True)
    segment = solver.solve(-descending)
    columns, coefs = segment.columns, segment.coefs
    if blocks is not None:
        columns, coefs = blocks.decode(columns, coefs)
    fits = sample.fits(columns, coefs, segment.offsets)[places]
    warn_unless_certified(segment.gaps.max(), tol)
    return SolutionPath(alphas, fits.dense(p), fits.intercepts, segment.gaps[places])


def _solver(
    sample: Sample, labels: Array | None, orthonormalize: bool, tol: float, max_iter: int
) -> tuple[PathSolver, Blocks | LazyGroups | None]:
    """Also what turns its coefficients back into those of X's columns, if they are not those already."""
    design = sample.design
    columns = np.arange(sample.design.n_columns)
    X = sample.X
    is_moderate = isinstance(X, np.ndarray) and X.dtype == float and 1e-12 < np.abs(X[0]).max() < 1e12

    def for_passes(design: Design) -> Design:
        pays = is_moderate and _SHADOWED_CELLS[0] < design.n_columns * design.n_rows < _SHADOWED_CELLS[1]
        return Shadowed(design) if pays else design

    options: dict[str, Any] = {"tol": tol, "max_iter": max_iter}
    if orthonormalize or (labels is not None and isinstance(design, Stored)):
        blocks = rotate(design, columns, columns if labels is None else labels, orthonormalize)
        return PathSolver(sample, for_passes(blocks.design), blocks.starts, blocks.weights, **options), blocks
    if labels is None:
        return PathSolver(sample, for_passes(design), **options), None
    lazy = LazyGroups(for_passes(design), labels)
    return PathSolver(sample, lazy, lazy.starts, lazy.weights, **options), lazy
