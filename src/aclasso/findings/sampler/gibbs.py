"""The sweeps of the compiled Gibbs sampler. `findings.chains` calls `sample`.

A step picks a slot, empties it, and refills it from all atoms at once or leaves it empty. It therefore swaps
near-duplicates freely, where samplers that flip one column stick. A sweep is one step per slot, followed by moves of a
pair of slots, of a rare atom, of a latent response and of the background.
"""

from typing import Any

import numpy as np

from aclasso.findings.sampler.arrays import Draws, Limits, Model, State
from aclasso.findings.sampler.choice import atom_weights, draw, slab_counts, total
from aclasso.findings.sampler.conditional import (
    Conditional,
    coefficient,
    empty,
    fill,
    log_bayes_factor,
    log_evidence,
    new_conditional,
    renew,
)
from aclasso.findings.sampler.latent import draw_latent
from aclasso.findings.sampler.pairs import swap_pair
from aclasso.findings.sampler.rare import swap_outlier
from aclasso.solver.compilation import entry_point, loop
from aclasso.solver.vectors import ZERO, Floats, add_multiple, copy, dot, extend_cholesky

_BACKGROUND_MOVES = 4  # to a neighbour and to anywhere, in turn


@entry_point
def sample(model: Model, limits: Limits, state: State, chi_squares: Floats, rng: Any, out: Draws) -> None:
    """Make one sweep for each row of `out`, and record it there.

    `chi_squares` has a χ² draw for each sweep, from which σ follows.
    """
    now = new_conditional(model, state)
    slots = len(state.atoms)
    n_backgrounds = len(model.precisions)
    weights = np.empty(len(model.atoms))
    scratch = np.empty(len(model.atoms))
    slab_weights = np.empty(len(model.slabs))
    factor = np.empty((slots + len(state.rotated), slots))
    fitted = np.empty(model.atoms.shape[1])
    is_changed = len(chi_squares) > 0
    renew(model, state, now, is_changed)
    for sweep in range(len(chi_squares)):
        for _ in range(slots):
            uniforms = rng.random(), rng.random(), rng.random(), rng.random()
            _step(model, state, now, (weights, scratch, slab_weights), uniforms, out)
        swap_pair(model, state, now, weights, scratch, rng)
        swap_outlier(model, limits, state, now, weights, slab_weights, rng)
        sigma = np.sqrt(now.residual[0] / chi_squares[sweep])
        is_changed = sweep % limits.period == 0 and draw_latent(model, limits, state, now, sigma, rng, out)
        held = log_evidence(model, state, now, state.background[0], factor)
        for move in range(_BACKGROUND_MOVES):
            proposal = state.background[0] + (1 if rng.random() < 0.5 else -1)
            if move % 2:
                proposal = int(rng.random() * n_backgrounds)
            if 0 <= proposal < n_backgrounds:
                offered = log_evidence(model, state, now, proposal, factor)
                if np.log(1.0 - rng.random()) < offered - held:
                    state.background[0], held, is_changed = proposal, offered, True
        renew(model, state, now, is_changed)
        _record(model, state, now, fitted, out, sweep)
        _draw_coefs(model, state, now, factor, out.coefs[sweep])


@loop
def _step(model: Model, state: State, now: Conditional, workspace: Any, uniforms: Any, out: Draws) -> None:
    """Pick a slot at random, empty it, and draw its atom and slab anew. It may stay empty."""
    weights, scratch, slab_weights = workspace
    slots, slab = len(state.atoms), ZERO - 1
    slot = int(uniforms[0] * slots)
    if slot < state.size[0]:
        slab = state.slabs[slot]
        empty(state, now, slot)

    size = state.size[0]
    slab_counts(model, state, slab_weights)
    if slab < 0:
        slab = draw(slab_weights, 0.0, uniforms[1])

    log_scale = atom_weights(model, state, now, slab, weights, scratch)
    odds = model.size_odds * (size + 1) / (slots - size)  # so that the prior does not depend on `slots`
    weight_of_none = np.exp(-log_scale) / odds
    add_multiple(1.0 / (total(weights) + weight_of_none + 1e-300), weights, out.chance_sum)
    atom = draw(weights, weight_of_none, uniforms[2])
    if atom < 0:
        return
    most = -np.inf
    for option in range(len(slab_weights)):
        slab_weights[option] = np.log(slab_weights[option]) + log_bayes_factor(model, now, atom, model.slabs[option])
        most = max(most, slab_weights[option])
    for option in range(len(slab_weights)):
        slab_weights[option] = np.exp(slab_weights[option] - most)
    fill(model, state, now, atom, draw(slab_weights, 0.0, uniforms[3]))


@loop
def _record(model: Model, state: State, now: Conditional, fitted: Floats, out: Draws, sweep: int) -> None:
    """Add the current state to `out`.

    Coefficients enter by their conditional means, which have far less Monte Carlo error than draws.
    """
    size, background = state.size[0], state.background[0]
    noise = model.noise_precisions[background]
    sigma_squared = now.residual[0] / (model.degrees * len(state.rotated))
    scale = 1.0 if model.has_units else 1.0 / _error_of_a_new_row(model, state, sigma_squared)
    out.backgrounds[sweep] = background
    for slot in range(size):
        out.atoms[sweep, slot] = state.atoms[slot]
    for output in range(len(state.rotated)):
        for i in range(len(fitted)):
            fitted[i] = 0.0
        for slot in range(size):
            coef = coefficient(state, now, slot, output)
            out.coef_sum[output, state.atoms[slot]] += scale * coef
            add_multiple(coef, model.atoms[state.atoms[slot]], fitted)
        out.effect_variances[sweep] += scale * scale * dot(fitted, fitted)
        for i in range(len(fitted)):
            if model.precisions[background, i] > 0.0:
                kept = 1.0 - model.precisions[background, i] / noise
                dense = scale * kept * (state.rotated[output, i] - fitted[i])
                out.dense_sum[output, i] += dense
                out.dense_variances[sweep] += dense * dense + scale * scale * kept * sigma_squared / noise
        out.noise_variances[sweep] += scale * scale * model.degrees * sigma_squared / noise
        add_multiple(scale, state.rotated[output], out.rotated_sum[output])


@loop
def _error_of_a_new_row(model: Model, state: State, sigma_squared: float) -> float:
    """Return the standard deviation of a new row's error.

    It comes from the mean precision of a row given the others. Each filled slot uses up one row's worth.
    """
    precisions = model.precisions[state.background[0]]
    total = model.noise_precisions[state.background[0]] * model.degrees
    for precision in precisions:
        total += precision - model.noise_precisions[state.background[0]] if precision > 0.0 else 0.0
    return np.sqrt(sigma_squared * model.degrees / (total * max(1.0 - state.size[0] / model.degrees, 0.1)))


@loop
def _draw_coefs(model: Model, state: State, now: Conditional, factor: Floats, normals: Floats) -> None:
    """Overwrite standard normals with a draw of the slots' coefficients. `factor` is scratch."""
    sigma = np.sqrt(now.residual[0] / max(model.degrees * len(state.rotated) - 2, 1))
    for slot in range(state.size[0]):
        copy(now.inverse[slot], factor[slot, : slot + 1])
        extend_cholesky(factor, slot, 1e-15)
    for slot in range(state.size[0] - 1, -1, -1):
        normals[slot] = coefficient(state, now, slot, ZERO) + sigma * dot(factor[slot, : slot + 1], normals)
