"""Estimate each set's effect, per standard deviation of its first member. `summary` calls this after the sampling.

For a measurement that is the posterior, given that the set acts. Otherwise the latent response is good enough to tell
which columns act, but not by how much. So ratios come from the family's own likelihood, fitted to the findings' first
members and the covariates, with the leads and the dense term held in check by their priors.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aclasso.families.estimates import TO_95_PERCENT, Spread, by_subject
from aclasso.families.fitting import newton
from aclasso.findings import prior
from aclasso.findings.chains import Agreed, Chains
from aclasso.findings.precision import Precision
from aclasso.findings.rows import Rows
from aclasso.findings.sets import Candidate
from aclasso.findings.subjects import RandomIntercept
from aclasso.solver.sample import Sample
from aclasso.support.arrays import Array

_FLAT = 1e6  # the variance of a covariate's prior


class Estimates(NamedTuple):
    """The findings' effects and standard errors, as findings × classes for several classes, and else findings × 1."""

    values: Array
    errors: Array


def posterior_means(sample: Sample, coefs: Array, sets: list[Candidate]) -> Array:
    """Return each set's mean effect on the latent scale, as sets × outputs. These give the sets' directions."""
    effects = np.zeros((len(sets), len(coefs)))
    for effect, one in zip(effects, sets, strict=True):
        Z = sample.design.take(np.array(one.members))
        effect[:] = coefs[:, one.members] @ Z @ Z[0]
    return effects


def estimate(rows: Rows, chains: Chains, agreed: Agreed) -> Estimates:
    """Estimate the findings' effects: from the draws for a measurement, and otherwise as log ratios from a refit."""
    if not agreed.findings:
        return Estimates(*np.empty((2, 0, 1)))
    if not rows.data.family.is_measurement:
        # A lead that acts takes its part back from a finding, and one that does not makes the finding look larger.
        # Which they are is not known, so the fits with and without them count alike.
        first, second = (_log_ratios(rows, chains, one) for one in (agreed, agreed._replace(leads=[])))
        errors = np.hypot(np.maximum(first.errors, second.errors), (first.values - second.values) / 2)
        return Estimates((first.values + second.values) / 2, errors)
    draws = [_draws(rows, chains, np.array(one.members)) for one in agreed.findings]
    return Estimates(np.array([[one.mean()] for one in draws]), np.array([[one.std()] for one in draws]))


def own_spreads(chains: Chains, agreed: Agreed) -> Array:
    """Return how far each finding's first member varies while the other findings and the background stay fixed.

    The unit is the spread of a variable that is unrelated to the others. In a spectrum the result can be a
    thousandth, and then the data show no larger step.
    """
    if not agreed.findings:
        return np.empty(0)
    firsts = [one.members[0] for one in agreed.findings]
    Z, background = chains.rows.sample.design.take(np.array(firsts)), Precision.of_background(chains)
    columns = _standardised(chains.rows, firsts)
    squares = [max(background.given(np.delete(Z, k, 0)).square(one), 0) for k, one in enumerate(columns)]
    return np.sqrt(squares / background.diagonal().sum())


def _draws(rows: Rows, chains: Chains, members: Array) -> Array:
    """Return draws of the members' joint part in the response, regressed on the first member."""
    Z, weights = rows.sample.design.take(members), np.zeros(rows.sample.design.n_columns)
    weights[members] = Z @ Z[0]
    deviation = np.cov(rows.data.X[:, members[:1]][:, 0], aweights=rows.weights, ddof=0) ** 0.5
    return chains.combination(chains.space.on_atoms(weights)) * rows.sample.factor[members[0]] * deviation


class LikelihoodFit(NamedTuple):
    """A fit of the findings by the family's own likelihood, with the covariance and the rows' final weights."""

    design: Array  # columns × rows, the findings first
    coefs: Array  # outputs × columns
    covariance: Array
    weights: Array


def refit(rows: Rows, chains: Chains, agreed: Agreed, row_weights: Array) -> LikelihoodFit:
    """Fit the columns of `_design` by the family's own likelihood. Counts are weighted as a negative binomial."""
    family, y, weights = rows.data.family, rows.data.y, row_weights
    design, prior_variances = _design(rows, chains, agreed)
    coefs, covariance = _fit(rows, weights, design, 1 / prior_variances)
    for _ in range(2 if family.has_log_link else 0):
        weights = row_weights / family.excess_variances(y, row_weights, (coefs @ design)[0])
        coefs, covariance = _fit(rows, weights, design, 1 / prior_variances)
    return LikelihoodFit(design, coefs, covariance, weights)


def _log_ratios(rows: Rows, chains: Chains, agreed: Agreed) -> Estimates:
    """Estimate the findings' log odds, rate or hazard ratios from one refit."""
    family, count = rows.data.family, len(agreed.findings)
    design, coefs, covariance, weights = refit(rows, chains, agreed, rows.given_weights)
    # The coefficients are outputs × findings. This matrix turns them into one ratio, or one for each class.
    shown = family.contrasts @ _unflattening(rows, family.residuals(rows.data.y, weights, coefs @ design))
    places = np.arange(count)
    blocks = covariance.reshape(2 * coefs.shape)[:, places, :, places]
    values, variances = (shown @ coefs[:, :count]).T, np.einsum("ka,fab,kb->fk", shown, blocks, shown)
    variances *= _excess_variance(rows, weights, design, coefs, covariance)[:count, None]
    # A ratio is given only for what stood out, so it is shrunk as the prior of the effects would shrink it.
    squares = np.mean(values**2 / variances, axis=1, keepdims=True)
    kept = 1 - 1 / (1 + np.maximum(squares, prior.Prior.smallest_slab))
    return Estimates(kept * values, np.sqrt(variances))


def _unflattening(rows: Rows, residuals: Array) -> Array:
    """Return the outputs × outputs matrix that turns a ratio across subjects into one within a subject.

    Ignoring a subject's own level flattens a ratio (Zeger, Liang and Albert, 1988).
    """
    power = -rows.data.family.flattening
    if len(residuals) == 1 or not rows.correlation:
        return np.eye(len(residuals)) * (1 - rows.correlation) ** power
    # Subjects may differ in their leaning to one class and not to another.
    directions = np.linalg.svd(rows.intercept.means(residuals.T), full_matrices=False)[2]
    correlations = [RandomIntercept(rows.data, rows.weights, one, True).correlation for one in directions @ residuals]
    return directions.T * (1 - np.array(correlations)) ** power @ directions


def _design(rows: Rows, chains: Chains, agreed: Agreed) -> tuple[Array, Array]:
    """Return the refit's standardised columns, as rows, and the variances of their priors.

    They are the findings' first members, the intercept and covariates, the groups of rows, the dense term's strongest
    components, the leads' first members, and what the first members leave of a few other members.
    """
    space, root, n = chains.space, rows.sample.root, len(rows.weights)
    error = rows.data.family.latent_unit**2 / n  # the variance of a typical coefficient's estimate
    widest, dense = prior.WIDEST_RATIO**2, chains.dense_variances() * error
    strongest = np.argsort(-dense)[: min(np.count_nonzero(dense), prior.MOST_COMPONENTS)]
    parts = [
        (_standardised(rows, [one.members[0] for one in agreed.findings]), widest),
        (np.vstack([np.ones(n), _standardised(rows, rows.data.covariates)]), _FLAT),
        (space.basis[:, len(rows.sample.unpenalized) : space.n_free].T / root, widest),  # groups of rows
        (space.basis[:, space.n_free + strongest].T / root, dense[strongest]),
        (
            _standardised(rows, [one.members[0] for one in agreed.leads]),
            [one.probability * prior.Prior.smallest_slab * error for one in agreed.leads],
        ),
    ]
    for one in agreed.findings:  # another member may be the one that acts, so its difference from the first may count
        first, others = np.split(_standardised(rows, one.members[: prior.MOST_STAND_INS + 1]), [1])
        chances = agreed.presence.inclusion[np.searchsorted(agreed.presence.columns, one.members[1 : len(others) + 1])]
        parts.append((others - (others * root**2) @ first.T @ first, chances * widest / 4))
    return np.vstack([part for part, _ in parts]), np.concatenate([np.full(len(part), one) for part, one in parts])


def _standardised(rows: Rows, which: Sequence[int]) -> Array:
    """Return these columns of X as rows, with weighted mean zero and variance one."""
    columns, shares = np.asarray(rows.data.X[:, list(which)], float).T, rows.given_weights / len(rows.weights)
    columns = columns - (columns @ shares)[:, None]
    return columns / (np.sqrt(columns**2 @ shares)[:, None] + 1e-300)


def _fit(rows: Rows, weights: Array, design: Array, precisions: Array) -> tuple[Array, Array]:
    """Return the posterior mode under normal priors with these precisions, as outputs × columns, and its covariance."""
    family, y = rows.data.family, rows.data.y

    def slopes(flat: Array) -> Array:
        coefs = flat.reshape(*flat.shape[:-2], family.outputs, -1)
        own = family.residuals(y, weights, coefs @ design) * weights @ design.T
        return (own - precisions * coefs).reshape(flat.shape)

    coefs = np.zeros((family.outputs, len(design)))
    if family.outputs == 1:
        coefs[0, (design == 1).all(axis=1).argmax()] = family.null_predictor(y, weights)
    top, covariance = newton(slopes, coefs.reshape(1, -1))
    return top.reshape(coefs.shape), covariance[0]


def _excess_variance(rows: Rows, weights: Array, design: Array, coefs: Array, covariance: Array) -> Array:
    """Return the factor, at least 1, by which each column's variance exceeds the likelihood's own.

    The excess comes from weights, repeated measures and overdispersed counts. The variance is widened further where it
    rests on few samples, so that 1.96 standard errors are still a 95% interval.
    """
    family = rows.data.family
    residuals = family.residuals(rows.data.y, weights, coefs @ design) * weights
    influence = (covariance @ (residuals[:, None] * design).reshape(coefs.size, -1)).reshape(*coefs.shape, -1)
    own = np.sum(influence**2 / rows.given_weights, axis=(0, 2)) if family.can_separate else np.diag(covariance)
    margins = Spread.of(by_subject(influence, rows.intercept.subjects)).margin()
    return np.maximum(np.sum(margins**2, axis=0) / TO_95_PERCENT**2 / (own + 1e-300), 1.0)
