"""Drawing a latent response, one row at a time, with all coefficients integrated out (Holmes and Held, 2006).

The precision of the response is Q = s·I − F·H, where s is that of the noise and the rows of F are the basis and the
slots' atoms. Given the other rows, z_i is normal with precision Q_ii and mean z_i − (Qz)_i / Q_ii, cut to its limits.
"""

from typing import Any

import numpy as np

from aclasso.findings.sampler.arrays import Limits, Model, State
from aclasso.findings.sampler.conditional import Conditional
from aclasso.solver.compilation import helper, loop
from aclasso.solver.vectors import Floats, add_multiple, dot


@helper
def draw_latent(model: Model, limits: Limits, state: State, now: Conditional, sigma: float, rng: Any) -> None:
    size, background = (state.size[0], state.background[0])
    c, r = state.rotated.shape
    noise = model.noise_precisions[background]
    precisions = model.precisions[background]
    weighted, overlaps = np.empty((size, r)), np.empty((c, size))
    for slot in range(size):
        for j in range(r):
            weighted[slot, j] = precisions[j] * model.atoms[state.atoms[slot], j]
        for output in range(c):
            overlaps[output, slot] = dot(weighted[slot], state.rotated[output])
    if limits.is_scale_free:
        noise += sigma * sigma * _intercept_precision(model, state, rng)
    added = noise - model.noise_precisions[background]
    loadings, pulls, damped = np.empty(size), np.empty(size), np.empty(r)
    totals = _subject_totals(limits, state.response)
    for place, i in enumerate(limits.rows):
        direction, subject, loading = limits.basis[i], limits.subjects[i], limits.subject_loadings[i]
        for j in range(r):
            damped[j] = (noise - precisions[j] - added * (precisions[j] > 0.0)) * direction[j]
        for slot in range(size):
            loadings[slot] = dot(weighted[slot], direction)
        for slot in range(size):
            pulls[slot] = dot(now.inverse[slot, :size], loadings)
        precision = noise * (1.0 - loading * loading) - dot(damped, direction) - dot(pulls, loadings)
        if precision < 1e-11 * noise:  # a covariate fits this row alone, so it says nothing
            continue
        for output in range(c):
            own = state.response[output, i] - loading * totals[output, subject]
            slope = noise * own - dot(damped, state.rotated[output]) - dot(pulls, overlaps[output])
            # A slice sampler: uniform where the density is above a random level, and within the limits.
            distance = slope / precision
            reach = np.sqrt(distance * distance - 2.0 * sigma * sigma / precision * np.log(1.0 - rng.random()))
            low, high = _room(limits.normals[place], limits.bounds[place], state.response, i, output)
            low = max(low, -distance - reach)
            high = min(high, reach - distance)
            step = low + (high - low) * rng.random()
            state.response[output, i] += step
            totals[output, subject] += step * loading
            add_multiple(step, direction, state.rotated[output])
            add_multiple(step, loadings, overlaps[output])

    scale, state.outside[0] = 1.0 / sigma if limits.is_scale_free else 1.0, 0.0  # else it would wander off
    for output in range(c):
        for j in range(r):
            state.rotated[output, j] = 0.0
        for i in range(state.response.shape[1]):
            state.response[output, i] *= scale
            add_multiple(state.response[output, i], limits.basis[i], state.rotated[output])
        state.outside[0] += dot(state.response[output], state.response[output])
        state.outside[0] -= scale * scale * dot(totals[output], totals[output])
        state.outside[0] = max(state.outside[0] - dot(state.rotated[output], state.rotated[output]), 0.0)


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
                chi_square -= 2.0 * np.log(1.0 - rng.random()) * np.cos(np.pi * rng.random()) ** 2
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
    return low, high
