"""The step that `model` takes for groups of several columns: block coordinate descent with Anderson acceleration.

From β₀ it minimises the quadratic model  −gradientᵀ(β − β₀) + ½‖Zᵀ(β − β₀)‖² + Σ_g threshold_g ‖β_g‖,  which
for least squares is the objective itself. `blocks` has rotated each group so that its Gram matrix is a diagonal
D. With v = gradient_g + Dβ_g, the exact minimum over one group is zero if ‖v‖ ≤ t, and otherwise

    β_j = v_j · h / (D_j h + t),    where h = ‖β_g‖ solves  Σ_j v_j² / (D_j h + t)² = 1.

After each sweep, Anderson's method mixes the last few sweeps so that their changes cancel best. The mixture
is kept if it lowers the model. Where strongly correlated groups make even that crawl, a Newton step on the
nonzero groups takes over, as soon as the sweeps have cost as much as it does. It also supplies the digits that
sweeps cannot, since they round each coefficient.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from aclasso.solver.compilation import caller, loop
from aclasso.solver.group_newton import group_newton_step
from aclasso.solver.vectors import (
    ZERO,
    Floats,
    Integers,
    accumulate,
    add_multiple,
    copy,
    dot,
    extend_cholesky,
    norm,
    products,
    solve_cholesky,
)

_MEMORY = 8
_ROUNDING = 1e-15  # of a sweep, relative to ‖Dβ‖


class Groups(NamedTuple):
    """The columns of the quadratic model, in float32. Column j is lengths[j] · Z[j].

    Rows of length one keep float32 in range, whatever the units of X.
    """

    Z: Floats
    lengths: Floats
    curvature: Floats  # D


@loop
def _bound_curvature(model: Groups, start: int, stop: int) -> None:
    """Fill in D for one group whose Gram matrix may not be diagonal.

    Whitening and covariates spoil the diagonal form, so D grows until 2D exceeds the Gram matrix (by Gershgorin's
    theorem), which is all that descent needs.
    """
    for j in range(start, stop):
        overlap = 0.0
        for k in range(start, stop):
            overlap += abs(dot(model.Z[j], model.Z[k]))
        model.curvature[j] = model.lengths[j] * model.lengths[j] * max(1.0, overlap / 1.9)


_FLOATS, _INTEGERS = types.float64[::1], types.int64[::1]
_GROUPS = types.NamedTuple((types.float32[:, ::1], _FLOATS, _FLOATS), Groups)
DESCEND = types.int64(_GROUPS, *[_INTEGERS] * 3, *[_FLOATS] * 4, types.float64, types.float64, types.int64)
call_descend = caller(DESCEND)


def descend(
    model: Groups,
    starts: Integers,
    groups: Integers,
    columns: Integers,
    gradient: Floats,
    thresholds: Floats,
    coef: Floats,
    move: Floats,
    ridge: float,
    accuracy: float,
    most_sweeps: int,
) -> int:
    """Sweep over `groups`, whose columns are `columns`, until none is further than `accuracy` from optimal.

    Update `coef`, write the step to `move` as well, and return the number of sweeps.
    """
    Z, size, n = model.Z, len(columns), model.Z.shape[1]
    # The state is β followed by Zᵀ(β − β₀): one mixture then serves both.
    state, mixture = np.zeros(size + n), np.empty(size + n)
    bounds = np.empty(len(groups) + 1, np.int64)
    slope, diagonal, scale, pull = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    limits = np.empty(len(groups))
    scratch = np.empty(len(coef), np.float32)
    moved = np.empty(n, np.float32)
    bounds[0] = 0
    for position, g in enumerate(groups):
        bounds[position + 1] = bounds[position] + starts[g + 1] - starts[g]
        limits[position] = thresholds[g]
        if model.curvature[starts[g]] == 0.0:
            _bound_curvature(model, starts[g], starts[g + 1])
    for position, j in enumerate(columns):
        state[position], slope[position], diagonal[position] = coef[j], gradient[j], model.curvature[j] + ridge
        slope[position] += ridge * coef[j]  # the model has the ridge term itself
        scale[position] = model.lengths[j]
    states, changes = np.empty((_MEMORY, size + n)), np.empty((_MEMORY, size))
    gram, factor = np.empty((_MEMORY, _MEMORY)), np.empty((_MEMORY, _MEMORY))
    shares, slots = np.empty(_MEMORY), np.empty(_MEMORY, np.int64)

    nonzero, square = 0, 0.0
    for i in range(size):
        nonzero += state[i] != 0.0
        square += diagonal[i] * state[i] * diagonal[i] * state[i]
    attainable = max(accuracy, _ROUNDING * np.sqrt(square))

    sweeps = oldest = 0
    may_drop = size > 0  # for a literal, numba would compile the step twice
    next_newton = 10 + nonzero // 6 + nonzero * nonzero // (8 * n)
    while sweeps < most_sweeps:
        slot = (sweeps - oldest) % _MEMORY
        worst = 0.0
        for i in range(n):
            moved[i] = state[size + i]
        for position in range(len(groups)):
            start, stop = bounds[position], bounds[position + 1]
            products(Z, columns, start, stop, moved, scratch)
            for i in range(start, stop):
                pull[i] = slope[i] - scale[i] * scratch[columns[i]] + (diagonal[i] - ridge) * state[i]
            _shrink(pull, diagonal, start, stop, limits[position], norm(state, start, stop))
            violation = 0.0
            for i in range(start, stop):
                change = pull[i] - state[i]
                scratch[columns[i]] = changes[slot, i] = change * scale[i]
                violation += change * diagonal[i] * change * diagonal[i]
                state[i] = pull[i]
            if violation > 0.0:
                accumulate(Z, columns, start, stop, scratch, moved)
                worst = max(worst, violation / (stop - start))
        for i in range(n):
            state[size + i] = moved[i]
        sweeps += 1
        if worst <= attainable * attainable or sweeps == most_sweeps:
            break

        if sweeps == next_newton:
            next_newton += 3 + size // 24
            group_newton_step(Z, model.lengths, columns, slope, bounds, limits, ridge, may_drop, state, mixture)
            add_multiple(1.0, state, mixture)
            has_dropped, may_drop = may_drop, True
            for _ in range(20):
                if _improvement(state, mixture, slope, bounds, limits, ridge) > 0.0:
                    copy(mixture, state)
                    break
                may_drop = not has_dropped  # after a bold step that overshoots comes a safe one
                for i in range(size + n):
                    mixture[i] = 0.5 * (mixture[i] + state[i])
            oldest = sweeps
            continue

        slots[slot] = slot
        known = min(sweeps - oldest, _MEMORY)
        copy(state, states[slot])
        products(changes, slots, ZERO, known, changes[slot], gram[slot])
        for j in range(known):
            gram[j, slot], shares[j] = gram[slot, j], 1.0
        for j in range(known):
            copy(gram[j], factor[j])
            extend_cholesky(factor, j, 1e-12)
        solve_cholesky(factor, known, shares)
        total = 0.0
        for j in range(known):
            total += shares[j]
        for j in range(known):
            shares[j] /= total
        for i in range(size + n):
            mixture[i] = 0.0
        accumulate(states, slots, ZERO, known, shares, mixture)
        if _improvement(state, mixture, slope, bounds, limits, ridge) > 0.0:
            copy(mixture, state)

    for i in range(size):
        mixture[i] = 0.0
    if accuracy < attainable and sweeps < most_sweeps:
        group_newton_step(Z, model.lengths, columns, slope, bounds, limits, ridge, may_drop, state, mixture)
    for position, j in enumerate(columns):
        move[j] = state[position] - coef[j]
    for position, j in enumerate(columns):  # a loop of its own, so that the sum is not reordered
        move[j] += mixture[position]
        coef[j] = state[position] + mixture[position]
    return sweeps


@loop
def _shrink(pull: Floats, diagonal: Floats, start: int, stop: int, threshold: float, length: float) -> None:
    """Replace v, which is in `pull`, by the group's minimiser. `length` is a guess at its norm."""
    excess = norm(pull, start, stop) - threshold
    smallest = largest = diagonal[start]
    for i in range(start + 1, stop):
        smallest = min(smallest, diagonal[i])
        largest = max(largest, diagonal[i])
    least = max(excess, 0.0) / largest
    if excess <= 0.0 or smallest > largest * (1.0 - 1e-13):
        length = least
    else:
        # Newton's method runs on the inverse square root of the sum, which is concave and nearly linear in h.
        length = max(length, least)
        for _ in range(60):
            total = derivative = 0.0
            for i in range(start, stop):
                inverse = 1.0 / (diagonal[i] * length + threshold)
                term = pull[i] * inverse * pull[i] * inverse
                total += term
                derivative += term * diagonal[i] * inverse
            step = total * (np.sqrt(total) - 1.0) / derivative
            length = max(length + step, least)
            if abs(step) <= 0.03 * length:  # the error is of the order of step²
                break
    for i in range(start, stop):
        pull[i] *= length / (diagonal[i] * length + threshold + 1e-300)


@loop
def _improvement(old: Floats, new: Floats, slope: Floats, bounds: Integers, limits: Floats, ridge: float) -> float:
    """Return how far the model falls from old to new. It is summed from differences, which keep their digits."""
    fall = 0.0
    for position in range(len(limits)):
        old_square = new_square = difference = 0.0
        for i in range(bounds[position], bounds[position + 1]):
            old_square += old[i] * old[i]
            new_square += new[i] * new[i]
            difference += (old[i] - new[i]) * (old[i] + new[i])
            fall += slope[i] * (new[i] - old[i])
        fall += difference * (limits[position] / (np.sqrt(old_square) + np.sqrt(new_square) + 1e-300) + 0.5 * ridge)
    for i in range(len(slope), len(old)):
        fall += 0.5 * (old[i] - new[i]) * (old[i] + new[i])
    return fall
