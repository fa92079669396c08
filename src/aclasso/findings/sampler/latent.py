"""Drawing a latent response, one row at a time, with all coefficients integrated out (Holmes and Held, 2006).

The precision of the response is Q = s·I − F·H, where s is that of the noise and the rows of F are the basis and the
slots' atoms. Given the other rows, z_i is normal with precision Q_ii and mean z_i − (Qz)_i / Q_ii, cut to its limits.
What was observed of an outlier says nothing about its z_i, which therefore has no limits.
"""

import math
from typing import Any

import numpy as np

from aclasso.findings.sampler.arrays import Draws, Limits, Model, State
from aclasso.findings.sampler.conditional import Conditional
from aclasso.solver.compilation import helper, loop
from aclasso.solver.vectors import Floats, add_multiple, dot


@helper
def draw_latent(
    model: Model, limits: Limits, state: State, now: Conditional, sigma: float, rng: Any, out: Draws
) -> bool:
    """Returns whether the response has changed."""
    size, background = state.size[0], state.background[0]
    c, r = state.rotated.shape
    noise = model.noise_precisions[background]
    precisions = model.precisions[background]
    weighted, overlaps = np.empty((size, r)), np.empty((c, size))
    for slot in range(size):
        for j in range(r):
            weighted[slot, j] = precisions[j] * model.atoms[state.atoms[slot], j]
        for output in range(c):
            overlaps[output, slot] = dot(weighted[slot], state.rotated[output])
    added = sigma * sigma * _intercept_precision(model, state, rng) if limits.is_scale_free else 0.0
    noise += added
    loadings, pulls, damped, damping = np.empty(size), np.empty(size), np.empty(r), np.empty(r)
    for j in range(r):
        damping[j] = noise - precisions[j] - added * (precisions[j] > 0.0)
    totals = _subject_totals(limits, state.response)
    n_outliers, is_changed = 0, False
    for i in limits.order:
        n_outliers += state.is_outlier[i]

    for i in limits.order:
        if limits.visit_chances[i] < 1.0 and rng.random() >= limits.visit_chances[i]:
            continue
        direction, subject, loading = limits.basis[i], limits.subjects[i], limits.subject_loadings[i]
        for j in range(r):
            damped[j] = damping[j] * direction[j]
        for slot in range(size):
            loadings[slot] = dot(weighted[slot], direction)
        for slot in range(size):
            pulls[slot] = dot(now.inverse[slot, :size], loadings)
        precision = noise * (1.0 - loading * loading) - dot(damped, direction) - dot(pulls, loadings)
        if precision < 1e-11 * noise:  # a covariate fits this row alone, so it says nothing
            continue
        spread = sigma / np.sqrt(precision)
        for output in range(c):
            old = state.response[output, i]
            slope = noise * (old - loading * totals[output, subject])
            mean = old - (slope - dot(damped, state.rotated[output]) - dot(pulls, overlaps[output])) / precision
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
            elif was_outlier:  # it rejoins only where tries are likely to hit
                error = np.nan
                while not low <= error <= high:
                    error = _normal(rng.random(), rng.random())
                new = mean + spread * error
            else:
                new = mean + spread * _slice(low, high, (old - mean) / spread, rng.random(), rng.random())
            step = new - old
            if step != 0.0:
                is_changed = True
                state.response[output, i] += step
                totals[output, subject] += step * loading
                add_multiple(step, direction, state.rotated[output])
                add_multiple(step, loadings, overlaps[output])
    if is_changed:
        _rescale(state, totals, 1.0 / sigma if limits.is_scale_free else 1.0)  # else it would wander off
    return is_changed


@loop
def _outlier_chance(limits: Limits, i: int, others: int, mean: float, spread: float, low: float, high: float) -> float:
    """The share of outliers is integrated out, which leaves the count of the others."""
    odds = (limits.outlier_weight + others) / (limits.inlier_weight + len(limits.order) - 1 - others)
    as_outlier = odds * limits.outlier_likelihoods[i] * (others < limits.most_outliers)
    if as_outlier == 0.0:
        return 0.0
    if np.isnan(limits.exact[i]):
        return as_outlier / (as_outlier + max(math.erfc(low / 2**0.5) - math.erfc(high / 2**0.5), 0.0) / 2)
    error = (limits.exact[i] - mean) / spread
    return as_outlier / (as_outlier + np.exp(-0.5 * error * error) / (spread * np.sqrt(2.0 * np.pi)))


@loop
def _slice(low: float, high: float, now: float, first: float, second: float) -> float:
    """From two uniforms, a standard normal's step between limits: to where its density exceeds a random level."""
    reach = np.sqrt(now * now - 2.0 * np.log(1.0 - first))
    low, high = max(low, -reach), min(high, reach)
    return low + (high - low) * second


@loop
def _normal(first: float, second: float) -> float:
    """From two uniforms. The generator's own would take far longer to compile."""
    return np.sqrt(-2.0 * np.log(1.0 - first)) * np.cos(np.pi * second)


@loop
def _rescale(state: State, totals: Floats, scale: float) -> None:
    """Multiply the response, and renew its length outside the basis."""
    outside = 0.0
    for output in range(len(state.response)):
        response, rotated = state.response[output], state.rotated[output]
        outside += dot(response, response) - dot(totals[output], totals[output]) - dot(rotated, rotated)
        add_multiple(scale - 1.0, response, response)
        add_multiple(scale - 1.0, rotated, rotated)
    state.outside[0] = scale * scale * max(outside, 0.0)


@helper
def _subject_totals(limits: Limits, response: Floats) -> Floats:
    totals = np.zeros(response.shape)
    for output in range(len(response)):
        for i in range(response.shape[1]):
            totals[output, limits.subjects[i]] += limits.subject_loadings[i] * response[output, i]
    return totals


@helper
def _intercept_precision(model: Model, state: State, rng: Any) -> float:
    """Classes fix no scale, so the prior of the k unpenalised coefficients is flat in units of the response's spread.

    That is a factor ‖z‖⁻ᵏ, which a χ² draw turns into a further precision for z without its unpenalised part.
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
    """How far one entry may move."""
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
