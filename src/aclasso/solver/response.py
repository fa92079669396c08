"""A family's loss inside the kernel, and the duality gap that certifies a solution.

Every vector over the observations is multiplied by √weight, with weights that sum to one. The predictor is
Zᵀβ + offset, and with the family's residual r the negative gradient of the loss is Zr. With c outputs, those
vectors hold one output after another, and coefficient j belongs to column j // c and to output j % c.

The offset lies in the span of the unpenalised columns, and is fitted exactly at each evaluation. A quadratic loss
needs none, because those columns have been projected out of Z and of the target.

The residual, shrunk by the largest s ≤ 1 with s‖Z_g r‖ ≤ threshold_g for all g, is feasible for the dual. Its gap is
divergence(s) + penalty − s βᵀZr,  where the family's divergence is the slack in Fenchel's inequality for the loss.
"""

from numba import types

from aclasso.solver.compilation import caller, loop
from aclasso.solver.problem import SampleLoss
from aclasso.solver.vectors import Floats

_VECTOR, _MATRIX = types.float64[::1], types.float64[:, ::1]
SIGNATURES = (
    types.float64(_MATRIX, _VECTOR, _VECTOR, _MATRIX),
    types.void(_MATRIX, _VECTOR, _VECTOR, _VECTOR, _MATRIX),
    types.void(_MATRIX, _VECTOR),
    types.float64(_MATRIX, _VECTOR, _VECTOR, _VECTOR, _MATRIX, types.float64),
)
_value, gradient, whiten, _divergence = map(caller, SIGNATURES)
_RESPONSE = types.NamedTuple((types.boolean, _MATRIX, _VECTOR, _MATRIX, *[types.int64] * 7), SampleLoss)
FIT_OFFSET = types.void(_RESPONSE, _VECTOR, _VECTOR, _VECTOR, _MATRIX)
ORTHONORMALIZE = types.void(_RESPONSE, _MATRIX, _MATRIX, _MATRIX)
_fit_offset, call_orthonormalize = caller(FIT_OFFSET), caller(ORTHONORMALIZE)


@loop
def evaluate(response: SampleLoss, predictor: Floats, offset: Floats, residual: Floats, curvature: Floats) -> float:
    """Add the best offset to `predictor`, which comes as Zᵀβ. Fill in the other arrays, and return the loss."""
    if response.is_quadratic:
        gradient(response.gradient, (response.target, response.root, predictor, residual, curvature))
    else:
        _fit_offset(response.fit_offset, (response, predictor, offset, residual, curvature))
    return _value(response.value, (response.target, response.root, predictor, curvature))


@loop
def divergence(response: SampleLoss, predictor: Floats, residual: Floats, curvature: Floats, shrink: float) -> float:
    """Return the loss's part of the duality gap, for the residual multiplied by `shrink`."""
    if shrink == 1.0:
        return 0.0
    return _divergence(response.divergence, (response.target, response.root, predictor, residual, curvature, shrink))
