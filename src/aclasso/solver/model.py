"""The quadratic model of the loss that each step of the `kernel` minimises.

Its gradient is always exact. Its curvature is that of the columns after the family has whitened them, with the
unpenalised columns projected out, and is renewed only when the variances have drifted. Groups get their
columns in float32, which halves the memory traffic: an error in the curvature costs a step, never accuracy.
"""

from typing import NamedTuple

import numpy as np

from aclasso.solver.active_set import factorize, newton_step, refactorize
from aclasso.solver.block_descent import Groups, call_descend
from aclasso.solver.compilation import helper, inlined, loop
from aclasso.solver.iterate import Iterate, include
from aclasso.solver.problem import Penalty, SampleLoss
from aclasso.solver.response import call_orthonormalize, whiten
from aclasso.solver.vectors import Floats, Integers, add_multiple, copy, dot, norm

_MOST_DRIFT = 0.1
_NEARLY_ACTIVE = 0.9
_VECTOR = 16  # float32 rows are padded to a whole number of vector loads


class QuadraticModel(NamedTuple):
    """The curvature of the loss at the last renewal, and what the steps have derived from it.

    `basis` spans the unpenalised columns, and is orthonormal under that curvature. The fields from `Z` to `gram` serve
    `active_set`, and `groups` serves `block_descent`.
    """

    curvature: Floats
    basis: Floats
    whitened_basis: Floats
    is_ready: Integers  # for each group
    Z: Floats  # for single columns, with the active set, its size (-1 without a factor) and its Cholesky factor
    members: Integers
    n_members: Integers
    factor: Floats
    gram: Floats  # of the members, for the elastic net of least squares; otherwise empty
    groups: Groups  # for wider groups


@helper
def new_model(Z: Floats, size: int, response: SampleLoss, penalty: Penalty) -> QuadraticModel:
    """Allocate a model for `size` coefficients, with room for only the kind of step that the groups need."""
    n = response.unpenalized.shape[1]
    n_groups = len(penalty.weights)
    singles = size == n_groups
    capacity = (size if penalty.ridge > 0.0 else min(size, n + 2)) * singles
    model = QuadraticModel(
        np.zeros((response.curvature_rows, len(response.root))),
        np.empty(response.unpenalized.shape),
        np.empty(response.unpenalized.shape),
        np.empty(n_groups, np.int64),
        Z if response.is_quadratic else np.empty((size if singles else 1, n)),
        np.empty(capacity, np.int64),
        np.empty(1, np.int64),
        np.empty((capacity, capacity)),
        np.empty((capacity * (penalty.ridge > 0.0 and response.is_quadratic), capacity)),
        Groups(
            np.empty((size * (not singles), -(-n // _VECTOR) * _VECTOR), np.float32),
            np.zeros(size),
            np.zeros(size),
        ),
    )
    _forget(model)
    return model


@loop
def _forget(model: QuadraticModel) -> None:
    """Mark the Cholesky factor and the prepared columns of every group as out of date."""
    model.n_members[0] = -1
    for g in range(len(model.is_ready)):
        model.is_ready[g] = 0


@loop
def change_ridge(model: QuadraticModel, ridge: float) -> None:
    """Renew the Cholesky factor for another ridge. If no Gram matrix is kept, discard the factor instead."""
    if len(model.gram) and model.n_members[0] >= 0:
        refactorize(model.gram, model.n_members[0], ridge, model.factor)
    else:
        model.n_members[0] = -1


@loop
def renew_if_drifted(model: QuadraticModel, response: SampleLoss, curvature: Floats, insist: bool) -> None:
    """Adopt the current curvature if `insist`, or if the variances have changed by over a tenth on average."""
    drift = total = 0.0
    for i in range(curvature.shape[1]):
        drift += response.root[i] * response.root[i] * abs(curvature[0, i] - model.curvature[0, i])
        total += response.root[i] * response.root[i] * curvature[0, i]
    if insist or drift > _MOST_DRIFT * total:
        for k in range(len(curvature)):
            copy(curvature[k], model.curvature[k])
        call_orthonormalize(response.orthonormalize, (response, curvature, model.basis, model.whitened_basis))
        _forget(model)


@inlined
def step(
    model: QuadraticModel,
    point: Iterate,
    Z: Floats,
    response: SampleLoss,
    penalty: Penalty,
    ridge: float,
    accuracy: float,
    most: int,
) -> int:
    """Move the groups that are active or nearly so, and return the number of iterations that it took.

    Single columns get one Newton step. Wider groups get at most `most` sweeps of block descent, down to `accuracy`.
    """
    moving = point.scratch
    starts = penalty.starts
    singles = len(point.coef) == len(penalty.weights)
    moving.counts[0] = moving.counts[1] = 0
    for g in point.watched.groups[: point.watched.counts[0]]:
        start, stop = starts[g], starts[g + 1]
        if point.scores[g] > _NEARLY_ACTIVE * point.thresholds[g] or norm(point.coef, start, stop) > 0.0:
            include(moving, g, starts)
            if not model.is_ready[g]:
                model.is_ready[g] = 1
                _prepare(model, Z, start, stop, response, singles)
    groups = moving.groups[: moving.counts[0]]
    columns = moving.columns[: moving.counts[1]]
    gradient, thresholds, coef = point.gradient, point.thresholds, point.coef
    if not singles:
        problem = (model.groups, starts, groups, columns, gradient, thresholds, coef, point.move, ridge, accuracy, most)
        return call_descend(penalty.descend, problem)
    members, factor, size = model.members, model.factor, model.n_members[0]
    if size < 0:
        size = factorize(model.Z, coef, ridge, members, factor, model.gram)
    size = newton_step(
        model.Z, groups, gradient, thresholds, ridge, coef, point.move, members, factor, model.gram, size
    )
    model.n_members[0] = size
    return 1


@loop
def _prepare(model: QuadraticModel, Z: Floats, start: int, stop: int, response: SampleLoss, singles: bool) -> None:
    """Make the model's columns for one group: whitened unless the loss is quadratic, and in float32 for descent."""
    n, quadratic = model.Z.shape[1], response.is_quadratic
    outputs = n // Z.shape[1]
    for j in range(start, stop):
        row = model.Z[j if singles or quadratic else 0]
        if not quadratic:
            for i in range(n * (outputs > 1)):
                row[i] = 0.0
            copy(Z[j // outputs], row[j % outputs * Z.shape[1] : (j % outputs + 1) * Z.shape[1]])
            whiten(response.whiten, (model.curvature, row))
            for k in range(len(model.whitened_basis)):
                add_multiple(-dot(model.whitened_basis[k], row), model.whitened_basis[k], row)
        if not singles:
            short = model.groups.Z[j]
            model.groups.lengths[j] = length = np.sqrt(dot(row, row)) + 1e-75
            for i in range(n):
                short[i] = row[i] / length
            for i in range(n, len(short)):
                short[i] = 0.0
            # For least squares with no covariates the group's Gram matrix is diagonal. Else `descend` finds a bound.
            model.groups.curvature[j] = length * length if quadratic and len(model.basis) <= 1 else 0.0
