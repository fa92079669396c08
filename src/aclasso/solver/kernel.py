"""The compiled loop over alphas, which `path` runs on a dense working set.

For each alpha it starts from an extrapolation of the last solutions, and then alternates between measuring the
duality gap and taking a step, on the watched groups. Once those are optimal it looks at the others, and goes on
if any should enter. A step that raises the objective is halved, and an extrapolation that does is discarded.
"""

from functools import cache
from typing import Any

import numpy as np

from aclasso.families.base import Loss
from aclasso.solver.block_descent import DESCEND, descend
from aclasso.solver.compilation import callback, compile_once, entry_point, loop
from aclasso.solver.iterate import (
    correlate,
    fit,
    full_penalty,
    measure,
    new_iterate,
    penalty_cost,
    watch,
    watch_violators,
)
from aclasso.solver.model import change_ridge, new_model, renew_if_drifted, step
from aclasso.solver.problem import TRAIL, Penalty, SampleLoss, Solutions
from aclasso.solver.response import FIT_OFFSET, ORTHONORMALIZE, SIGNATURES, divergence, evaluate
from aclasso.solver.unpenalized import fit_offset, orthonormalize
from aclasso.solver.vectors import Floats, Integers, copy

_STEPS_FOR_AIM = 20


@entry_point
def trace(
    Z: Floats,
    response: SampleLoss,
    penalty: Penalty,
    null_loss: float,
    tol: float,
    aim: float,
    max_iter: int,
    out: Solutions,
) -> None:
    """Solve at each alpha of `out` after the first TRAIL, and fill in its rows.

    `tol` bounds the duality gap divided by `null_loss`. `aim` is a gap below `tol` that is worth a few steps, but no
    more: rounding may put it out of reach.
    """
    size, n = out.coefs.shape[1], out.residuals.shape[1]
    starts, quadratic = penalty.starts, response.is_quadratic
    point = new_iterate(size, n, len(penalty.weights), response)
    model = new_model(Z, size, response, penalty)
    coef, before, last_move = point.coef, np.zeros(size), np.zeros(size)
    singles = size == len(penalty.weights)
    convex = penalty.concavity == 0.0
    exact = singles and convex and quadratic
    if exact:  # a loose solution saves nothing here, and leaves columns outside the working set in violation
        aim = min(aim, 1e-8)
    watch(point, penalty, np.inf)
    watch_violators(point, Z, penalty, np.inf, out.residuals[TRAIL - 1])  # only for its scores

    for index in range(TRAIL, len(out.alphas)):
        alpha, offset, residual = out.alphas[index], out.offsets[index], out.residuals[index]
        ridge = penalty.ridge * alpha
        copy(out.coefs[index - 1], coef)
        copy(out.offsets[index - 1], offset)
        watch(point, penalty, 2.0 * alpha - out.alphas[index - 1])  # the strong rule
        to_beat = np.inf
        if convex and not exact:
            to_beat = out.losses[index - 1] + full_penalty(point, penalty, alpha)
            _extrapolate(out, index, starts, quadratic, coef)
        if ridge > 0.0:
            change_ridge(model, ridge)
        steps = iterations = halvings = 0
        last_objective, caution, travelled = np.inf, 1.0, np.inf
        while True:
            goal = aim if steps < _STEPS_FOR_AIM else tol
            travelled = fit(point, Z, travelled)
            loss = evaluate(response, point.predictor, offset, residual, point.curvature)
            # Where large coefficients cancel, the extrapolation is ruined as soon as one of them is held at zero.
            if to_beat < np.inf:
                is_worse = not loss + full_penalty(point, penalty, alpha) <= to_beat + tol * null_loss
                to_beat = np.inf
                if is_worse:
                    copy(out.coefs[index - 1], coef)
                    copy(out.offsets[index - 1], offset)
                    travelled = np.inf
                    continue
            if not quadratic and halvings < 30 and loss + penalty_cost(point, starts, ridge) > last_objective:
                for j in range(size):
                    coef[j] = 0.5 * (coef[j] + before[j])
                    point.move[j] = -(0.5 ** (halvings + 1)) * last_move[j]
                halvings += 1
                continue

            watched = point.watched.columns[: point.watched.counts[1]]
            correlate(point, Z, watched, len(watched), residual)
            for j in watched:
                point.gradient[j] -= ridge * coef[j]
            while True:
                shrink, gap, violation = measure(point, penalty, alpha, quadratic)
                if convex and (gap <= goal * null_loss or iterations >= max_iter):  # else it is too large already
                    gap += divergence(response, point.predictor, residual, point.curvature, shrink)
                gap = gap / null_loss if convex else 0.01 * violation / alpha
                # Near the last alpha the gap is already tiny, but an exact step is too cheap to leave out.
                finished = not (gap > goal or (exact and steps == 0 and violation > 0.0)) or iterations >= max_iter
                if not finished or not watch_violators(point, Z, penalty, alpha, residual):
                    break
            if finished:
                break

            if not quadratic:
                renew_if_drifted(model, response, point.curvature, halvings > 0 or (singles and iterations % 8 == 7))
                copy(coef, before)
                halvings = 0
                last_objective = loss + penalty_cost(point, starts, ridge) + 1e-14 * null_loss
            # The gap shrinks in step with the violation. An inexact model is not worth solving far.
            progress = min(max(caution * goal / gap, 1e-4 if quadratic and convex else 0.03), 0.5)
            caution = 0.7 * caution
            most = min(max_iter - iterations, 1000)
            iterations += step(model, point, Z, response, penalty, ridge, progress * violation, most)
            steps += 1
            if not quadratic:
                copy(point.move, last_move)
        copy(coef, out.coefs[index])
        out.losses[index], out.gaps[index] = loss, np.inf if np.isnan(gap) else max(gap, 0.0)


@loop
def _extrapolate(out: Solutions, index: int, starts: Integers, quadratic: bool, coef: Floats) -> None:
    """Continue the line through the last two solutions. A parabola would amplify their errors too much."""
    new, last, earlier = out.alphas[index], out.alphas[index - 1], out.alphas[index - 2]
    ratio = (last - new) / (earlier - last) if quadratic else np.log(last / new) / np.log(earlier / last)
    if not 0.0 < ratio < 3.0:
        return
    for g in range(len(starts) - 1):
        agreement = 0.0
        for j in range(starts[g], starts[g + 1]):
            coef[j] += ratio * (coef[j] - out.coefs[index - 2, j])
            agreement += coef[j] * out.coefs[index - 1, j]
        if agreement <= 0.0:  # the group is zero, or the line has passed through zero
            for j in range(starts[g], starts[g + 1]):
                coef[j] = 0.0


@cache
def compiled_loss(loss: Loss, is_quadratic: bool) -> list[Any]:
    """Compile the kernel and a family's loss, or load them from the cache."""
    empty = Solutions(np.ones(TRAIL), np.zeros((TRAIL, 0)), *np.zeros((2, TRAIL, 1)), *np.zeros((2, TRAIL)))  # type: ignore[call-arg]
    response = SampleLoss(True, np.ones((1, 1)), np.ones(1), np.empty((0, 1)), 1, 0, 0, 0, 0)
    penalty = Penalty(np.zeros(1, np.int64), np.empty(0), 0.0, 0.0, 0.0, 0)
    compile_once(trace, lambda: trace(np.empty((0, 1)), response, penalty, 1.0, 1.0, 1.0, 1, empty), "solver")
    own = compile_once(loss.value, lambda: list(map(callback, loss, SIGNATURES)))
    return own if is_quadratic else own + _compiled_unpenalized()


@cache
def _compiled_unpenalized() -> list[Any]:
    return compile_once(
        fit_offset, lambda: [callback(fit_offset, FIT_OFFSET, allocates=True), callback(orthonormalize, ORTHONORMALIZE)]
    )


@cache
def compiled_descent() -> Any:
    """Compile block descent, or load it from the cache."""
    return compile_once(descend, lambda: callback(descend, DESCEND, allocates=True), "solver for groups")
