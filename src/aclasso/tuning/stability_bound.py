"""The bound on false selections under complementary-pairs subsampling, which sets stability selection's threshold.

Each of 2B half-samples keeps q of the m clusters. Call a cluster *unimportant* if one half-sample keeps it with
probability at most θ = q / m. By Shah and Samworth (2013), the chance that it reaches frequency τ is at most

    min{ D(θ², 2τ − 1, B, −1/2),  D(θ, τ, 2B, −1/4) },

where D(η, t, B, r) is the largest P(X ≥ t) of an r-concave X on {0, 1/B, …, 1} with mean at most η. The first
term is for the share of pairs in which both halves keep the cluster, and the second for its frequency.

When θ is small, even pure noise is not r-concave: a chance correlation in all rows shows in most halves. So the
bound is never taken below that chance for a normal statistic, which is the limit of pure noise in many rows.
"""

from functools import cache

import numpy as np

from aclasso.support.arrays import Array


def clusters_to_keep(expected_false: float, n_clusters: int, n_rows: int) -> int:
    """Return q, the number of clusters that each half-sample keeps.

    It is √(expected_false · clusters), which puts the threshold near 0.6. It is at most half of the clusters, and at
    most a third of the rows, so that half the rows can fit it.
    """
    return max(min(round(np.sqrt(expected_false * n_clusters)), n_clusters // 2, n_rows // 3), 1)


def false_bound(threshold: float, n_kept: int, n_clusters: int, n_pairs: int) -> float:
    """Return the bound on the expected number of unimportant clusters with at least this frequency."""
    return float(_bounds(n_kept, n_clusters, n_pairs)[int(np.ceil(threshold * 2 * n_pairs - 1e-9))])


def threshold_for(expected_false: float, n_kept: int, n_clusters: int, n_pairs: int) -> float:
    """Return the lowest frequency whose bound is at most `expected_false`, or infinity if there is none.

    A bound of all clusters does not count: it is true of any selection.
    """
    bounds = _bounds(n_kept, n_clusters, n_pairs)
    enough = np.flatnonzero((bounds <= expected_false) & (bounds < n_clusters))
    return float(enough[0] / (2 * n_pairs)) if len(enough) else np.inf


@cache
def _bounds(n_kept: int, n_clusters: int, n_pairs: int) -> Array:
    """Return the bound for each count of half-samples, from 0 to 2B."""
    theta = min(n_kept / max(n_clusters, 1), 1.0)
    both = np.append(np.ones(n_pairs), tail_bounds(theta**2, n_pairs, -1 / 2))
    r_concave = np.minimum(both, tail_bounds(theta, 2 * n_pairs, -1 / 4))
    return n_clusters * np.maximum(r_concave, normal_tails(theta, n_pairs))


def normal_tails(theta: float, n_pairs: int) -> Array:
    """Return the chance that at least 0, 1, …, 2B halves keep a cluster of pure noise.

    Each half keeps the share θ with the largest |score|. With the standard normal score z in all rows, a pair's scores
    are (z ± w) / √2 for a new standard normal w.
    """
    from scipy.special import ndtr, ndtri  # slow to import, and most jobs never get here

    z = np.arange(0.01, 10, 0.02)[:, None]
    density = np.exp(-(z[:, 0] ** 2) / 2)
    cut = -np.sqrt(2) * ndtri(theta / 2)
    first = ndtr(z - cut) + ndtr(-z - cut)
    both = np.maximum(2 * ndtr(z - cut) - 1, 0) + 2 * ndtr(-z - cut)
    in_one_pair = np.hstack([1 - 2 * first + both, 2 * (first - both), both])
    size = 2 * n_pairs + 1
    masses = np.fft.irfft(density @ np.fft.rfft(in_one_pair, size) ** n_pairs / density.sum(), size)
    return np.append(1, np.cumsum(masses[:0:-1])[::-1])


def tail_bounds(mean: float, size: int, r: float) -> Array:
    """Return D(mean, t, size, r) for t = 0, 1/size, …, 1.

    The extreme distributions have a mass function whose r-th power is linear on 0, …, k, and perhaps a smaller mass
    at k + 1. For each k, those with the right mean run from the one that ends at k to the one that ends at k + 1.
    """
    target, counts = mean * size, np.arange(size + 1)
    ends = np.arange(int(2 * target) + 1, size + 1)  # on a shorter range the masses would have to rise
    bounds = np.ones(size + 1)
    if len(ends) < 2:
        return bounds
    low, high = np.full(len(ends), -30.0), np.full(len(ends), 30.0)
    for _ in range(50):
        offsets = (low + high) / 2
        masses = (1 + counts / np.exp(offsets)[:, None]) ** (1 / r) * (counts <= ends[:, None])
        too_flat = masses @ counts > target * masses.sum(axis=1)
        low, high = np.where(too_flat, low, offsets), np.where(too_flat, offsets, high)
    tails = np.zeros(size + 1)
    for end, between in zip(ends, np.linspace(offsets[:-1], offsets[1:], 64, axis=1), strict=False):
        masses = np.zeros((len(between), size + 1))
        masses[:, : end + 1] = (1 + counts[: end + 1] / np.exp(between)[:, None]) ** (1 / r)
        masses[:, end + 1] = masses @ (target - counts) / (end + 1 - target)
        masses /= masses.sum(axis=1, keepdims=True)
        tails = np.maximum(tails, np.cumsum(masses[:, ::-1], axis=1)[:, ::-1].max(axis=0))
    bounds[ends[0] + 1 :] = tails[ends[0] + 1 :]
    return bounds
