"""The kernel's current point, and how far from optimal it is.

Only *watched* groups are evaluated at every step: those that are nonzero, or were nearly so at the last alpha.

Far down a path on smooth columns, large coefficients cancel. Merely rounding them then shifts the gradient by more
than tol · alpha, and a residual computed afresh could never certify them. So Zᵀβ follows the steps, which are small
and keep their digits. Any residual gives a valid dual point, and the gap differs from that of the rounded β only by
the rounding error of Zᵀβ, which is no longer divided by alpha.

MCP is solved as a sequence of convex problems, each with threshold_g = alpha · w_g − ‖β_g‖ / gamma at the
current β (Zou and Li's local linear approximation), and SCAD likewise. They have no duality gap, so the largest
violation of stationarity, relative to alpha and divided by 100, stands in for one.
"""

from typing import NamedTuple

import numpy as np

from aclasso.solver.compilation import helper, loop
from aclasso.solver.problem import Penalty, SampleLoss
from aclasso.solver.vectors import ZERO, Floats, Integers, accumulate, add_multiple, copy, dot, norm, products

_MCP_FLOOR = 0.05  # the share of the penalty that stays, since only a quadratic loss is sure to have a minimum without


class GroupSubset(NamedTuple):
    """Some groups and their columns, at the front of two arrays. `counts` says how many of each."""

    groups: Integers
    columns: Integers
    counts: Integers


class Iterate(NamedTuple):
    """The current coefficients, and the arrays that the kernel derives from them and updates in place."""

    coef: Floats
    move: Floats  # the step that `fitted` has yet to follow
    gradient: Floats  # Zr − ridge · β
    fitted: Floats  # Zᵀβ
    predictor: Floats  # the same with the offset
    curvature: Floats
    thresholds: Floats
    scores: Floats  # the length of each group's gradient
    is_watched: Integers
    watched: GroupSubset
    scratch: GroupSubset


@helper
def new_iterate(size: int, n: int, n_groups: int, response: SampleLoss) -> Iterate:
    return Iterate(
        np.zeros(size),
        np.zeros(size),
        np.zeros(size),
        np.zeros(n),
        np.zeros(n),
        np.zeros((response.curvature_rows, len(response.root))),
        np.zeros(n_groups),
        np.zeros(n_groups),
        np.empty(n_groups, np.int64),
        GroupSubset(np.empty(n_groups, np.int64), np.empty(size, np.int64), np.empty(2, np.int64)),
        GroupSubset(np.empty(n_groups, np.int64), np.empty(size, np.int64), np.empty(2, np.int64)),
    )


@loop
def include(subset: GroupSubset, g: int, starts: Integers) -> None:
    """Append group g and its columns to the subset."""
    subset.groups[subset.counts[0]] = g
    subset.counts[0] += 1
    for j in range(starts[g], starts[g + 1]):
        subset.columns[subset.counts[1]] = j
        subset.counts[1] += 1


@loop
def watch(point: Iterate, penalty: Penalty, level: float) -> None:
    """Watch only the groups that are nonzero, or whose last score was above `level` times their weight."""
    starts, point.watched.counts[0], point.watched.counts[1] = penalty.starts, 0, 0
    for g in range(len(penalty.weights)):
        point.is_watched[g] = (
            point.scores[g] > level * penalty.weights[g] or norm(point.coef, starts[g], starts[g + 1]) > 0
        )
        if point.is_watched[g]:
            include(point.watched, g, starts)


@loop
def fit(point: Iterate, Z: Floats, travelled: float) -> float:
    """Bring `fitted` up to date. Take and return the L1 length of the steps since it was last summed afresh.

    It follows the steps only while they add up to less than β, so it strays no further than rounding takes a new sum.
    """
    watched, length = point.watched.columns[: point.watched.counts[1]], 0.0
    for j in watched:
        travelled += abs(point.move[j])
        length += abs(point.coef[j])
    factors, fitted = point.move, point.fitted
    if not travelled < length:
        factors, travelled = point.coef, 0.0
        for i in range(len(fitted)):
            fitted[i] = 0.0
    count, nonzero = ZERO, point.scratch.columns
    for j in watched:
        nonzero[count] = j
        count += factors[j] != 0.0
    n = Z.shape[1]
    outputs = len(fitted) // Z.shape[1]
    if outputs == 1:
        accumulate(Z, nonzero, ZERO, count, factors, fitted)
    for j in nonzero[: count * (outputs > 1)]:
        add_multiple(factors[j], Z[j // outputs], fitted[j % outputs * n : (j % outputs + 1) * n])
    for j in watched:
        point.move[j] = 0.0
    copy(fitted, point.predictor)
    return travelled


@loop
def correlate(point: Iterate, Z: Floats, columns: Integers, count: int, residual: Floats) -> None:
    """Write Zr, the negative gradient of the loss, to `point.gradient` for the first `count` of `columns`."""
    n = Z.shape[1]
    outputs = len(residual) // Z.shape[1]
    if outputs == 1:
        products(Z, columns, ZERO, count, residual, point.gradient)
    for j in columns[: count * (outputs > 1)]:
        point.gradient[j] = dot(Z[j // outputs], residual[j % outputs * n :])


@loop
def watch_violators(point: Iterate, Z: Floats, penalty: Penalty, alpha: float, residual: Floats) -> bool:
    """Score the unwatched groups, watch those that should not be zero, and return whether there were any."""
    starts, others, count = penalty.starts, point.scratch.columns, ZERO
    for g in range(len(penalty.weights)):
        j = starts[g]
        while j < starts[g + 1] and not point.is_watched[g]:
            others[count] = j
            count, j = count + 1, j + 1
    correlate(point, Z, others, count, residual)
    before = point.watched.counts[0]
    for g in range(len(penalty.weights)):
        if not point.is_watched[g]:
            point.scores[g] = norm(point.gradient, starts[g], starts[g + 1])
            if point.scores[g] > alpha * penalty.weights[g]:
                point.is_watched[g] = 1
                include(point.watched, g, starts)
    return point.watched.counts[0] > before


@loop
def penalty_cost(point: Iterate, starts: Integers, ridge: float) -> float:
    """Return Σ_g threshold_g ‖β_g‖ + ½ · ridge · ‖β‖², under the current thresholds."""
    total = 0.0
    for g in point.watched.groups[: point.watched.counts[0]]:
        length = norm(point.coef, starts[g], starts[g + 1])
        total += (point.thresholds[g] + 0.5 * ridge * length) * length
    return total


@loop
def full_penalty(point: Iterate, penalty: Penalty, alpha: float) -> float:
    """Return the convex penalty at an alpha for which the thresholds have not been renewed yet."""
    total = 0.0
    for g in point.watched.groups[: point.watched.counts[0]]:
        length = norm(point.coef, penalty.starts[g], penalty.starts[g + 1])
        total += (penalty.weights[g] + 0.5 * penalty.ridge * length) * length
    return alpha * total


@loop
def measure(point: Iterate, penalty: Penalty, alpha: float, is_quadratic: bool) -> tuple[float, float, float]:
    """Renew the thresholds and scores of the watched groups, and measure how far they are from optimal.

    Return the factor s that `response.py` defines, the duality gap without its divergence, and the largest distance of
    a group's gradient from the penalty's subdifferential, per unit of weight.
    """
    coef, gradient = point.coef, point.gradient
    shrink, violation, cost, overlap, square = 1.0, 0.0, 0.0, 0.0, 0.0
    for g in point.watched.groups[: point.watched.counts[0]]:
        start, stop = penalty.starts[g], penalty.starts[g + 1]
        length = norm(coef, start, stop)
        full = alpha * penalty.weights[g]
        threshold = max(
            full - penalty.concavity * max(length - penalty.plateau * full, 0.0),
            0.0 if is_quadratic else _MCP_FLOOR * full,
        )
        point.thresholds[g], point.scores[g] = threshold, norm(gradient, start, stop)
        distance = point.scores[g] - threshold
        if distance > 0.0:
            shrink = min(shrink, threshold / point.scores[g])
        if length > 0.0:
            distance = 0.0
            for j in range(start, stop):
                slack = gradient[j] - threshold / length * coef[j]
                distance += slack * slack
                overlap += gradient[j] * coef[j]
            distance = np.sqrt(distance)
            cost += threshold * length
            square += length * length
        violation = max(violation, distance / penalty.weights[g])
    return (
        shrink,
        cost - shrink * overlap + 0.5 * (1 - shrink) * (1 - shrink) * penalty.ridge * alpha * square,
        violation,
    )
