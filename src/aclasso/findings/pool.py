"""The small pool of atoms that a chain works on, which `chains` draws anew every few sweeps.

It saves time, since most atoms are hardly ever drawn.

Each atom enters with its own chance, and those in the slots always do. Dividing its prior by that chance makes it stand
for those that stayed out, and leaves the posterior exactly as it was.
"""

import numpy as np

from aclasso.findings import prior
from aclasso.findings.sampler.arrays import Model
from aclasso.support.arrays import Array


def pool_chances(inclusion: Array) -> Array:
    """Return each atom's chance of entering a pool, in proportion to the root of its inclusion so far.

    The chances are kept between `LEAST_POOL_CHANCE` and 1, and add up to about the wanted size of a pool.
    """
    roots, wanted = np.sqrt(inclusion + 1e-12), prior.POOL + prior.POOL_PER_EFFECT * inclusion.sum()
    if len(roots) <= wanted:
        return np.ones(len(roots))
    factor = wanted / roots.sum()
    for _ in range(5):
        factor *= wanted / np.clip(factor * roots, prior.LEAST_POOL_CHANCE, 1).sum()
    return np.clip(factor * roots, prior.LEAST_POOL_CHANCE, 1)


def draw_pool(model: Model, chances: Array, held: Array, rng: np.random.Generator) -> tuple[Array, Model]:
    """Draw a pool that includes the `held` atoms. Return its atoms, and the model with these alone."""
    is_in = rng.random(len(chances)) < chances
    is_in[held] = True
    pool = np.flatnonzero(is_in)
    return pool, model._replace(
        atoms=model.atoms[pool],
        prior=model.prior[pool] / chances[pool],
        prior_slope=model.prior_slope[pool] / chances[pool],
        pool_chances=chances[pool],
        own_rows=model.own_rows[pool],
        information=model.information.take(pool, axis=1),
    )
