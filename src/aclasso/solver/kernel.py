"""The compiled loop over alphas, on a dense working set.

For each alpha it starts from an extrapolation of the last solutions, and then alternates between measuring
the duality gap and taking a step, on the groups that are nonzero or nearly so. Once those are optimal it
looks at the other groups, and goes on if any of them should enter.

A step minimises a quadratic model of the loss. For the logistic loss the model's curvature is renewed only
when the variances p(1 − p) have drifted, and a step that raises the objective is halved.

MCP is solved as a sequence of convex problems, each with threshold_g = alpha · w_g − ‖β_g‖ / gamma at the
current β (Zou and Li's local linear approximation). It has no duality gap, so the largest relative violation
of stationarity, divided by 100, stands in for one.
"""

from typing import NamedTuple

import numpy as np

from aclasso.solver.active_set import factorize, newton_step
from aclasso.solver.block_descent import bound_curvature, descend
from aclasso.solver.compilation import entry_point, helper
from aclasso.solver.losses import Response, divergence, evaluate, orthonormalize, remove_span
from aclasso.solver.vectors import Floats, Integers, accumulate, copy, norm, products

TRAIL = 3  # solutions that a warm start is extrapolated from
_MOST_DRIFT = 0.1
_NEARLY_ACTIVE = 0.9
_LOGISTIC_MCP_FLOOR = 0.05  # the share of the penalty that stays, so that separable classes have a solution


class Penalty(NamedTuple):
    starts: Integers  # group g is rows[starts[g]:starts[g + 1]]
    weights: Floats
    ridge: float  # per unit of alpha; only for groups of one column
    concavity: float  # 1 / gamma


class Solutions(NamedTuple):
    """One row per alpha. The first TRAIL rows come filled in."""

    alphas: Floats
    coefs: Floats
    offsets: Floats
    residuals: Floats
    losses: Floats
    gaps: Floats


@entry_point
def trace(
    rows: Floats,
    response: Response,
    penalty: Penalty,
    null_loss: float,
    tol: float,
    max_iter: int,
    out: Solutions,
) -> None:
    (size, n), starts, n_groups = rows.shape, penalty.starts, len(penalty.weights)
    logistic, singletons = response.logistic, size == n_groups
    coef, before, gradient, curvature = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    fitted, variance, model_variance = np.empty(n), np.zeros(n), np.zeros(n)
    thresholds, scores = np.empty(n_groups), np.empty(n_groups)
    groups, columns = np.empty(n_groups, np.int64), np.empty(size, np.int64)
    nonzero, watched = np.empty(size, np.int64), np.zeros(n_groups)
    capacity = (size if penalty.ridge > 0.0 else min(size, n + 2)) if singletons else 0
    members, factor = np.empty(capacity, np.int64), np.empty((capacity, capacity))
    model_rows = np.empty(rows.shape) if logistic else rows
    basis, modelled = np.empty(response.unpenalized.shape), np.zeros(n_groups)
    diagonal = not logistic and len(basis) <= 1
    zero = n_members = size - size  # not a literal, for which numba would compile each helper again
    factored = False

    for index in range(TRAIL, len(out.alphas)):
        alpha, offset, residual = out.alphas[index], out.offsets[index], out.residuals[index]
        ridge = penalty.ridge * alpha
        copy(out.coefs[index - 1], coef)
        copy(out.offsets[index - 1], offset)
        if (logistic or not singletons) and penalty.concavity == 0.0:
            _extrapolate(out, index, starts, logistic, coef)
        n_watched = n_columns = zero
        for g in range(n_groups):
            watched[g] = 0.0
            if norm(coef, starts[g], starts[g + 1]) > 0.0 or (
                index > TRAIL and scores[g] > penalty.weights[g] * (2.0 * alpha - out.alphas[index - 1])
            ):
                n_watched, n_columns = _watch(g, starts, watched, groups, n_watched, columns, n_columns)
        factored = factored and ridge == 0.0
        work, halvings, last_objective, tightening = zero, 0, np.inf, 1.0
        gap = loss = 0.0

        while True:
            n_nonzero = zero
            for j in columns[:n_columns]:
                if coef[j] != 0.0:
                    nonzero[n_nonzero] = j
                    n_nonzero += 1
            for i in range(n):
                fitted[i] = 0.0
            accumulate(rows, nonzero, zero, n_nonzero, coef, fitted)
            loss = evaluate(response, fitted, offset, residual, variance)
            if logistic:
                objective = loss + _cost(groups[:n_watched], starts, thresholds, ridge, coef)
                if work > 0 and objective > last_objective + 1e-14 * null_loss and halvings < 30:
                    for j in columns[:n_columns]:
                        coef[j] = 0.5 * (coef[j] + before[j])
                    halvings += 1
                    continue

            products(rows, columns, zero, n_columns, residual, gradient)
            for j in nonzero[:n_nonzero]:
                gradient[j] -= ridge * coef[j]
            violation = cost = 0.0
            for everything in (False, True):
                if everything:
                    n_rest = zero
                    for g in range(n_groups):
                        if watched[g] == 0.0:
                            for j in range(starts[g], starts[g + 1]):
                                nonzero[n_rest] = j
                                n_rest += 1
                    products(rows, nonzero, zero, n_rest, residual, gradient)
                    for g in range(n_groups):
                        if watched[g] == 0.0:
                            scores[g] = norm(gradient, starts[g], starts[g + 1])
                            if scores[g] > alpha * penalty.weights[g]:
                                n_watched, n_columns = _watch(
                                    g, starts, watched, groups, n_watched, columns, n_columns
                                )
                shrink, violation, cost, overlap, square = _measure(
                    groups[:n_watched], penalty, alpha, logistic, coef, gradient, thresholds, scores
                )
                if penalty.concavity > 0.0:
                    gap = 0.01 * violation / alpha
                else:
                    gap = divergence(response, fitted, offset, residual, shrink) + cost - shrink * overlap
                    gap = (gap + 0.5 * (1.0 - shrink) * (1.0 - shrink) * ridge * square) / null_loss
                if gap > tol and 0 < work < max_iter:
                    break
                if gap > tol and work == 0 and singletons and not logistic:
                    break
            if not gap > tol or work >= max_iter:
                break

            if logistic:
                drift = total = 0.0
                for i in range(n):
                    drift += response.root[i] * response.root[i] * abs(variance[i] - model_variance[i])
                    total += response.root[i] * response.root[i] * variance[i]
                if drift > _MOST_DRIFT * total or halvings > 0 or (singletons and work % 8 == 7):
                    copy(variance, model_variance)
                    orthonormalize(response.unpenalized, variance, basis)
                    for g in range(n_groups):
                        modelled[g] = 0.0
                    factored = False
                copy(coef, before)
                halvings = 0
                last_objective = loss + _cost(groups[:n_watched], starts, thresholds, ridge, coef)

            n_moving = n_moving_columns = zero
            moving, moving_columns = np.empty(n_watched, np.int64), np.empty(n_columns, np.int64)
            for g in groups[:n_watched]:
                if scores[g] > _NEARLY_ACTIVE * thresholds[g] or norm(coef, starts[g], starts[g + 1]) > 0.0:
                    n_moving, n_moving_columns = _watch(
                        g, starts, watched, moving, n_moving, moving_columns, n_moving_columns
                    )
                    if modelled[g] == 0.0:
                        modelled[g] = 1.0
                        if logistic:
                            for j in range(starts[g], starts[g + 1]):
                                _reweight(rows[j], basis, model_variance, model_rows[j])
                        if not singletons:
                            bound_curvature(model_rows, starts[g], starts[g + 1], diagonal, curvature)
            if singletons:
                if not factored:
                    n_members, factored = factorize(model_rows, coef, ridge, members, factor), True
                n_members = newton_step(
                    model_rows,
                    moving[:n_moving],
                    gradient,
                    thresholds,
                    ridge,
                    coef,
                    members,
                    factor,
                    n_members,
                )
                work += 1
            else:
                # The gap is about cost · violation / alpha. An inexact model is not worth solving far.
                accuracy = (
                    tightening
                    * alpha
                    * tol
                    * (100.0 if penalty.concavity > 0.0 else null_loss / (cost + 1e-3 * loss))
                )
                accuracy = min(accuracy, 0.5 * violation)
                if logistic or penalty.concavity > 0.0:
                    accuracy = max(accuracy, 0.03 * violation)
                tightening *= 0.7
                work += descend(
                    model_rows,
                    starts,
                    moving[:n_moving],
                    moving_columns[:n_moving_columns],
                    gradient,
                    curvature,
                    thresholds,
                    coef,
                    max(accuracy, 1e-4 * violation),
                    min(max_iter - work, 1000),
                )
        copy(coef, out.coefs[index])
        out.losses[index], out.gaps[index] = loss, max(gap, 0.0)


@helper
def _watch(
    g: int,
    starts: Integers,
    watched: Floats,
    groups: Integers,
    n_groups: int,
    columns: Integers,
    n_columns: int,
) -> tuple[int, int]:
    watched[g] = 1.0
    groups[n_groups] = g
    for j in range(starts[g], starts[g + 1]):
        columns[n_columns] = j
        n_columns += 1
    return n_groups + 1, n_columns


@helper
def _cost(groups: Integers, starts: Integers, thresholds: Floats, ridge: float, coef: Floats) -> float:
    total = 0.0
    for g in groups:
        length = norm(coef, starts[g], starts[g + 1])
        if length > 0.0:
            total += (thresholds[g] + 0.5 * ridge * length) * length
    return total


@helper
def _measure(
    groups: Integers,
    penalty: Penalty,
    alpha: float,
    logistic: bool,
    coef: Floats,
    gradient: Floats,
    thresholds: Floats,
    scores: Floats,
) -> tuple[float, float, float, float, float]:
    shrink, violation, cost, overlap, square = 1.0, 0.0, 0.0, 0.0, 0.0
    for g in groups:
        start, stop = penalty.starts[g], penalty.starts[g + 1]
        length, full = norm(coef, start, stop), alpha * penalty.weights[g]
        thresholds[g] = max(
            full - penalty.concavity * length, _LOGISTIC_MCP_FLOOR * full if logistic else 0.0
        )
        scores[g] = norm(gradient, start, stop)
        if scores[g] > thresholds[g]:
            shrink = min(shrink, thresholds[g] / scores[g])
        distance = scores[g] - thresholds[g]
        if length > 0.0:
            distance = 0.0
            for j in range(start, stop):
                slack = gradient[j] - thresholds[g] * coef[j] / length
                distance += slack * slack
                overlap += gradient[j] * coef[j]
            distance = np.sqrt(distance)
            cost += thresholds[g] * length
            square += length * length
        violation = max(violation, distance / penalty.weights[g])
    return shrink, violation, cost, overlap, square


@helper
def _reweight(row: Floats, basis: Floats, variance: Floats, out: Floats) -> None:
    copy(row, out)
    remove_span(basis, variance, out)
    for i in range(len(out)):
        out[i] *= np.sqrt(variance[i])


@helper
def _extrapolate(out: Solutions, index: int, starts: Integers, logistic: bool, coef: Floats) -> None:
    """A parabola through the last three solutions, or a line for a group that is in only two of them."""
    t, t1, t2, t3 = out.alphas[index], out.alphas[index - 1], out.alphas[index - 2], out.alphas[index - 3]
    if logistic:
        t, t1, t2, t3 = np.log(t), np.log(t1), np.log(t2), np.log(t3)
    if not 0.0 < t1 - t < 3.0 * (t2 - t1) < 9.0 * (t3 - t2):
        return
    last, second, third = out.coefs[index - 1], out.coefs[index - 2], out.coefs[index - 3]
    for g in range(len(starts) - 1):
        start, stop = starts[g], starts[g + 1]
        if norm(last, start, stop) == 0.0:
            continue
        bend = (t - t2) / (t1 - t3) if norm(third, start, stop) > 0.0 else 0.0
        agreement = 0.0
        for j in range(start, stop):
            slope, earlier_slope = (last[j] - second[j]) / (t1 - t2), (second[j] - third[j]) / (t2 - t3)
            coef[j] += (t - t1) * (slope + bend * (slope - earlier_slope))
            agreement += coef[j] * last[j]
        if agreement <= 0.0:
            for j in range(start, stop):
                coef[j] = 0.0
