"""Fits of a few coefficients by a family's own likelihood. Newton's method needs only the residuals."""

from collections.abc import Callable
from typing import Any

import numpy as np

from aclasso.families.base import Family
from aclasso.support.arrays import Array

_NUDGE, _SETTLED, _MOST_STEPS = 1e-5, 1e-11, 60
_FLAT = 1e-6  # the precision of a prior that only keeps a coefficient finite


def newton(slopes: Callable[[Array], Array], start: Array) -> tuple[Array, Array]:
    """The top of a concave function with these slopes, and its inverse curvature. `slopes` takes stacks of points."""
    coefs, nudges = start.copy(), _NUDGE * np.eye(start.size).reshape(-1, *start.shape)
    for _ in range(_MOST_STEPS):
        information = (slopes(coefs - nudges) - slopes(coefs + nudges)).reshape(coefs.size, -1) / (2 * _NUDGE)
        step = np.linalg.solve(information, (slope := slopes(coefs)).ravel()).reshape(coefs.shape)
        # In squared standard errors: along a flat direction, such as Cox's intercept, rounding alone makes long steps.
        if abs(gain := np.sum(step * slope)) < _SETTLED:
            break
        while np.sum(step * slopes(coefs + step)) < -0.5 * abs(gain):  # it went far past the top
            step /= 2
        coefs += step
    return coefs, np.linalg.inv(information)


def fit_terms(
    family: Family, y: Array, weights: Array, terms: Array, offset: Any = 0.0, precisions: Any = _FLAT
) -> tuple[Array, Array]:
    """Coefficients and their standard errors. `terms` is terms × outputs × rows, and the intercepts are added."""
    n_terms, outputs = len(terms), family.outputs
    terms = np.concatenate([terms, np.eye(outputs)[:, :, None] * np.ones(len(y))])
    unit = (float(np.std(y - offset)) or 1.0) if family.is_measurement else 1.0  # so that its scale does not matter
    precisions = np.append(np.broadcast_to(precisions, n_terms), np.full(outputs, _FLAT))

    def residuals(coefs: Array) -> Array:
        return family.residuals(y, weights, offset + unit * np.tensordot(coefs, terms, 1)) / unit

    coefs, covariance = newton(
        lambda at: np.tensordot(residuals(at) * weights, terms, ((-2, -1), (1, 2))) - precisions * at,
        np.zeros(len(terms)),
    )
    dispersion, left = 1.0, residuals(coefs)[0]
    if family.is_measurement:
        dispersion = weights @ left**2 / max(weights.sum() - len(terms), 1e-9)
    elif family.has_log_link:
        dispersion = max(
            np.average(left**2 / np.maximum(family.observations(y)["observed"] - left, 1e-9), weights=weights), 1
        )
    return unit * coefs, unit * np.sqrt(dispersion * np.diag(covariance))


def best_intercept(family: Family, y: Array, weights: Array, predictor: Array) -> Any:
    """What to add to a predictor, which has a row for each sample."""
    if family.is_measurement:
        return family.null_predictor(y - predictor, weights)
    if not family.has_intercept:
        return 0.0
    offset = family.to_outputs(predictor)
    level = np.average(offset, axis=1, weights=weights)
    added = fit_terms(family, y, weights, np.empty((0, *offset.shape)), offset - level[:, None])[0] - level
    return family.contrasts @ added if family.outputs > 1 else float(added[0])
