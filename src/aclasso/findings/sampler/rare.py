"""A move that swaps the effect of a rare atom for its row's being an outlier, or back.

An atom is rare if one row makes up much of it. `gibbs` tries the move once in each sweep.

Either explains an extreme value, and the way from one to the other leads through an unlikely state with both or
neither. This move takes both away, and then chooses between them with the outlier's own value integrated out.
"""

import math
from typing import Any

import numpy as np

from aclasso.findings.sampler.arrays import Limits, Model, State
from aclasso.findings.sampler.choice import draw, priors, slab_counts
from aclasso.findings.sampler.conditional import Conditional, empty, fill, log_bayes_factor, renew
from aclasso.findings.sampler.latent import expected, move, outlier_odds, plan_visit, rescale
from aclasso.solver.compilation import helper, loop
from aclasso.solver.vectors import ZERO, Floats


@helper
def swap_outlier(
    model: Model, limits: Limits, state: State, now: Conditional, weights: Floats, slab_weights: Floats, rng: Any
) -> None:
    """Pick a swappable atom at random, and accept or reject its swap by Metropolis–Hastings."""
    n_before = _mark_swappable(model, state, weights)
    if not n_before:
        return
    atom = draw(weights, 0.0, rng.random())
    row, slot = model.own_rows[atom], _slot_of(state, atom)
    was_outlier = state.is_outlier[row]
    if was_outlier and state.size[0] == len(state.atoms):
        return
    slab_counts(model, state, slab_weights)
    slab = draw(slab_weights, 0.0, rng.random()) if was_outlier else state.slabs[slot]
    if not was_outlier:
        empty(state, now, slot)
    visit = plan_visit(model, limits, state, now, 0.0, model.own_rows[atom : atom + 1])
    mean, precision, half = expected(limits, state, visit, ZERO, ZERO), visit.precisions[0], (model.degrees - 1) / 2
    if was_outlier:
        move(limits, state, visit, ZERO, ZERO, limits.exact[row])
        rescale(state, visit.totals, 1.0)
        renew(model, state, now, was_outlier)
    state.is_outlier[row], others = False, 0
    for is_outlier in state.is_outlier:
        others += is_outlier
    left = max(now.residual[0] - precision * (limits.exact[row] - mean) ** 2, 1e-15 * now.residual[0])
    as_outlier = np.log(outlier_odds(limits, row, others) * np.sqrt(np.pi * left / precision))
    as_outlier += (half + 0.5) * np.log(now.residual[0] / left) + math.lgamma(half) - math.lgamma(half + 0.5)
    priors(model, state, weights)
    as_effect = np.log(model.size_odds * (state.size[0] + 1) * weights[atom])
    as_effect += log_bayes_factor(model, now, atom, model.slabs[slab])

    # The way back must find this atom among all that can then be swapped.
    state.atoms[state.size[0]], state.is_outlier[row] = atom, not was_outlier
    state.size[0] += was_outlier
    n_after = _mark_swappable(model, state, weights)
    state.size[0] -= was_outlier
    gain = as_effect - as_outlier if was_outlier else as_outlier - as_effect
    is_taken = precision > 1e-11 * visit.noise and np.log(1.0 - rng.random()) < gain + np.log(n_before / n_after)
    state.is_outlier[row] = was_outlier != is_taken
    if not state.is_outlier[row]:
        fill(model, state, now, atom, slab)
        return
    # With σ integrated out, the outlier's value has a t distribution.
    error = np.sqrt(left / precision * ((1.0 - rng.random()) ** (-1 / half) - 1)) * np.cos(np.pi * rng.random())
    move(limits, state, visit, ZERO, ZERO, mean + error)
    rescale(state, visit.totals, 1.0)
    renew(model, state, now, state.is_outlier[row])


@loop
def _mark_swappable(model: Model, state: State, out: Floats) -> int:
    """Mark the swappable atoms in `out`, and return their number.

    They are the rare atoms that are in one slot while their row is no outlier, or in none while it is.
    """
    for j in range(len(out)):
        out[j] = 0.0
    for j in state.atoms[: state.size[0]]:
        out[j] += 1.0
    count = 0
    for j, row in enumerate(model.own_rows):
        out[j] = row >= 0 and out[j] + state.is_outlier[row] == 1.0
        count += out[j] > 0.0
    return count


@loop
def _slot_of(state: State, atom: int) -> int:
    for slot in range(state.size[0]):
        if state.atoms[slot] == atom:
            return slot
    return -1
