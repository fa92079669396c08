"""Decide what to do about distinct groups of rows, such as hidden batches.

`samples.groups` finds them, and `posterior` acts on the decision.

If they differ in the response by more than the effects within them explain, they become covariates. Where they are the
classes themselves that would leave nothing to explain, so findings that need them get a caveat instead.
"""

import numpy as np

from aclasso.families.base import Latent
from aclasso.findings import prior
from aclasso.findings.precision import Precision
from aclasso.findings.rows import Rows
from aclasso.support.arrays import Array


def indicators(rows: Rows, groups: Array) -> Array:
    """Return each group's 0/1 indicator as a whitened vector."""
    return rows.rotated(1.0 * (np.arange(groups.max() + 1)[:, None] == groups))


def are_the_classes(rows: Rows, groups: Array, latent: Latent) -> bool:
    """Return whether the groups explain most of the variance of the classes, given the covariates."""
    if not latent.is_scale_free:
        return False
    plain = _only_covariates(rows)
    left = plain.given(indicators(rows, groups)).square(latent.start)
    return left < (1 - prior.GROUPS_ARE_CLASSES) * plain.square(latent.start)


def differ(rows: Rows, groups: Array, response: Array, acting: Array) -> bool:
    """Return whether the groups differ in the response, by an F-test given the columns that act within them."""
    from scipy.special import fdtrc

    pooled = _only_covariates(rows).given(acting)
    apart = pooled.given(indicators(rows, groups))
    between, within = (len(response) * count for count in (pooled.degrees - apart.degrees, apart.degrees))
    if between < 1 or within < 1:
        return False
    left = max(apart.square(response), 1e-300)
    return bool(fdtrc(between, within, (pooled.square(response) / left - 1) * within / between) < prior.GROUPS_DIFFER)


def _only_covariates(rows: Rows) -> Precision:
    """Return the precision of a model with nothing but the intercept and the covariates."""
    free = rows.sample.unpenalized
    return Precision(rows, free, len(rows.weights) - len(free)).given(rows.rotated(np.ones((1, len(rows.weights)))))
