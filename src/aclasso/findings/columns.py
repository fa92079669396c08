"""Choose the columns that may carry an effect of their own, and the clusters that may act as a whole.

This comes before the sampling. `space` makes its atoms from the result.
"""

import numpy as np

from aclasso.families.base import Latent
from aclasso.findings import prior
from aclasso.findings.rows import Rows
from aclasso.solver.blocks import representatives
from aclasso.solver.sample import Sample
from aclasso.support.arrays import Array, chunks


def prior_chances(sample: Sample, weights: Array | None) -> Array:
    """Return the prior probability that an effect picks each column. It is zero unless the column is penalised."""
    chances = 1.0 * sample.penalized
    if weights is not None and weights.any():
        chances[: len(weights)] *= weights / weights.max()
    return chances / (chances.sum() or 1.0)


def columns_with_effects(rows: Rows, response: Latent, scores: Latent, chances: Array, rank: Array) -> Array:
    """Return the columns that may carry an effect of their own, at most `MOST_COLUMNS` of them.

    Those of highest `rank` are preferred, and then those that best follow the response's `scores`, allowing for their
    prior chances. The result is empty if the covariates leave nothing to explain.
    """
    sample, free, columns = rows.sample, rows.sample.unpenalized, np.flatnonzero(chances)
    whole, residuals = rows.rotated(response.start), rows.rotated(scores.start)
    if sample.n_rows < len(free) + 2 or np.sum((whole - whole @ free.T @ free) ** 2) <= 1e-24 * np.sum(whole**2):
        return columns[:0]
    if len(columns) <= prior.MOST_COLUMNS:
        return columns
    residuals -= residuals @ free.T @ free
    correlations = sample.design.correlate(residuals / np.linalg.norm(residuals))[:, columns]
    log_odds = 0.5 * residuals.size * np.sum(correlations**2, axis=0) + np.log(chances[columns])
    return np.sort(columns[np.lexsort((-log_odds, -rank[columns]))[: prior.MOST_COLUMNS]])


def whole_labels(sample: Sample, columns: Array, labels: Array, rho: float) -> Array:
    """Extend the cluster labels of `columns` to all columns.

    Any other column joins the cluster with whose members it correlates best on average, if that is by more than `rho`.
    Otherwise a cluster would hold only those of its members that happen to follow the response.
    """
    whole = np.arange(sample.design.n_columns) + labels.max() + 1
    whole[columns] = labels
    is_shared = np.bincount(labels)[labels] > 1
    is_left_out = sample.penalized & ~np.isin(np.arange(len(whole)), columns)
    if not is_shared.any() or not is_left_out.any():
        return whole
    clusters = representatives(sample.design, columns[is_shared], labels[is_shared])
    # A representative is the sum of its members over that sum's length. Their mean gives the mean correlation.
    to_mean = np.concatenate([1 / np.abs(rotation).sum(axis=(1, 2)) for rotation in clusters.rotations])
    names = np.array(list(dict.fromkeys(whole[clusters.columns].tolist())))
    closest = np.where(is_left_out, rho, np.inf)
    for part in chunks(len(names), len(whole), 2**23):
        strengths = np.abs(sample.design.correlate(clusters.design.Z[part] * to_mean[part, None]))
        joins = np.flatnonzero(strengths.max(axis=0) > closest)
        whole[joins], closest[joins] = names[part][strengths[:, joins].argmax(axis=0)], strengths[:, joins].max(axis=0)
    return whole
