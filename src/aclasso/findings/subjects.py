"""A random intercept for each subject. Taking a share of a subject's mean from its rows leaves them uncorrelated."""

import numpy as np

from aclasso.findings import prior
from aclasso.samples.data import Data
from aclasso.support.arrays import Array
from aclasso.support.checks import renumber


class RandomIntercept:
    def __init__(self, data: Data, weights: Array, residuals: Array, are_signs: bool = False) -> None:
        """`residuals` has a column for each output. `are_signs` if they are of classes, and stand for normal ones."""
        self.subjects = np.arange(len(weights)) if data.subjects is None else renumber(data.subjects)
        self.weights, self.root = weights, np.sqrt(weights / weights.sum())
        correlation = 0.0 if data.subjects is None else within_subjects(residuals, self.subjects, weights)
        most = prior.MOST_MEASURED_CORRELATION if data.family.is_measurement else prior.MOST_CORRELATION
        self.correlation = float(min(np.sin(correlation * np.pi / 2) if are_signs else correlation, most))
        totals = np.bincount(self.subjects, weights)[self.subjects]
        self.shares = 1 - (1 + self.correlation / (1 - self.correlation) * totals) ** -0.5
        self.loadings = np.sqrt(self.shares * (2 - self.shares) * weights / totals)  # see `sampler.arrays.Limits`

    def whiten(self, vectors: Array) -> Array:
        """Along the last axis, of vectors that carry √weight. The map is symmetric."""
        if not self.correlation:
            return vectors
        return vectors - self.shares * self.root * self.means((vectors / self.root).T).T

    def means(self, values: Array) -> Array:
        """For each row, that of its subject."""
        return subject_means(values, self.subjects, self.weights)[self.subjects]


def within_subjects(centred: Array, subjects: Array, weights: Array) -> float:
    """The correlation between two values of one subject, by a one-way analysis of variance."""
    n = len(subjects)
    within = np.sum((centred - subject_means(centred, subjects, weights)[subjects]) ** 2) / (n - subjects.max() - 1)
    total = np.sum(centred**2) / (n - 1)
    return float(max(1 - within / total, 0.0)) if total else 0.0


def subject_means(values: Array, subjects: Array, weights: Array) -> Array:
    from scipy.sparse import csr_array

    return (
        csr_array((weights / np.bincount(subjects, weights)[subjects], (subjects, np.arange(len(subjects))))) @ values
    )
