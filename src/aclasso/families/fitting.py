"""Fit a few coefficients by a family's own likelihood, outside the penalised solver.

Effects, calibration and intercepts are fitted here. Newton's method needs only the family's residuals.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from aclasso.families.base import Family
from aclasso.families.estimates import Spread, by_subject
from aclasso.families.poisson import Poisson
from aclasso.support.arrays import Array

_NUDGE, _SETTLED, _MOST_STEPS = 1e-5, 1e-11, 60
FLAT = 1e-6  # the precision of a prior that only keeps a coefficient finite


def newton(slopes: Callable[[Array], Array], start: Array, settled: float = _SETTLED) -> tuple[Array, Array]:
    """Maximise concave functions by Newton's method. Return the maximisers, and the inverse curvatures there.

    `slopes` gives the gradients, and the curvatures come from its central differences. `start` is problems ×
    coefficients, and `slopes` must also take stacks of such points.
    """
    coefs, nudges = start.copy(), _NUDGE * np.eye(start.shape[1])[:, None]
    slope = slopes(coefs)
    for _ in range(_MOST_STEPS):
        information = (slopes(coefs - nudges) - slopes(coefs + nudges)).swapaxes(0, 1) / (2 * _NUDGE)
        step = np.linalg.solve(information, slope[..., None])[..., 0]
        # Steps are measured in squared standard errors, since along a flat direction, such as Cox's intercept, rounding
        # alone makes long ones.
        gains = np.abs(np.sum(step * slope, axis=1))
        if not (is_open := gains >= settled).any():
            break
        step *= is_open[:, None]
        while True:  # Halve each step that goes far past its maximum.
            slope = slopes(coefs + step)
            is_past = np.sum(step * slope, axis=1) < -0.5 * gains
            if not is_past.any():
                break
            step[is_past] /= 2
        coefs += step
    return coefs, np.linalg.inv(information)


class TermFits:
    """Several small models for one response, fitted at once.

    `terms` is models × terms × outputs × rows, and `precisions` are those of the terms' normal priors. Intercepts are
    added if the family has them, and come last in `coefs`, which is models × terms.
    """

    def __init__(
        self,
        family: Family,
        y: Array,
        weights: Array,
        terms: Array,
        offset: Any = 0.0,
        precisions: Any = FLAT,
        settled: float = _SETTLED,
    ) -> None:
        (n_models, n_terms, outputs, n), self.family, self.y = terms.shape, family, y
        n_intercepts = outputs if family.has_intercept else 0
        intercepts = np.eye(outputs)[:n_intercepts, :, None] * np.ones((n_models, 1, 1, n))
        self.terms, self.weights, self.offset = np.concatenate([terms, intercepts], axis=1), weights, offset
        self.unit = (float(np.std(y - offset)) or 1.0) if family.is_measurement else 1.0  # So its scale cannot matter.
        precisions = np.append(np.broadcast_to(precisions, n_terms), np.full(intercepts.shape[1], FLAT))
        self._flat = self.terms.reshape(n_models, -1, outputs * n)

        def slopes(coefs: Array) -> Array:
            scores = (self._residuals(coefs) * weights).reshape(*coefs.shape[:-1], -1, 1)
            return (self._flat @ scores)[..., 0] - precisions * coefs

        start = np.zeros(self.terms.shape[:2])
        if family.has_intercept and outputs == 1 and not np.any(offset):
            start[:, -1] = family.null_predictor(y, weights) / self.unit
        self._coefs, self._covariances = newton(slopes, start, settled)
        self.coefs = self.unit * self._coefs

    def spread(self, subjects: Array | None) -> Spread:
        """Return the standard errors, as models × terms.

        They are the likelihood's own, times what unequal weights and repeated measures add by the sandwich formula. So
        it does not matter whether a weight is a precision or stands for samples that were not drawn.
        """
        family, weights, residuals = self.family, self.weights, self._residuals(self._coefs)
        n, n_terms = np.count_nonzero(weights), self.terms.shape[1]
        influence = self._covariances @ np.sum(self.terms * residuals[:, None], axis=2)
        own = np.diagonal(self._covariances, axis1=1, axis2=2)
        if family.is_measurement:
            own = own * (residuals[:, 0] ** 2 @ weights / weights.mean() / max(n - n_terms, 1e-9))[:, None]
        inflation = own / (influence**2 @ weights + 1e-300)
        if not family.can_separate:  # The noise of a measurement or a count may also be greater where the terms are.
            inflation = np.maximum(inflation, n / max(n - n_terms, 1))
        influence = by_subject(influence * weights * np.sqrt(inflation)[..., None], subjects)
        errors, degrees = Spread.of(influence, n_terms)
        return Spread(self.unit * errors, degrees)

    def _residuals(self, coefs: Array) -> Array:
        predictors = (coefs[..., None, :] @ self._flat).reshape(*coefs.shape[:-1], *self.terms.shape[2:])
        return self.family.residuals(self.y, self.weights, self.offset + self.unit * predictors) / self.unit


def best_intercept(family: Family, y: Array, weights: Array, predictor: Array) -> Any:
    """Return the intercept that fits best when added to a predictor, which has a row for each sample."""
    if family.is_measurement:
        return family.null_predictor(y - predictor, weights)
    if not family.has_intercept:
        return 0.0
    if isinstance(family, Poisson):
        largest = predictor[weights > 0].max()
        return family.null_predictor(y + np.outer(np.minimum(predictor - largest, 0), [0, 1]), weights) - largest
    offset = family.to_outputs(predictor)
    level = np.average(offset, axis=1, weights=weights)
    added = TermFits(family, y, weights, np.empty((1, 0, *offset.shape)), offset - level[:, None]).coefs[0] - level
    return family.contrasts @ added if family.outputs > 1 else float(added[0])


def unpenalised_fit(family: Family, X: Array, y: Array, weights: Array, columns: Array) -> tuple[Array, Any]:
    """Fit these columns by least squares or maximum likelihood. Return a coefficient for all of X, and the intercept.

    Where the columns are linearly dependent, the standardised coefficients are the shortest that fit best. Where they
    separate the classes, a nearly flat prior keeps the coefficients finite.
    """
    shares = weights / weights.sum()
    centred = X[:, columns] - shares @ X[:, columns]
    spread = np.sqrt(shares @ centred**2)
    standardised = centred / np.where(spread > 0, spread, np.inf)
    if family.is_measurement:
        root = np.sqrt(shares)
        slopes = np.linalg.lstsq(root[:, None] * standardised, root * (y - shares @ y), rcond=None)[0]
    elif len(columns):
        # The likelihood depends only on the columns' span, which has at most n dimensions.
        left, sizes, right = np.linalg.svd(standardised, full_matrices=False)
        terms = np.einsum("ik,ab->kabi", left * sizes, np.eye(family.outputs)).reshape(1, -1, family.outputs, len(y))
        fitted = TermFits(family, y, weights, terms).coefs[0, : terms.shape[1]].reshape(-1, family.outputs)
        slopes = family.per_class((right.T @ fitted).T[None])[0]
    else:
        slopes = family.per_class(np.zeros((1, family.outputs, 0)))[0]
    coef = np.zeros((*slopes.shape[:-1], X.shape[1]))
    coef[..., columns] = slopes / np.where(spread > 0, spread, np.inf)
    return coef, best_intercept(family, y, weights, X[:, columns] @ coef[..., columns].T)
