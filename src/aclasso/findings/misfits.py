"""Decide which rows are called outliers. `summary` calls this after the sampling.

The sampler judges classes, counts and times on a latent normal scale, whose tails are lighter than theirs. That makes
it robust, but it also doubts rows that are ordinary. So the family's own distribution must agree that the table has an
outlier before any is named. It has no say in which: many wrong labels flatten its fit, and would hide each other.
"""

import numpy as np

from aclasso.findings import prior
from aclasso.findings.chains import Agreed, Chains
from aclasso.findings.effects import refit
from aclasso.findings.outliers import label_likelihoods
from aclasso.support.arrays import Array


def outlier_probabilities(chains: Chains, agreed: Agreed) -> Array:
    """Return each row's probability of being an outlier.

    For a measurement it is the sampler's. Otherwise it is lowered unless the family's own distribution sees an outlier
    too.
    """
    family, sampled = chains.rows.data.family, chains.outlier_probabilities()
    is_suspect = sampled > prior.LIKELY_OUTLIER
    if family.is_measurement or not is_suspect.any():
        return sampled
    tails, n = _own_tails(chains, agreed, is_suspect), len(sampled)
    if family.classes:  # This is the sampler's own reckoning, with the logistic probability in place of the probit.
        others = sampled.sum() - sampled
        as_outlier = (prior.OUTLIER_WEIGHT + others) / (prior.INLIER_WEIGHT + n - 1 - others)
        as_outlier *= label_likelihoods(chains.rows)
        return np.minimum(sampled, np.max(np.minimum(sampled, as_outlier / (as_outlier + tails))))
    p_value = np.min(np.sort(tails) * n / np.arange(1, n + 1))  # Simes's, of there being no outlier at all
    return sampled * prior.ANY_OUTLIER / (prior.ANY_OUTLIER + p_value)


def _own_tails(chains: Chains, agreed: Agreed, is_suspect: Array) -> Array:
    """Return each row's tail probability, as the geometric mean over refits with and without the suspects.

    An outlier hides in a fit that has it, and any row looks worse in a fit that lacks it. The truth lies between.
    """
    rows, family, tails = chains.rows, chains.rows.data.family, []
    for weights in (rows.given_weights, rows.given_weights * np.where(is_suspect, 1e-6, 1.0)):
        fit = refit(rows, chains, agreed, weights)
        # A time is judged among all who were at risk, and a count by the dispersion of the rows in the fit.
        among = rows.given_weights if family.is_judged_with_training else weights
        tails.append(family.tail_probabilities(rows.data.y, among, fit.coefs @ fit.design))
    if family.classes:  # Without the suspects the classes may separate, and the second fit would then be certain.
        tails[1] = np.maximum(tails[1], tails[0] ** 3)
    return np.sqrt(tails[0] * tails[1])
