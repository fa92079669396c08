"""The paper's conditions for exact selection, computed for one design and one active set.

`design_conditions` is public, and a study also calls it for its table of conditions.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.solver.blocks import rotate
from aclasso.solver.sample import Sample
from aclasso.support.arrays import Array, chunks
from aclasso.support.checks import as_codes, as_floats, as_vector, require_finite
from aclasso.support.sparse import dense

_SINGULAR = 1e-10


@dataclass(frozen=True)
class Conditions:
    """The four constants that `design_conditions` returns. Its docstring defines them."""

    irrepresentable: float  # must be below 1
    group_irrepresentable: float  # below 1 suffices
    smallest_eigenvalue: float  # must be above 0
    beta_min_margin: float  # 1 or more proves the Lasso's beta-min condition; less proves nothing


def design_conditions(X: Any, active: Any, groups: Any = None, coef: Any = None, sigma: float = 1.0) -> Conditions:
    """Evaluate the paper's sufficient conditions for exact selection.

    They are evaluated on the standardised columns of X. Below, Σ is their correlation matrix, S is the set of active
    columns, and W is the set of groups that meet S.

    Parameters
    ----------
    X : array, DataFrame or sparse matrix of shape (n, p)
        The design.
    active : array of bool or int
        The active columns S, as a mask or as a list of indices. There must be at least one.
    groups : array of shape (p,), default=None
        Each column's group. None makes each column a group of its own.
    coef : array of shape (p,), default=None
        The true coefficients, on the scale of X. Only `beta_min_margin` needs them.
    sigma : float, default=1.0
        The standard deviation of the noise. Only `beta_min_margin` uses it.

    Returns
    -------
    Conditions
        It has four fields, each a float.

        irrepresentable
            The largest ``‖Σ_jS Σ_SS⁻¹‖₁`` over columns j outside S, which is the worst case over signs. The Lasso's
            condition holds if it is below 1.
        group_irrepresentable
            After orthonormalising each group, the largest ``Σ_l √(m_l / m_r) · ‖(Σ_rW Σ_WW⁻¹)_l‖₂`` over groups r
            outside W, where m is a group's rank. This is an upper bound on the worst case over directions, and equals
            it for single columns. The condition for groups holds if it is below 1. The weights √m are those of the
            penalty that is fitted. The paper's definition prints m.
        smallest_eigenvalue
            The smallest eigenvalue of R_W, the correlation matrix of the orthonormalised active groups. It must be
            above 0.
        beta_min_margin
            The smallest active ``|coef|``, standardised, over the Lasso's bound ``4λ|S| / φ²``, at
            ``λ = 2σ√(2 log p / n)``. A margin of 1 or more proves the Lasso's beta-min condition, and less proves
            nothing. It is NaN without `coef`.

    Notes
    -----
    The compatibility constant φ² cannot be computed, so the larger of two lower bounds stands in. One is the smallest
    eigenvalue of Σ_SS given all other columns. The other is (1 − 3 · irrepresentable)² times that of Σ_SS, if the
    bracket is positive. On wide data both are usually 0, and so is the margin.

    The paper's theorem for groups also needs a group beta-min condition. The paper does not give its constant, so it
    is not evaluated, and these figures alone never prove that the group Lasso selects exactly.

    An irrepresentable constant is infinite when the matrix that it inverts is singular.

    Examples
    --------
    The third column is nearly the sum of the two active ones. That breaks the Lasso's condition, but not the one for
    groups if the three form a group.

    >>> import numpy as np
    >>> from aclasso import design_conditions
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((200, 5))
    >>> X[:, 2] = X[:, 0] + X[:, 1] + 0.1 * rng.standard_normal(200)
    >>> found = design_conditions(X, active=[0, 1], groups=[0, 0, 0, 1, 2])
    >>> found.irrepresentable < 1, found.group_irrepresentable < 1
    (False, True)
    """
    X = dense(as_floats(X, "X", 2), "Evaluating the conditions")
    require_finite(X, "X")
    (n, p), every = X.shape, np.arange(X.shape[1])
    try:
        is_active = np.isin(every, every[np.asarray(active)])
    except IndexError:
        is_active = np.zeros(p, bool)
    if not is_active.any():
        raise InputError(f"active must be a mask over X's {p} columns or indices of them, with at least one column.")
    sample = Sample(X, np.zeros(n))
    single, smallest_single = _constants(sample, every, is_active)
    labels = every if groups is None else as_codes(groups, "groups", p, "columns")
    grouped, smallest = _constants(sample, labels, is_active)
    margin = np.nan
    if coef is not None:
        sizes = np.abs(as_vector(coef, "coef", p) * X.std(axis=0, dtype=float))[is_active]
        bound = 8 * sigma * np.sqrt(2 * np.log(max(p, 2)) / n) * is_active.sum()
        compatibility = max(_smallest_given_the_rest(sample, is_active), max(1 - 3 * single, 0) ** 2 * smallest_single)
        margin = sizes.min() * compatibility / bound if bound else np.inf
    return Conditions(single, grouped, smallest, float(margin))


def _smallest_given_the_rest(sample: Sample, is_active: Array) -> float:
    """Return the smallest eigenvalue of the active columns' covariance, given all other columns."""
    if np.count_nonzero(sample.penalized & ~is_active) >= 2 * sample.n_rows:  # 0 is a valid bound, and the usual one.
        return 0.0
    active, others = (sample.design.take(np.flatnonzero(mask)).T for mask in (is_active, ~is_active))
    residuals = active - others @ np.linalg.lstsq(others, active)[0]
    smallest = float(np.linalg.eigvalsh(residuals.T @ residuals)[0])
    return smallest if smallest > _SINGULAR else 0.0


def _constants(sample: Sample, labels: Array, is_active: Array) -> tuple[float, float]:
    """Return the group irrepresentable constant and the smallest eigenvalue of R_W, for these groups.

    With one column in each group, they are the Lasso's constant and the smallest eigenvalue of Σ_SS.
    """
    in_active_group = np.isin(labels, labels[is_active])
    inside, outside = (
        rotate(sample.design, columns, labels[columns], orthonormalize=True)
        for columns in (np.flatnonzero(in_active_group), np.flatnonzero(~in_active_group))
    )
    Z = inside.design.Z
    gram = Z @ Z.T + np.diag(~Z.any(axis=1))  # a group of low rank is padded with zero rows
    smallest = float(np.linalg.eigvalsh(gram)[0])
    if smallest < _SINGULAR:
        return np.inf, 0.0
    regressions = outside.design.Z @ np.linalg.solve(gram, Z).T
    totals = np.zeros(len(outside.weights))
    widths = np.diff(outside.starts)
    for width in np.unique(widths):
        alike = np.flatnonzero(widths == width)
        for part in chunks(len(alike), width * len(Z), 2**22):
            stack = regressions[outside.starts[alike[part], None] + np.arange(width)]
            for start, stop, weight in zip(inside.starts, inside.starts[1:], inside.weights, strict=False):
                block = stack[:, :, start:stop]
                is_vector = min(block.shape[1:]) == 1
                totals[alike[part]] += weight * np.linalg.norm(block, "fro" if is_vector else 2, axis=(1, 2))
    return float(np.max(totals / outside.weights, initial=0.0)), smallest
