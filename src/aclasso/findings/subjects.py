"""A random intercept for each subject, which `rows` and the association tests whiten away.

With a correlation ρ within subjects, a subject whose weights add up to m has the share 1 − (1 + m·ρ / (1 − ρ))^(−1/2)
of its mean taken from each of its rows. That leaves them uncorrelated.
"""

import numpy as np

from aclasso.findings import prior
from aclasso.samples.data import Data
from aclasso.support.arrays import Array
from aclasso.support.checks import renumber


class RandomIntercept:
    """The correlation between the rows of one subject, and the map that removes it."""

    def __init__(self, data: Data, weights: Array, residuals: Array, are_signs: bool = False) -> None:
        """Estimate the correlation from `residuals`, which has a column for each output.

        Set `are_signs` if the residuals are those of classes, and stand for normal ones. Their correlation r then
        becomes sin(r·π/2).
        """
        self.subjects = np.arange(len(weights)) if data.subjects is None else renumber(data.subjects)
        self.weights, self.root = weights, np.sqrt(weights / weights.sum())
        correlation = 0.0 if data.subjects is None else within_subjects(residuals, self.subjects, weights)
        most = prior.MOST_MEASURED_CORRELATION if data.family.is_measurement else prior.MOST_CORRELATION
        self.correlation = float(min(np.sin(correlation * np.pi / 2) if are_signs else correlation, most))
        totals = np.bincount(self.subjects, weights)[self.subjects]
        self.shares = 1 - (1 + self.correlation / (1 - self.correlation) * totals) ** -0.5
        self.loadings = np.sqrt(self.shares * (2 - self.shares) * weights / totals)  # see `sampler.arrays.Limits`

    def whiten(self, vectors: Array) -> Array:
        """Whiten vectors that carry √weight, along their last axis. The map is symmetric."""
        if not self.correlation:
            return vectors
        return vectors - self.shares * self.root * self.means((vectors / self.root).T).T

    def means(self, values: Array) -> Array:
        """Return, for each row, the weighted mean of its subject's values."""
        return subject_means(values, self.subjects, self.weights)[self.subjects]


def within_subjects(centred: Array, subjects: Array, weights: Array) -> float:
    """Estimate the correlation between two values of one subject, by a one-way analysis of variance."""
    n = len(subjects)
    within = np.sum((centred - subject_means(centred, subjects, weights)[subjects]) ** 2) / (n - subjects.max() - 1)
    total = np.sum(centred**2) / (n - 1)
    return float(max(1 - within / total, 0.0)) if total else 0.0


def subject_means(values: Array, subjects: Array, weights: Array) -> Array:
    """Return each subject's weighted mean. The rows are the first axis of `values`."""
    from scipy.sparse import csr_array

    return (
        csr_array((weights / np.bincount(subjects, weights)[subjects], (subjects, np.arange(len(subjects))))) @ values
    )
