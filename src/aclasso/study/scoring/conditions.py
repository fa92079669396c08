"""The paper's conditions for exact selection, computed for one design and one active set."""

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
    irrepresentable: float  # must be below 1
    group_irrepresentable: float  # below 1 suffices
    smallest_eigenvalue: float  # must be above 0
    beta_min_margin: float  # 1 or more proves the Lasso's beta-min condition; less proves nothing


def design_conditions(X: Any, active: Any, groups: Any = None, coef: Any = None, sigma: float = 1.0) -> Conditions:
    """Evaluate the conditions on the standardised columns of X, with Σ their correlation matrix.

    `active` is a mask or a list of indices, S. `groups` has a label for each column, and W is the groups that meet S.

    irrepresentable
        The largest ‖Σ_jS Σ_SS⁻¹‖₁ over columns j outside S: the worst case over signs.
    group_irrepresentable
        After orthonormalising each group, the largest Σ_l √(m_l / m_r) · ‖(Σ_rW Σ_WW⁻¹)_l‖₂ over groups r outside
        W, where m is a group's rank. This bounds the worst case over directions, and equals it for single columns.
        The weights √m are those of the penalty that is fitted. The paper's definition prints m.
    smallest_eigenvalue
        Of R_W, the correlation matrix of the orthonormalised active groups.
    beta_min_margin
        The smallest active |coef|, standardised, over the Lasso's bound 4λ|S| / φ², at λ = 2σ√(2 log p / n). The
        compatibility constant φ² cannot be computed, so the larger of two lower bounds stands in: the smallest
        eigenvalue of Σ_SS given all other columns, and (1 − 3 · irrepresentable)² times that of Σ_SS, if the bracket
        is positive. On wide data both are often 0, and so is the margin. NaN without `coef`.

    The paper's theorem for groups also needs a group beta-min condition. The paper does not give its constant, so it
    is not evaluated, and these figures alone never prove that the group Lasso selects exactly.

    A constant is infinite when the matrix that it inverts is singular.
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
    """The smallest eigenvalue of the active columns' covariance, after regressing them on all others."""
    if np.count_nonzero(sample.penalized & ~is_active) >= 2 * sample.n_rows:  # 0 is a valid bound, and the usual one.
        return 0.0
    active, others = (sample.design.take(np.flatnonzero(mask)).T for mask in (is_active, ~is_active))
    residuals = active - others @ np.linalg.lstsq(others, active)[0]
    smallest = float(np.linalg.eigvalsh(residuals.T @ residuals)[0])
    return smallest if smallest > _SINGULAR else 0.0


def _constants(sample: Sample, labels: Array, is_active: Array) -> tuple[float, float]:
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
