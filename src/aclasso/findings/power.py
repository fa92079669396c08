"""How large an effect a table would show four times in five, on a typical column and on top of what is there."""

import numpy as np

from aclasso.findings import prior
from aclasso.findings.chains import Chains
from aclasso.findings.precision import Precision
from aclasso.support.arrays import Array

_FOUR_IN_FIVE = 0.84  # a quantile of the normal distribution
_CURVE = 1.7  # the logistic curve's width, which for several classes is that of one against the rest


def detectable_effect(chains: Chains, fdr: float) -> float:
    """Per standard deviation, on the scale of the effects. Infinite if even a perfect predictor would not do."""
    rows, model, family = chains.rows, chains.model, chains.rows.data.family
    background = Precision.of_background(chains)
    background = background.without_rows(np.flatnonzero(chains.outlier_probabilities() > prior.LIKELY_OUTLIER))
    if background.degrees < 2:
        return np.inf
    kept = 1 / (1 + chains.dense_variances())
    information = np.median(chains.space.atoms[: len(chains.space.columns), chains.space.n_free :] ** 2 @ kept)
    needed = _least_t(chains, fdr)
    t = needed + _FOUR_IN_FIVE * np.sqrt(1 + needed**2 / (2 * model.degrees))
    over_noise = t / np.sqrt(information * background.degrees + 1e-300)
    if not family.can_separate:
        return float(over_noise * np.sqrt(background.square(chains.latent.start)))
    # Classes and events carry only so much of the latent response: r² = curvature · β² / (1 + β² / unit²).
    square = 1 / (1 + over_noise**-2)
    curvature = family.null_curvature(rows.data.y, rows.sample.root**2)
    curvature, unit = (curvature, family.latent_unit) if family.outputs == 1 else (_typical_class(rows.data.y), _CURVE)
    left = curvature - square / unit**2
    return float(np.sqrt(square / left)) if left > 0 else np.inf


def _least_t(chains: Chains, fdr: float) -> float:
    """At which a lone column reaches the probability 1 − fdr."""
    model, outputs = chains.model, len(chains.latent.start)
    t = np.geomspace(1, 1000, 600)
    explained = (t**2 / (t**2 + outputs * (model.degrees - 1)))[:, None] * model.slabs / (1 + model.slabs)
    log_factors = -0.5 * outputs * (np.log1p(model.slabs) + model.degrees * np.log1p(-explained))
    log_odds = np.logaddexp.reduce(log_factors + np.log(model.slab_weights / model.slab_weights.sum()), axis=1)
    log_odds += np.log(model.size_odds * np.median(chains.space.chances[chains.space.columns]))
    suffices = log_odds > np.log(max(1 / fdr - 1, 1))
    return float(t[suffices.argmax()]) if suffices.any() else 1e9


def _typical_class(y: Array) -> float:
    shares = np.unique(y, return_counts=True)[1] / len(y)
    return float(np.mean(shares * (1 - shares)))
