"""Draw a latent response, one row at a time, with all coefficients integrated out (Holmes and Held, 2006).

The precision of the response is Q = s·I − F·H, where s is that of the noise and the rows of F are the basis and the
slots' atoms. Given the other rows, z_i is normal with precision Q_ii and mean z_i − (Qz)_i / Q_ii, cut to its limits.
What was observed of an outlier says nothing about its z_i, which therefore has no limits.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from aclasso.findings.sampler.arrays import Draws, Limits, Model, State
from aclasso.findings.sampler.conditional import Conditional
from aclasso.solver.compilation import helper, loop
from aclasso.solver.vectors import Floats, Integers, add_multiple, copy, dot

_BLOCK = 64  # rows in one matrix product
_REFLECTED = 0.9  # the share of steps that are over-relaxed
_PLAIN_TRIES = 200


class Visit(NamedTuple):
    """The terms of Q that are needed to update some rows. Only the last two fields change with the response."""

    rows: Integers
    precisions: Floats  # Q_ii
    loadings: Floats  # rows × slots: products with the slots' atoms, under the background
    pulls: Floats  # those times the covariance of the slots' coefficients
    noise: float
    damping: Floats  # for each direction: the noise's precision less the background's
    overlaps: Floats  # c × slots: products of the response with the slots' atoms
    totals: Floats  # c × subjects


@helper
def draw_latent(
    model: Model, limits: Limits, state: State, now: Conditional, sigma: float, rng: Any, out: Draws
) -> bool:
    """Draw anew, for the rows that are due a visit, whether each is an outlier and what its latent value is.

    Return whether the response has changed.
    """
    c = len(state.rotated)
    added = sigma * sigma * _intercept_precision(model, state, rng) if limits.is_scale_free else 0.0
    rows, count, n_outliers, is_changed = np.empty(len(limits.order), np.int64), 0, 0, False
    for i in limits.order:
        n_outliers += state.is_outlier[i]
        if limits.visit_chances[i] >= 1.0 or rng.random() < limits.visit_chances[i]:
            rows[count] = i
            count += 1
    visit = plan_visit(model, limits, state, now, added, rows[:count])

    for k, i in enumerate(visit.rows):
        if visit.precisions[k] < 1e-11 * visit.noise:  # a covariate fits this row alone, so it says nothing
            continue
        spread = sigma / np.sqrt(visit.precisions[k])
        for output in range(c):
            old, mean = state.response[output, i], expected(limits, state, visit, k, output)
            down, up = _room(limits.normals[i], limits.bounds[i], state.response, i, output)
            low, high = (old + down - mean) / spread, (old + up - mean) / spread
            was_outlier = state.is_outlier[i]
            chance = _outlier_chance(limits, i, n_outliers - was_outlier, mean, spread, low, high)
            state.is_outlier[i] = chance > 0.0 and rng.random() < chance
            n_outliers += int(state.is_outlier[i]) - int(was_outlier)
            out.visits[i] += 1
            out.outlier_sum[i] += chance
            out.expected_sum[i] += mean
            if state.is_outlier[i]:
                new = mean + spread * _normal(rng.random(), rng.random())
            elif not np.isnan(limits.exact[i]):
                new = limits.exact[i]
            elif was_outlier:
                new = mean + spread * _truncated_normal(low, high, rng)
            else:
                new = mean + spread * _slice(low, high, (old - mean) / spread, rng.random(), rng.random())
            if new != old:
                is_changed = True
                move(limits, state, visit, k, output, new)
    if is_changed:
        rescale(state, visit.totals, 1.0 / sigma if limits.is_scale_free else 1.0)  # else it would wander off
    return is_changed


@helper
def plan_visit(model: Model, limits: Limits, state: State, now: Conditional, added: float, rows: Integers) -> Visit:
    """Compute the terms of Q for these rows. `added` is the further precision from `_intercept_precision`."""
    size, (c, r), count = state.size[0], state.rotated.shape, len(rows)
    precisions, noise = model.precisions[state.background[0]], model.noise_precisions[state.background[0]] + added
    by_row = np.empty(count), np.empty((count, size)), np.empty((count, size))
    visit = Visit(rows, *by_row, noise, np.empty(r), np.empty((c, size)), _subject_totals(limits, state.response))
    weighted, block = np.empty((size, r), limits.basis.dtype), np.empty((_BLOCK, r), limits.basis.dtype)
    for j in range(r):
        visit.damping[j] = noise - precisions[j] - added * (precisions[j] > 0.0)
    for slot in range(size):
        for output in range(c):
            visit.overlaps[output, slot] = now.empty_scores[output, state.atoms[slot]]
        for j in range(r):
            weighted[slot, j] = precisions[j] * model.atoms[state.atoms[slot], j]
    for start in range(0, count, _BLOCK):
        length = min(_BLOCK, count - start)
        for k in range(length):
            copy(limits.basis[rows[start + k]], block[k])
        products = np.dot(block[:length], weighted.T)
        for k in range(start, start + length):
            copy(products[k - start], visit.loadings[k])
            for slot in range(size):
                visit.pulls[k, slot] = dot(visit.loadings[k], now.inverse[slot])
            taken = _triple(visit.damping, block[k - start], block[k - start]) + dot(visit.pulls[k], visit.loadings[k])
            visit.precisions[k] = noise * (1.0 - limits.subject_loadings[rows[k]] ** 2) - taken
    return visit


@loop
def expected(limits: Limits, state: State, visit: Visit, k: int, output: int) -> float:
    """Return the mean of the visit's row k, given the other rows."""
    i = visit.rows[k]
    now, of_subject = state.response[output, i], visit.totals[output, limits.subjects[i]]
    slope = visit.noise * (now - limits.subject_loadings[i] * of_subject) - dot(visit.pulls[k], visit.overlaps[output])
    return now - (slope - _triple(visit.damping, limits.basis[i], state.rotated[output])) / visit.precisions[k]


@loop
def move(limits: Limits, state: State, visit: Visit, k: int, output: int, new: float) -> None:
    """Set the response of the visit's row k to `new`, and update the sums that depend on it."""
    i = visit.rows[k]
    step, state.response[output, i] = new - state.response[output, i], new
    visit.totals[output, limits.subjects[i]] += step * limits.subject_loadings[i]
    add_multiple(step, limits.basis[i], state.rotated[output])
    add_multiple(step, visit.loadings[k], visit.overlaps[output])


@loop
def _triple(first: Floats, second: Floats, third: Floats) -> float:
    total = 0.0
    for j in range(len(first)):
        total += first[j] * second[j] * third[j]
    return total


@loop
def outlier_odds(limits: Limits, i: int, others: int) -> float:
    """Return the prior odds that row i is an outlier, times its likelihood as one.

    The share of outliers is integrated out, which leaves `others`, the number of other rows that are outliers.
    """
    odds = (limits.outlier_weight + others) / (limits.inlier_weight + len(limits.order) - 1 - others)
    return odds * limits.outlier_likelihoods[i] * (others < limits.most_outliers)


@loop
def _outlier_chance(limits: Limits, i: int, others: int, mean: float, spread: float, low: float, high: float) -> float:
    """Return the probability that row i is an outlier, given the others. `low` and `high` are standardised."""
    as_outlier = outlier_odds(limits, i, others)
    if as_outlier == 0.0:
        return 0.0
    if np.isnan(limits.exact[i]):
        return as_outlier / (as_outlier + max(math.erfc(low / 2**0.5) - math.erfc(high / 2**0.5), 0.0) / 2)
    error = (limits.exact[i] - mean) / spread
    return as_outlier / (as_outlier + np.exp(-0.5 * error * error) / (spread * np.sqrt(2.0 * np.pi)))


@loop
def _slice(low: float, high: float, now: float, first: float, second: float) -> float:
    """Make a slice-sampling step of a standard normal between limits, from the uniforms `first` and `second`.

    The step stays in the range where the density exceeds a random level. Mostly it goes to the mirror image of `now` in
    that range. Such steps add up where random ones would cancel (Neal, 2003).
    """
    reach = np.sqrt(now * now - 2.0 * np.log(1.0 - first))
    low, high = max(low, -reach), min(high, reach)
    if second < _REFLECTED:
        return min(max(low + high - now, low), high)
    return low + (high - low) * (second - _REFLECTED) / (1.0 - _REFLECTED)


@helper
def _truncated_normal(low: float, high: float, rng: Any) -> float:
    """Draw a standard normal between limits.

    Plain draws hardly ever hit narrow limits, such as those of a large count. So after some tries, uniform proposals
    are accepted or rejected instead.
    """
    for _ in range(_PLAIN_TRIES):
        error = _normal(rng.random(), rng.random())
        if low <= error <= high:
            return error
    mode = min(max(0.0, low), high)
    reach = np.sqrt(mode * mode + 72.0)  # Beyond this the density is below e⁻³⁶ of that at the mode.
    low, high = max(low, -reach), min(high, reach)
    while True:
        error = low + (high - low) * rng.random()
        if not 2.0 * np.log(1.0 - rng.random()) > mode * mode - error * error:
            return error


@loop
def _normal(first: float, second: float) -> float:
    """Turn two uniforms into a standard normal (Box–Muller). The generator's own would take far longer to compile."""
    return np.sqrt(-2.0 * np.log(1.0 - first)) * np.cos(np.pi * second)


@loop
def rescale(state: State, totals: Floats, scale: float) -> None:
    """Multiply the response by `scale`, and recompute its squared length outside the basis."""
    outside = 0.0
    for output in range(len(state.response)):
        response, rotated = state.response[output], state.rotated[output]
        outside += dot(response, response) - dot(totals[output], totals[output]) - dot(rotated, rotated)
        add_multiple(scale - 1.0, response, response)
        add_multiple(scale - 1.0, rotated, rotated)
    state.outside[0] = scale * scale * max(outside, 0.0)


@helper
def _subject_totals(limits: Limits, response: Floats) -> Floats:
    """Return Σ loading · z over each subject's rows, for each output."""
    totals = np.zeros(response.shape)
    for output in range(len(response)):
        for i in range(response.shape[1]):
            totals[output, limits.subjects[i]] += limits.subject_loadings[i] * response[output, i]
    return totals


@helper
def _intercept_precision(model: Model, state: State, rng: Any) -> float:
    """Draw the further precision that stands for the prior of the k unpenalised coefficients.

    Classes fix no scale, so that prior is flat in units of the response's spread. That is a factor ‖z‖⁻ᵏ, which a χ²
    draw turns into a further precision for z without its unpenalised part.
    """
    square, chi_square = state.outside[0], 0.0
    for output in range(len(state.rotated)):
        for j in range(state.rotated.shape[1]):
            if model.precisions[0, j] > 0.0:
                square += state.rotated[output, j] * state.rotated[output, j]
            else:
                chi_square += _normal(rng.random(), rng.random()) ** 2
    return chi_square / square


@loop
def _room(normals: Floats, bounds: Floats, response: Floats, i: int, output: int) -> tuple[float, float]:
    """Return how far one entry of the response may move down and up, within its row's limits."""
    low, high = -np.inf, np.inf
    for k in range(len(bounds)):
        slack = -bounds[k]
        for other in range(len(response)):
            slack += normals[k, other] * response[other, i]
        if normals[k, output] > 0.0:
            low = max(low, -slack / normals[k, output])
        elif normals[k, output] < 0.0:
            high = min(high, -slack / normals[k, output])
        elif slack < -1e-9:  # only an outlier can break a limit that this entry has no part in
            low = np.inf
    return low, high
