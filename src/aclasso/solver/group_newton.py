"""Newton's step on the nonzero groups, which `block_descent` takes when its sweeps make little progress.

The penalty's Hessian is t/‖β‖ · (I − uuᵀ) for a group with threshold t and direction u. As in `active_set`, the step
stops where a group vanishes, drops it and goes on. Among near copies that happens many times in one step.
A step that drops groups need not lead downhill, though, whereas one that ends at the first of them does.
"""

import numpy as np

from aclasso.solver.active_set import drop
from aclasso.solver.compilation import helper
from aclasso.solver.vectors import ZERO, Floats, Integers, add_multiple, dot, extend_cholesky, norm, solve_cholesky

_DAMPING = 1e-13  # above the rounding of a Gram matrix, whose Cholesky factor would explode if many columns depend


@helper
def group_newton_step(
    Z: Floats,
    scales: Floats,
    columns: Integers,
    slope: Floats,
    bounds: Integers,
    limits: Floats,
    ridge: float,
    may_drop: bool,
    state: Floats,
    change: Floats,
) -> None:
    """Write the step from `state` to `change`. Both are laid out as in `descend`.

    Column j is scales[j] · Z[j], and `limits` are the groups' thresholds. Unless `may_drop`, the step ends where the
    first group vanishes.
    """
    size, n = len(columns), Z.shape[1]
    places = np.empty(size, np.int64)
    owners = np.empty(size, np.int64)
    lengths = np.empty(len(limits))
    count = ZERO
    for g in range(len(limits)):
        lengths[g] = norm(state, bounds[g], bounds[g + 1])
        for i in range(bounds[g], bounds[g + 1] if lengths[g] > 0.0 else 0):
            places[count], owners[count] = i, g
            count += 1
    active, outward = np.empty((count, n)), np.empty(len(limits))
    slack, unit, total = np.empty(count), np.empty(count), np.zeros(count)
    for j in range(count):
        for i in range(n):
            active[j, i] = scales[columns[places[j]]] * Z[columns[places[j]], i]
    factor = np.dot(active, active.T)
    for j in range(count):
        i, g = places[j], owners[j]
        stiffness, unit[j] = limits[g] / lengths[g], state[i] / lengths[g]
        slack[j] = slope[i] - dot(active[j], state[size:]) - (stiffness + ridge) * state[i]
        factor[j, j] = (factor[j, j] + stiffness + ridge) * (1.0 + _DAMPING)
        for k in range(j - (i - bounds[g]), j + 1):
            factor[j, k] -= stiffness * unit[j] * unit[k]
        extend_cholesky(factor, j, 0.1 * _DAMPING)

    members, direction, leftover = np.empty(count, np.int64), np.empty(count), np.empty(n)
    for j in range(count):
        members[j] = j
    remaining = count
    while remaining > 0:
        for position in range(remaining):
            direction[position] = slack[members[position]]
        solve_cholesky(factor, remaining, direction)
        for g in range(len(limits)):
            outward[g] = 0.0
        for position in range(remaining):
            outward[owners[members[position]]] += direction[position] * unit[members[position]]
        reach, blocking = 1.0, ZERO - 1
        for g in range(len(limits)):
            if outward[g] < 0.0 and lengths[g] < -reach * outward[g]:
                reach, blocking = max(-lengths[g] / outward[g], 0.0), g
        for g in range(len(limits)):
            lengths[g] += reach * outward[g]
        for position in range(remaining):
            j = members[position]
            total[j] += reach * direction[position]
            slack[j] *= 1.0 - reach
        if blocking < 0 or not may_drop:
            break
        # Only the part along u has vanished. The other groups make up for the rest.
        for i in range(n):
            leftover[i] = 0.0
        for position in range(remaining - 1, -1, -1):
            j = members[position]
            if owners[j] == blocking:
                add_multiple(state[places[j]] + total[j], active[j], leftover)
                total[j] = -state[places[j]]
                remaining = drop(position, members, factor, remaining)
        for j in members[:remaining]:
            slack[j] += dot(active[j], leftover)
    for i in range(size + n):
        change[i] = 0.0
    for j in range(count):
        change[places[j]] = total[j]
        add_multiple(total[j], active[j], change[size:])
