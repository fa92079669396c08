"""The arrays that the compiled sampler is given, and those that it fills in. Importing this does not load numba.

There are m atoms, r directions in the basis, n rows and c outputs, where c is 1 unless there are several classes.
"""

from typing import NamedTuple

from aclasso.support.arrays import Array


class Model(NamedTuple):
    """The atoms, the backgrounds and the prior. Variances are in units of σ², which is integrated out."""

    atoms: Array  # m × r
    prior: Array  # m: the prior of an atom is prior + share · prior_slope, where `share` is that of whole clusters
    prior_slope: Array
    pool_chances: Array  # m: with which each came to be among these atoms; see `findings.pool`
    own_rows: Array  # m: the row that makes up much of the atom, or -1
    precisions: Array  # backgrounds × r: of the noise and the dense term together; 0 for the unpenalised columns
    noise_precisions: Array  # of the noise alone, which is all there is outside the basis
    background_weights: Array  # the log of the prior, and of the determinant's share of the likelihood
    information: Array  # backgrounds × m: each atom's squared length under `precisions`
    slabs: Array  # the variances that an effect can have
    slab_weights: Array  # their Dirichlet prior
    member_weight: float  # this and the next are the Beta prior of `share`
    whole_cluster_weight: float
    size_odds: float  # P(k + 1 effects) / P(k effects)
    degrees: int  # rows less unpenalised columns
    has_units: bool  # if the response has none, effects are recorded per standard deviation of a new row's error


class Limits(NamedTuple):
    """What is known of the latent response z. Unless row i is an outlier, it is exact or normals[i] @ z ≥ bounds[i]."""

    order: Array  # in which the rows are visited
    visit_chances: Array  # in a sweep; an exact row that fits well seldom needs a visit
    period: int  # the rows are visited once in so many sweeps
    exact: Array  # NaN for a row with limits
    normals: Array  # n × constraints × c
    bounds: Array
    outlier_likelihoods: Array  # of what was observed, if the row is an outlier; 0 if it cannot be one
    outlier_weight: float  # this and the next are the Beta prior of their share
    inlier_weight: float
    most_outliers: int
    basis: Array  # n × r: takes z to `State.rotated`, and whitens it on the way
    subjects: Array  # whitening takes (Σ loading · z)², over each subject's rows, from the squared length of z
    subject_loadings: Array
    is_scale_free: bool


class State(NamedTuple):
    """The current state of one chain, which the sampler changes in place."""

    atoms: Array  # of the filled slots, which come first
    slabs: Array
    size: Array  # the number of filled slots; compiled code can change a number only inside an array
    background: Array
    response: Array  # c × n
    is_outlier: Array
    rotated: Array  # c × r
    outside: Array  # the response's squared length outside the basis
    cache: Array  # recent rows of the atoms' Gram matrix
    cache_keys: Array


class Draws(NamedTuple):
    """The record of a run. Each field has one row for each sweep, or is a sum over the sweeps."""

    atoms: Array  # sweeps × slots; -1 if empty
    coefs: Array  # sweeps × slots, of the first output. They come in as standard normals, and are drawn from those.
    backgrounds: Array
    effect_variances: Array
    dense_variances: Array
    noise_variances: Array
    coef_sum: Array  # c × m
    chance_sum: Array  # m: over the steps, the chance of being drawn
    dense_sum: Array  # c × r: the dense term's fit
    rotated_sum: Array  # c × r
    visits: Array  # to each row
    outlier_sum: Array  # over those visits: the chance that it is an outlier
    expected_sum: Array  # over those visits: its mean, given the other rows
