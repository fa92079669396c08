"""Keep track of how much each atom would add to the filled slots, with all coefficients and σ integrated out.

Let M be the covariance of the response y: the noise, the dense term, and τ·zzᵀ for each filled slot. For every atom z
this keeps its information a = zᵀM⁻¹z and its score b = zᵀM⁻¹y, along with q = yᵀM⁻¹y. Filling or emptying a slot is a
rank-one change of M. With ν degrees of freedom and c outputs, filling one with z has the Bayes factor

    (1 + τa)^(−c/2) · (1 − τ‖b‖² / ((1 + τa) · q))^(−νc/2).
"""

from typing import NamedTuple

import numpy as np

from aclasso.findings.sampler.arrays import Model, State
from aclasso.solver.compilation import helper, loop
from aclasso.solver.vectors import ZERO, Floats, Integers, accumulate, add_multiple, copy, dot, extend_cholesky

_LEAST_SHARE = 1e-15  # of q that an atom leaves, whatever the rounding
_LEAST_LOG_WEIGHT = -300.0  # below this the arithmetic would slow down, and no atom is ever drawn


class Conditional(NamedTuple):
    """The quantities a, b and q for the current slots, and the arrays that are needed to update them."""

    information: Floats
    scores: Floats  # c × m
    residual: Floats  # q
    empty_scores: Floats  # with every slot empty
    gram: Floats  # slots × m: products with the slots' atoms under the background alone
    inverse: Floats  # slots × slots: the posterior covariance of their coefficients
    slots: Integers  # 0, 1, 2, …
    mix: Floats  # scratch, for each slot
    change: Floats  # scratch, for each atom
    weighted: Floats  # scratch, for each direction


@helper
def new_conditional(model: Model, state: State) -> Conditional:
    """Allocate a `Conditional`, which `renew` must then fill in."""
    (m, r), slots, c = model.atoms.shape, len(state.atoms), len(state.rotated)
    numbers = np.empty(slots, np.int64)
    for slot in range(slots):
        numbers[slot] = slot
    return Conditional(
        np.empty(m),
        np.empty((c, m)),
        np.empty(1),
        np.empty((c, m)),
        np.empty((slots, m)),
        np.empty((slots, slots)),
        numbers,
        np.empty(slots),
        np.empty(m),
        np.empty(r),
    )


@loop
def _times_precision(model: Model, background: int, vector: Floats, out: Floats) -> None:
    for i in range(len(vector)):
        out[i] = model.precisions[background, i] * vector[i]


@loop
def _claim(model: Model, state: State, atom: int) -> tuple[int, bool]:
    """Claim the cache's place for an atom's row of the Gram matrix. Return it, and whether the row is there already."""
    key = state.background[0] * len(model.atoms) + atom
    place = key * 7919 % len(state.cache)
    is_cached, state.cache_keys[place] = state.cache_keys[place] == key, key
    return place, is_cached


@loop
def _square(model: Model, state: State, background: int) -> float:
    """Return q = yᵀM⁻¹y under a background, with every slot empty."""
    total = model.noise_precisions[background] * state.outside[0]
    for output in range(len(state.rotated)):
        for i in range(state.rotated.shape[1]):
            total += model.precisions[background, i] * state.rotated[output, i] * state.rotated[output, i]
    return total


@helper
def renew(model: Model, state: State, now: Conditional, is_changed: bool) -> None:
    """Compute the conditional afresh, which also clears rounding errors.

    `is_changed` says whether the background or the response has changed since the last time.
    """
    size, background, c = state.size[0], state.background[0], len(state.rotated)
    if is_changed:  # one matrix product serves the response and every slot whose row is not in the cache
        vectors = np.empty((c + size, model.atoms.shape[1]))
        places = np.empty(c + size, np.int64)
        count = c
        for output in range(c):
            _times_precision(model, background, state.rotated[output], vectors[output])
        for atom in state.atoms[:size]:
            places[count], is_cached = _claim(model, state, atom)
            _times_precision(model, background, model.atoms[atom], vectors[count])
            count += not is_cached
        products = np.dot(vectors[:count], model.atoms.T)
        for row in range(count):
            copy(products[row], now.empty_scores[row] if row < c else state.cache[places[row]])
    for output in range(c):
        copy(now.empty_scores[output], now.scores[output])
    copy(model.information[background], now.information)
    now.residual[0], state.size[0] = _square(model, state, background), 0
    for slot in range(size):
        fill(model, state, now, state.atoms[slot], state.slabs[slot])


@loop
def fill(model: Model, state: State, now: Conditional, atom: int, slab: int) -> None:
    """Put an atom with this slab into the next empty slot, and update the conditional."""
    size, background = state.size[0], state.background[0]
    place, is_cached = _claim(model, state, atom)
    if not is_cached:
        _times_precision(model, background, model.atoms[atom], now.weighted)
        for j in range(len(model.atoms)):
            state.cache[place, j] = dot(model.atoms[j], now.weighted)
    copy(state.cache[place], now.gram[size])
    copy(state.cache[place], now.change)
    for slot in range(size):
        now.mix[slot] = 0.0
        for other in range(size):
            now.mix[slot] -= now.inverse[slot, other] * now.gram[other, atom]
    accumulate(now.gram, now.slots, ZERO, size, now.mix, now.change)
    variance = 1.0 / (1.0 / model.slabs[slab] + max(now.change[atom], 0.0))
    for output in range(len(now.scores)):
        score = now.scores[output, atom]
        add_multiple(-variance * score, now.change, now.scores[output])
        now.residual[0] = max(now.residual[0] - variance * score * score, _LEAST_SHARE * now.residual[0])
    for j in range(len(now.change)):
        now.information[j] -= variance * now.change[j] * now.change[j]
    for slot in range(size):
        for other in range(size):
            now.inverse[slot, other] += variance * now.mix[slot] * now.mix[other]
        now.inverse[slot, size] = now.inverse[size, slot] = variance * now.mix[slot]
    now.inverse[size, size] = variance
    state.atoms[size], state.slabs[size], state.size[0] = atom, slab, size + 1


@loop
def coefficient(state: State, now: Conditional, slot: int, output: int) -> float:
    """Return the posterior mean of a slot's coefficient, given all filled slots."""
    total = 0.0
    for other in range(state.size[0]):
        total += now.inverse[slot, other] * now.empty_scores[output, state.atoms[other]]
    return total


@loop
def empty(state: State, now: Conditional, slot: int) -> None:
    """Empty a slot, and update the conditional. The last filled slot takes its place."""
    size = state.size[0]
    precision = 1.0 / now.inverse[slot, slot]
    for j in range(len(now.change)):
        now.change[j] = 0.0
    for other in range(size):
        now.mix[other] = now.inverse[slot, other]
    accumulate(now.gram, now.slots, ZERO, size, now.mix, now.change)
    for output in range(len(now.scores)):
        coef = coefficient(state, now, slot, output)
        add_multiple(precision * coef, now.change, now.scores[output])
        now.residual[0] += precision * coef * coef
    for j in range(len(now.change)):
        now.information[j] += precision * now.change[j] * now.change[j]
    for row in range(size):
        for other in range(size):
            now.inverse[row, other] -= precision * now.mix[row] * now.mix[other]
    last = size - 1
    for other in range(last):
        now.inverse[slot, other] = now.inverse[other, slot] = now.inverse[last, other]
    now.inverse[slot, slot] = now.inverse[last, last]
    copy(now.gram[last], now.gram[slot])
    state.atoms[slot], state.slabs[slot], state.size[0] = state.atoms[last], state.slabs[last], last


@loop
def log_bayes_factor(model: Model, now: Conditional, atom: int, variance: float) -> float:
    """Return the log Bayes factor for filling one more slot with this atom, where τ is `variance`."""
    growth = 1.0 + variance * max(now.information[atom], 0.0)
    square = 0.0
    for output in range(len(now.scores)):
        square += now.scores[output, atom] * now.scores[output, atom]
    left = max(1.0 - variance * square / (growth * now.residual[0]), _LEAST_SHARE)
    return -0.5 * len(now.scores) * (np.log(growth) + model.degrees * np.log(left))


@loop
def bayes_factors(model: Model, now: Conditional, variance: float, out: Floats, base: Floats) -> float:
    """Fill in all atoms' Bayes factors, up to a common factor whose log is returned.

    The power is taken by repeated squaring, which vectorises where exp and log do not.
    """
    m = len(out)
    c = len(now.scores)
    per_residual = variance / now.residual[0]
    for j in range(m):
        now.change[j], base[j] = 1.0 / (1.0 + variance * abs(now.information[j])), 1.0
        out[j] = 1.0
    for output in range(c):
        scores = now.scores[output]
        for j in range(m):
            base[j] -= per_residual * now.change[j] * scores[j] * scores[j]
            out[j] *= now.change[j]
    even = odd = 1.0  # two running minima halve the wait for each comparison
    for j in range(m // 2 + m % 2):
        even = base[j] if base[j] < even else even
        odd = base[m - 1 - j] if base[m - 1 - j] < odd else odd
    least = max(min(even, odd), _LEAST_SHARE)
    power = model.degrees * c
    floor = np.exp(2.0 * _LEAST_LOG_WEIGHT / power)
    for j in range(m):
        ratio = least / (base[j] if base[j] > least else least)
        base[j] = ratio if ratio > floor else floor
    remaining = power
    while remaining:  # two bits at a time
        first, second, remaining = remaining & 1, remaining & 2, remaining >> 2
        for j in range(m):
            square = base[j] * base[j]
            out[j] *= (base[j] if first else 1.0) * (square if second else 1.0)
            base[j] = square * square if remaining else 1.0
    for j in range(m):
        out[j] = np.sqrt(out[j])
    return -0.5 * power * np.log(least)


@loop
def log_evidence(model: Model, state: State, now: Conditional, background: int, factor: Floats) -> float:
    """Return a background's log posterior given the slots, up to a constant. `factor` is scratch space."""
    size, c = state.size[0], len(state.rotated)
    square = _square(model, state, background)
    log_determinant = 0.0
    least = _LEAST_SHARE * square
    for slot in range(size):
        _times_precision(model, background, model.atoms[state.atoms[slot]], now.weighted)
        for other in range(slot + 1):
            factor[slot, other] = dot(model.atoms[state.atoms[other]], now.weighted)
        factor[slot, slot] += 1.0 / model.slabs[state.slabs[slot]]
        extend_cholesky(factor, slot, _LEAST_SHARE)
        log_determinant += np.log(factor[slot, slot])
        for output in range(c):  # forward substitution, in the rows below the factor
            solved = factor[size + output]
            solved[slot] = dot(state.rotated[output], now.weighted) - dot(factor[slot, :slot], solved[:slot])
            solved[slot] /= factor[slot, slot]
            square -= solved[slot] * solved[slot]
    return model.background_weights[background] - c * (
        log_determinant + 0.5 * model.degrees * np.log(max(square, least))
    )
