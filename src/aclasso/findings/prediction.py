"""The posterior's part in the model that predicts, which is linear in X and y as they were given.

The stage `weigh` calls this last. In an outer fold it is all that is wanted of the posterior.
"""

from typing import Any

import numpy as np

from aclasso.families.fitting import best_intercept
from aclasso.findings import prior
from aclasso.findings.chains import Chains
from aclasso.findings.posterior import Posterior, Streams
from aclasso.findings.rows import Rows
from aclasso.support.arrays import Array


def has_mean(rows: Rows) -> bool:
    """Return whether the posterior mean predicts a new row. With a random intercept or a log link it does not."""
    return not rows.correlation and not rows.data.family.has_log_link


def blend(
    posterior: Posterior, chains: Chains | None, streams: Streams, coef: Array, intercept: Any
) -> tuple[Array, Any]:
    """Return a weighted mean of the posterior mean and the penalised fit, as coefficients and an intercept.

    The findings' chains serve if they took the table as it is. Otherwise new chains are run on `streams`.
    """
    rows, family = posterior.rows, posterior.rows.data.family
    if not has_mean(rows):
        return coef, intercept
    if chains is None or not _took_it_as_given(posterior, chains):
        chains = Chains(posterior.plain, rows, posterior.as_given, streams, posterior.each, with_outliers=False)
        chains.burn_in(prior.BURN_IN)
        chains.extend(prior.PREDICTION_SWEEPS)
    mean = chains.linear_predictor(1.0 if family.is_measurement else family.latent_unit * prior.LATENT_SHRINKAGE)
    own = mean.dense(rows.sample.design.n_columns)[0][..., : coef.shape[-1]]
    level = mean.intercept(0) + posterior.centre
    if not np.array_equal(rows.weights, rows.given_weights):  # The chains saw the classes in other proportions.
        level = best_intercept(family, rows.data.y, rows.given_weights, rows.data.X @ own.T)
    return coef + prior.POSTERIOR_SHARE * (own - coef), intercept + prior.POSTERIOR_SHARE * (level - intercept)


def _took_it_as_given(posterior: Posterior, chains: Chains) -> bool:
    """Return whether the chains used the response as it was given, with no groups and no likely outlier."""
    is_same = np.array_equal(chains.latent.intervals, posterior.as_given.intervals)
    return is_same and chains.space is posterior.plain and chains.outlier_probabilities().max() < prior.LIKELY_OUTLIER
