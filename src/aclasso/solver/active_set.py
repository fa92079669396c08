"""The step that `model` takes for groups of one column: Newton's method on the nonzero coefficients.

While the signs s stay fixed the penalty is linear, so the minimum on the active set A is at β + d with

    (Z_A Z_Aᵀ + ridge · I) d = gradient_A − threshold_A · s_A.

The step stops where a coefficient reaches zero, drops it and goes on. The Cholesky factor of the matrix is
updated as columns come and go. For least squares the result is exact however correlated the columns are,
which is where coordinate descent crawls.

A column that depends on the active ones gets a tiny pivot. The step then runs along the null direction until
another coefficient reaches zero, which is the exchange that the exact method would make. If that direction
gains nothing, as for a copy of an active column, the column stays out: copies would fill the factor.
"""

import numpy as np

from aclasso.solver.compilation import helper, loop
from aclasso.solver.vectors import (
    ZERO,
    Floats,
    Integers,
    cholesky,
    copy,
    dot,
    extend_cholesky,
    products,
    solve_cholesky,
    solve_lower,
)

_LEAST_PIVOT = 1e-13
_LEAST_GAIN = 1e-11  # of a threshold
_MOST_ENTRIES = 24


@helper
def factorize(Z: Floats, coef: Floats, ridge: float, members: Integers, factor: Floats, gram: Floats) -> int:
    """Start the factor afresh on the nonzero coefficients, and return their number."""
    size = 0
    for j in range(len(coef)):
        if coef[j] != 0.0 and size < len(members):
            members[size] = j
            size += 1
    active = np.empty((size, Z.shape[1]))
    for position in range(size):
        copy(Z[members[position]], active[position])
    products_of_members = np.dot(active, active.T)
    for position in range(size if len(gram) else 0):
        copy(products_of_members[position], gram[position, : position + 1])
    refactorize(products_of_members, size, ridge, factor)
    return size


@loop
def refactorize(gram: Floats, size: int, ridge: float, factor: Floats) -> None:
    """Factor the members' Gram matrix under another ridge, as the elastic net must at every alpha."""
    for position in range(size):
        copy(gram[position], factor[position, : position + 1])
        factor[position, position] += ridge
    cholesky(factor, size, _LEAST_PIVOT)


@helper
def newton_step(
    Z: Floats,
    candidates: Integers,
    gradient: Floats,
    thresholds: Floats,
    ridge: float,
    coef: Floats,
    move: Floats,
    members: Integers,
    factor: Floats,
    gram: Floats,
    size: int,
) -> int:
    """Let the worst violators in, move `coef` to the minimum on the active set, and return the set's size.

    The step is also added to `move`, which keeps the digits that a large coefficient has no room for.
    """
    signs, slack, direction = np.empty(len(members)), np.empty(len(members)), np.empty(len(members))
    worst = 0.0
    for position in range(size - 1, -1, -1):
        if coef[members[position]] == 0.0:
            _drop_from_gram(position, gram, size)
            size = drop(position, members, factor, size)
    for position in range(size):
        j = members[position]
        signs[position] = 1.0 if coef[j] > 0.0 else -1.0
        slack[position] = gradient[j] - thresholds[j] * signs[position]
        worst = max(worst, abs(slack[position]))

    # A column enters only if it is further from optimal than every member: most others never need to.
    excess, gram_row = np.empty(len(candidates)), np.empty(len(coef))
    for position, j in enumerate(candidates):
        excess[position] = abs(gradient[j]) - thresholds[j] * (1.0 + 1e-14) if coef[j] == 0.0 else 0.0
    for _ in range(min(_MOST_ENTRIES, len(members) - size)):
        best, most = -1, worst
        for position in range(len(candidates)):
            if excess[position] > most:
                best, most = position, excess[position]
        if best < 0:
            break
        excess[best] = 0.0
        members[size] = j = candidates[best]
        signs[size] = 1.0 if gradient[j] > 0.0 else -1.0
        slack[size] = most * signs[size]
        size += 1
        products(Z, members, ZERO, size, Z[j], gram_row)
        for position in range(size):
            factor[size - 1, position] = gram_row[members[position]]
        if len(gram):
            copy(factor[size - 1], gram[size - 1, :size])
        factor[size - 1, size - 1] += ridge
        if not extend_cholesky(factor, size - 1, _LEAST_PIVOT):
            if signs[size - 1] * _slack_left(factor, size - 1, slack, direction) > _LEAST_GAIN * thresholds[j]:
                break
            size -= 1

    while size > 0:
        copy(slack, direction[:size])
        solve_cholesky(factor, size, direction)
        length, blocking = 1.0, ZERO - 1
        for position in range(size):
            if direction[position] * signs[position] < 0.0:
                reach = max(-coef[members[position]] / direction[position], 0.0)
                if reach <= length:
                    length, blocking = reach, position
        for position in range(size):
            coef[members[position]] += length * direction[position]
            move[members[position]] += length * direction[position]
            slack[position] *= 1.0 - length
        if blocking < 0:
            break
        coef[members[blocking]] = 0.0
        _drop_from_gram(blocking, gram, size)
        size = drop(blocking, members, factor, size)
        for position in range(blocking, size):
            signs[position], slack[position] = signs[position + 1], slack[position + 1]
    return size


@loop
def _slack_left(factor: Floats, last: int, slack: Floats, scratch: Floats) -> float:
    """Return the slack that member `last` has left once the members before it are optimal.

    A member's slack is its entry of the right-hand side, gradient − threshold · sign.
    """
    copy(slack, scratch[:last])
    solve_lower(factor, last, scratch)
    return slack[last] - dot(factor[last, :last], scratch)


@loop
def _drop_from_gram(position: int, gram: Floats, size: int) -> None:
    """Delete a member's row and column from the lower triangle of the Gram matrix, if that is kept."""
    for j in range(position, size - 1 if len(gram) else 0):
        copy(gram[j + 1], gram[j, :position])
        copy(gram[j + 1, position + 1 :], gram[j, position : j + 1])


@loop
def drop(position: int, members: Integers, factor: Floats, size: int) -> int:
    """Delete a member's row of the factor, make it triangular again by Givens rotations, and return the new size."""
    size -= 1
    for j in range(position, size):
        members[j] = members[j + 1]
        for i in range(j + 2):
            factor[j, i] = factor[j + 1, i]
    for j in range(position, size):
        radius = np.sqrt(factor[j, j] * factor[j, j] + factor[j, j + 1] * factor[j, j + 1])
        cosine = factor[j, j] / radius
        sine = factor[j, j + 1] / radius
        for i in range(j, size):
            left, right = factor[i, j], factor[i, j + 1]
            factor[i, j], factor[i, j + 1] = cosine * left + sine * right, cosine * right - sine * left
    return size
