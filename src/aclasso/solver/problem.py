"""The records that `path` hands to the compiled `kernel`, and the one that the kernel fills in.

Importing this does not load numba.
"""

from typing import NamedTuple

from aclasso.support.arrays import Array

TRAIL = 2  # solutions that a warm start is extrapolated from


class SampleLoss(NamedTuple):
    """A family's loss on one sample. See `families.base.Loss`."""

    is_quadratic: bool
    target: Array
    root: Array
    unpenalized: Array  # orthonormal rows, over all outputs
    curvature_rows: int
    # The rest are addresses of the compiled loss. Through them, one compiled kernel serves every family.
    value: int
    gradient: int
    whiten: int
    divergence: int
    fit_offset: int = 0  # this and the next are in `unpenalized.py`; 0 if the loss is quadratic
    orthonormalize: int = 0


class Penalty(NamedTuple):
    """The penalty `alpha · (Σ_g w_g ‖β_g‖ + ½ · ridge · ‖β‖²)`. A positive `concavity` makes it MCP or SCAD."""

    starts: Array  # group g is Z[starts[g]:starts[g + 1]]
    weights: Array
    ridge: float  # per unit of alpha
    concavity: float  # the rate at which the penalty's slope falls as a coefficient grows: 1 / gamma for MCP
    plateau: float  # the size, per unit of alpha, up to which the slope does not fall: 1 for SCAD
    descend: int  # the address of the step for groups of several coefficients, which is compiled only if there are any


class Solutions(NamedTuple):
    """The kernel's solutions, with one row per alpha. The first TRAIL rows come filled in, as its warm start."""

    alphas: Array
    coefs: Array
    offsets: Array
    residuals: Array
    losses: Array
    gaps: Array
