"""A move that replaces two correlated effects at once. `gibbs` tries it once in each sweep.

Two markers can explain together what two others explain, while no single swap leads from one pair to the other. This
Metropolis–Hastings move proposes the first atom from all that show any signal, and draws the second given the first.
"""

from typing import Any

import numpy as np

from aclasso.findings.sampler.arrays import Model, State
from aclasso.findings.sampler.choice import atom_weights, draw, priors, total
from aclasso.findings.sampler.conditional import Conditional, empty, fill, log_bayes_factor
from aclasso.solver.compilation import loop
from aclasso.solver.vectors import ZERO, Floats

_LINKED = 0.05  # the squared correlation from which two slots are a pair


@loop
def swap_pair(model: Model, state: State, now: Conditional, weights: Floats, scratch: Floats, rng: Any) -> None:
    """Pick two linked slots at random, propose new atoms for both, and accept or reject them."""
    n_pairs = _find_pair(state, now, ZERO - 1)[0]
    if not n_pairs:
        return
    _, first, second = _find_pair(state, now, int(rng.random() * n_pairs))
    old, old_partner = state.atoms[first], state.atoms[second]
    slab, partners_slab = state.slabs[first], state.slabs[second]
    empty(state, now, max(first, second))
    empty(state, now, min(first, second))
    size = state.size[0]
    priors(model, state, weights)
    for j in range(len(weights)):
        weights[j] *= _appeal(model, now, j, slab)
    new = draw(weights, 0.0, rng.random())
    held = _fill_first(model, state, now, (old, slab, partners_slab), weights, scratch)
    empty(state, now, size)
    offered = _fill_first(model, state, now, (new, slab, partners_slab), weights, scratch)
    if np.log(1.0 - rng.random()) < offered - held:
        fill(model, state, now, draw(weights, 0.0, rng.random()), partners_slab)
        # The way back must find this pair among all.
        if _are_linked(state, now, size, size + 1) and rng.random() * _find_pair(state, now, ZERO - 1)[0] < n_pairs:
            return
        empty(state, now, size + 1)
    empty(state, now, size)
    fill(model, state, now, old, slab)
    fill(model, state, now, old_partner, partners_slab)


@loop
def _appeal(model: Model, now: Conditional, atom: int, slab: int) -> float:
    """Return an atom's factor in the proposal, which is about 1 + z⁶ for its z-score.

    The Bayes factor itself would only ever propose the best single atom.
    """
    square = 0.0
    for output in range(len(now.scores)):
        square += now.scores[output, atom] * now.scores[output, atom]
    square *= model.degrees / (now.residual[0] * (abs(now.information[atom]) + 1.0 / model.slabs[slab]))
    return 1.0 + square * square * square


@loop
def _fill_first(model: Model, state: State, now: Conditional, choice: Any, weights: Floats, scratch: Floats) -> float:
    """Fill a slot with the pair's first atom, and leave its possible partners' weights in `weights`.

    Return the log of the atom's posterior, summed over all partners, over its chance of being proposed.
    """
    atom, slab, partners_slab = choice
    own = log_bayes_factor(model, now, atom, model.slabs[slab]) - np.log(_appeal(model, now, atom, slab))
    fill(model, state, now, atom, slab)
    log_scale = atom_weights(model, state, now, partners_slab, weights, scratch)
    return own + log_scale + np.log(total(weights))


@loop
def _are_linked(state: State, now: Conditional, first: int, second: int) -> bool:
    """Return whether two slots' atoms correlate enough, under the background, to be a pair."""
    one, other = state.atoms[first], state.atoms[second]
    return now.gram[first, other] * now.gram[first, other] > _LINKED * now.gram[first, one] * now.gram[second, other]


@loop
def _find_pair(state: State, now: Conditional, wanted: int) -> tuple[int, int, int]:
    """Return the number of ordered pairs of linked slots, and the two slots of pair number `wanted`."""
    count = first = second = ZERO
    for one in range(state.size[0]):
        for other in range(state.size[0]):
            if one != other and _are_linked(state, now, one, other):
                if count == wanted:
                    first, second = one, other
                count += 1
    return count, first, second
