"""How large each set's effect is."""

import numpy as np

from aclasso.findings.sets import Candidate
from aclasso.solver.sample import Sample
from aclasso.support.arrays import Array


def set_effects(sample: Sample, coefs: Array, sets: list[Candidate]) -> Array:
    effects = np.zeros((len(sets), len(coefs)))
    for effect, one in zip(effects, sets, strict=True):
        Z = sample.design.take(one.members)
        effect[:] = coefs[:, one.members] @ Z @ Z[0]
    return effects
