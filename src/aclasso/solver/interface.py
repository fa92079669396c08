"""The public function `group_lasso_path`, which offers the solver on plain arrays.

It checks its arguments, builds a `Sample` and a `PathSolver`, and returns the path in terms of X's own columns.
"""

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
    """The solutions that `group_lasso_path` returns, with one row for each alpha.

    Attributes
    ----------
    alphas : ndarray of shape (n_alphas,)
        The penalties.
    coefs : ndarray of shape (n_alphas, p) or (n_alphas, n_classes, p)
        The coefficients. Several classes are in sorted order.
    intercepts : ndarray of shape (n_alphas,) or (n_alphas, n_classes)
        The intercepts. Those of several classes sum to 0.
    gaps : ndarray of shape (n_alphas,)
        The duality gaps, divided by the objective at β = 0.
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
    """Solve the Lasso, or with `groups` the group Lasso, for a sequence of penalties.

    For each alpha it minimises ``loss + alpha · Σ_g √size_g · ‖β_g‖₂``. X is used as given, and is not rescaled.

    Parameters
    ----------
    X : array, DataFrame or sparse matrix of shape (n, p)
        The variables. SciPy's CSR and CSC give the same results as a dense array.
    y : array of shape (n,) or (n, 2)
        The response: numbers, 0 or 1 for the binomial family, labels for the multinomial, and (time, event) for Cox.
    groups : array of shape (p,), default=None
        Each column's group, as labels of any kind and in any order. None gives the Lasso.
    alphas : array of positive numbers, default=None
        The penalties, which are returned in the order given. None takes 100, from the smallest alpha that selects
        nothing down to 1% of it.
    family : {"gaussian", "binomial", "multinomial", "poisson", "cox"}, default="gaussian"
        The loss, as a weighted mean over the rows. It is ½ · residual² for "gaussian", the negative log-likelihood for
        "binomial" (also called "logistic") and "multinomial", exp(η) − y · η for "poisson", and the negative partial
        log-likelihood with Breslow's ties for "cox".
    orthonormalize : bool, default=False
        Whether to penalise ``√rank_g · ‖X_g β_g‖₂ / √n`` instead, with X centred if there is an intercept. This needs
        all columns dense, and a sparse X is refused if that would not fit in memory.
    sample_weight : array of shape (n,), default=None
        A non-negative weight for each row.
    fit_intercept : bool, default=True
        Whether to fit an unpenalised intercept.
    tol : float, default=1e-6
        The bound on the duality gap divided by the objective at β = 0. A fit that misses it gives an
        `aclasso.errors.ConvergenceWarning`.
    max_iter : int, default=10000
        The most steps or sweeps for one alpha.
    offset : array of shape (n,), default=None
        Numbers that are added to the linear predictor, such as the log of an exposure. Several classes take none.
    strata : array of shape (n,), default=None
        For Cox, labels that each have their own baseline hazard.
    entry : array of shape (n,), default=None
        For Cox, the time at which each row came under observation.

    Returns
    -------
    SolutionPath
        It has `alphas`, `coefs`, `intercepts` and `gaps`, each with one row for each alpha. `coefs` is alphas × p, or
        alphas × classes × p with several classes. The classes are sorted, and their intercepts sum to 0. `gaps` are the
        duality gaps divided by the objective at β = 0.

    Examples
    --------
    >>> import numpy as np
    >>> from aclasso import group_lasso_path
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((100, 4))
    >>> y = 2 * X[:, 0] - 2 * X[:, 1] + rng.standard_normal(100)
    >>> path = group_lasso_path(X, y, groups=["a", "a", "b", "b"], alphas=[10, 1])
    >>> (path.coefs != 0).tolist()
    [[False, False, False, False], [True, True, False, False]]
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
    """Build the solver that suits this design and these groups.

    The second result turns the solver's coefficients back into those of X's columns. It is None if they are those
    already.
    """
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
