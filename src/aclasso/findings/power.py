"""Work out how large an effect a table would show four times in five, on any column and on top of what is there.

`summary` asks for this when there is no finding.

Effects are planted in made-up responses, and weighed in closed form against the model without one. That model may call
on the dense term, which takes a good part of an effect whose column follows the leading components.
"""

import numpy as np

from aclasso.findings import prior
from aclasso.findings.chains import Chains
from aclasso.findings.precision import Precision
from aclasso.support.arrays import Array, normal_scores

_POWER, _TRIALS, _HALVINGS, _GRID = 0.8, 100, 9, 60
_SIZES = 2.0, 500.0  # the least and greatest that are tried, in standard errors
_CURVE = 1.7  # the logistic curve's width, which for several classes is that of one against the rest


def detectable_effect(chains: Chains, fdr: float) -> float:
    """Return the least effect that would become a finding four times in five.

    It is per standard deviation, on the scale of the effects. It is infinite if even a perfect predictor would not do.
    """
    rows, family = chains.rows, chains.rows.data.family
    background = Precision.of_background(chains)
    background = background.without_rows(np.flatnonzero(chains.outlier_probabilities() > prior.LIKELY_OUTLIER))
    if background.degrees < 2:
        return np.inf
    over_noise = _least_size(chains, fdr) / np.sqrt(background.degrees)
    if not family.can_separate:
        return float(over_noise * np.sqrt(background.square(chains.latent.start)))
    square, weights = 1 / (1 + over_noise**-2), rows.sample.root**2  # The column must explain this share.
    curvature = family.null_curvature(rows.data.y, weights)
    if not family.classes:
        return _log_hazard_ratio(square, curvature)
    # Classes carry only so much of the latent response: r² = curvature · β² / (1 + β² / unit²).
    curvature, unit = (curvature, family.latent_unit) if family.outputs == 1 else (_typical_class(rows.data.y), _CURVE)
    left = curvature - square / unit**2
    return float(np.sqrt(square / left)) if left > 0 else np.inf


def _log_hazard_ratio(square: float, event_share: float) -> float:
    """Return the effect at which a normal column explains the share `square` of the observed latent response.

    The earliest times are the events, and the others are known only to be later. A grid stands for the population.
    """
    shares = (np.arange(_GRID) + 0.5) / _GRID
    column, noise = (one.ravel() for one in np.meshgrid(normal_scores(shares), -np.log(-np.log(shares))))
    sizes, explained = np.geomspace(0.01, 10, 50), []
    for scores in normal_scores(sizes[:, None] * column + noise):
        is_censored = scores < np.quantile(scores, 1 - min(event_share, 1))
        seen = np.where(is_censored, scores[is_censored].sum() / max(is_censored.sum(), 1), scores)
        explained.append(np.corrcoef(column, seen)[0, 1] ** 2)
    return float(np.interp(square, np.maximum.accumulate(explained), sizes, right=np.inf))


def _least_size(chains: Chains, fdr: float) -> float:
    """Return the least effect, in standard errors, at which enough of the trials reach the probability 1 − fdr."""
    from scipy.special import logsumexp

    model, space, outputs = chains.model, chains.space, len(chains.latent.start)
    information, scores, squares = _trials(chains)
    slabs, log_shares = model.slabs[:, None, None], np.log(model.slab_weights / model.slab_weights.sum())[:, None, None]
    needed = np.log(max(1 / fdr - 1, 1) / (model.size_odds * np.median(space.chances[space.columns])))

    def power(size: float) -> float:
        total = squares + 2 * size * scores[0] + size**2 * information
        explained = (np.sum(scores[1:] ** 2, axis=0) + (scores[0] + size * information) ** 2) / (
            1 / slabs + information
        )
        without = model.background_weights - 0.5 * outputs * model.degrees * np.log(total)
        gains = -0.5 * outputs * (np.log1p(slabs * information) + model.degrees * np.log1p(-explained / total))
        log_factors = logsumexp(without + log_shares + gains, axis=(0, 2)) - logsumexp(without, axis=1)
        return float(np.mean(log_factors > needed))

    low, high = _SIZES
    if power(high) < _POWER:
        return np.inf
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if power(middle) < _POWER else (low, middle)
    return high


def _trials(chains: Chains) -> tuple[Array, Array, Array]:
    """Simulate noise for a range of columns, and return three products under each background's precision.

    They are a column's square, its product with each output's noise, and the noise's square. The last two axes of each
    are trials × backgrounds.
    """
    model, space, rng = chains.model, chains.space, np.random.default_rng(0)
    precisions, outputs = model.precisions[:, space.n_free :], len(chains.latent.start)
    by_information = np.argsort(model.information[:, : len(space.columns)].mean(axis=0))
    atoms = space.atoms[by_information[np.arange(_TRIALS) * len(by_information) // _TRIALS], space.n_free :]
    noise = rng.standard_normal((outputs, *atoms.shape)) * np.sqrt(1 + chains.dense_variances())
    outside = rng.gamma(outputs * max(model.degrees - atoms.shape[1], 0) / 2, 2, _TRIALS)
    squares = np.sum(noise**2, axis=0) @ precisions.T + np.outer(outside, model.noise_precisions)
    return atoms**2 @ precisions.T, (np.abs(atoms) * noise) @ precisions.T, squares


def _typical_class(y: Array) -> float:
    """Return the mean over the classes of share · (1 − share)."""
    shares = np.unique(y, return_counts=True)[1] / len(y)
    return float(np.mean(shares * (1 - shares)))
