"""Weigh the atoms for an empty slot, and draw one. All moves that fill a slot use these functions."""

from aclasso.findings.sampler.arrays import Model, State
from aclasso.findings.sampler.conditional import Conditional, bayes_factors
from aclasso.solver.compilation import loop
from aclasso.solver.vectors import Floats, copy


@loop
def whole_share(model: Model, state: State) -> float:
    """Return the chance that a further effect is a whole cluster's, given the filled slots."""
    members, wholes = model.member_weight, model.whole_cluster_weight
    for slot in range(state.size[0]):
        members += model.prior_slope[state.atoms[slot]] < 0.0
        wholes += model.prior_slope[state.atoms[slot]] > 0.0
    return wholes / (members + wholes)


@loop
def priors(model: Model, state: State, out: Floats) -> None:
    """Fill `out` with each atom's prior weight for one more slot.

    An atom that another slot holds would be in the pool anyway, and stands for no others.
    """
    share = whole_share(model, state)
    for j in range(len(out)):
        out[j] = model.prior[j] + share * model.prior_slope[j]
    for j in state.atoms[: state.size[0]]:
        out[j] = (model.prior[j] + share * model.prior_slope[j]) * model.pool_chances[j]


@loop
def slab_counts(model: Model, state: State, out: Floats) -> None:
    """Fill `out` with each slab's weight for one more slot: its prior weight plus the slots that have it.

    This is what remains when the slabs' shares are integrated out.
    """
    copy(model.slab_weights, out)
    for slot in range(state.size[0]):
        out[state.slabs[slot]] += 1.0


@loop
def atom_weights(model: Model, state: State, now: Conditional, slab: int, out: Floats, scratch: Floats) -> float:
    """Fill in each atom's prior times its Bayes factor, up to a common factor whose log is returned."""
    log_scale = bayes_factors(model, now, model.slabs[slab], out, scratch)
    priors(model, state, scratch)
    for j in range(len(out)):
        out[j] *= scratch[j]
    return log_scale


@loop
def total(weights: Floats) -> float:
    so_far = 0.0
    for j in range(len(weights)):
        so_far += weights[j]
    return so_far


@loop
def draw(weights: Floats, weight_of_none: float, uniform: float) -> int:
    """Draw an index in proportion to `weights`, or -1 in proportion to `weight_of_none`, from one uniform number."""
    of_all = total(weights)
    left = uniform * (of_all + weight_of_none)
    if left >= of_all:
        return -1
    for j in range(len(weights)):
        left -= weights[j]
        if left < 0.0:
            return j
    return len(weights) - 1
