"""Fitting the intercept and covariates inside the kernel, which calls these functions by their addresses.

Only a loss that is not quadratic needs them, so they are compiled apart.
"""

import numpy as np

from aclasso.solver.problem import SampleLoss
from aclasso.solver.response import call_orthonormalize, gradient, whiten
from aclasso.solver.vectors import Floats, add_multiple, copy, dot

_LEAST_CURVATURE = 1e-18  # a covariate that can drive its rows' loss to zero has none in the end


def fit_offset(response: SampleLoss, predictor: Floats, offset: Floats, residual: Floats, curvature: Floats) -> None:
    """Fit `offset` by a damped Newton's method. `predictor` comes as Zᵀβ, and gains the offset."""
    target, root = response.target, response.root
    basis = np.empty(response.unpenalized.shape)
    whitened = np.empty(response.unpenalized.shape)
    step = np.empty(len(predictor))
    add_multiple(1.0, offset, predictor)
    for attempt in range(100):
        gradient(response.gradient, (target, root, predictor, residual, curvature))
        steepest = 0.0
        for j in range(len(basis)):
            steepest = max(steepest, abs(dot(response.unpenalized[j], residual)))
        if steepest * steepest <= 1e-24 * dot(residual, residual):
            break
        call_orthonormalize(response.orthonormalize, (response, curvature, basis, whitened))
        decrement = longest = 0.0
        for i in range(len(step)):
            step[i] = 0.0
        for j in range(len(basis)):
            slope = dot(basis[j], residual)
            decrement += slope * slope
            add_multiple(slope, basis[j], step)
        if decrement < 1e-26 or attempt == 99:
            break
        for start in range(0, len(step), len(root)):
            for i in range(len(root)):
                longest = max(longest, abs(step[start + i]) / root[i])
        damping = np.log1p(longest) / longest  # enough, as the curvature grows at most by e^|change in η|
        add_multiple(damping, step, offset)
        add_multiple(damping, step, predictor)


def orthonormalize(response: SampleLoss, curvature: Floats, basis: Floats, whitened: Floats) -> None:
    """Orthonormalise the unpenalised columns by Gram–Schmidt, in the Hessian's inner product.

    The result goes to `basis`, and `whitened` gets B · `basis`, where BᵀB is the Hessian.
    """
    for j in range(len(basis)):
        copy(response.unpenalized[j], basis[j])
        copy(basis[j], whitened[j])
        whiten(response.whiten, (curvature, whitened[j]))
        for k in range(j):
            overlap = dot(whitened[k], whitened[j])
            add_multiple(-overlap, basis[k], basis[j])
            add_multiple(-overlap, whitened[k], whitened[j])
        length = np.sqrt(dot(whitened[j], whitened[j]) + _LEAST_CURVATURE)
        for i in range(basis.shape[1]):
            basis[j, i] /= length
            whitened[j, i] /= length
