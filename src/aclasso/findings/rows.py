"""Rows that the posterior may count as independent evidence.

Copies of a row count once, with their weights added. A subject whose rows share one response counts once, with the
mean of its rows. Other repeated measures get a random intercept, which is whitened away.
"""

from dataclasses import replace

import numpy as np

from aclasso.findings import prior
from aclasso.samples.copies import original_rows
from aclasso.samples.data import Data
from aclasso.samples.splits import units
from aclasso.solver.sample import Sample
from aclasso.support.arrays import Array, normal_scores
from aclasso.support.checks import renumber
from aclasso.support.sparse import dense


class Rows:
    """`data` has them, and `sample` has them whitened. Vectors over the rows carry √weight, as in a sample."""

    def __init__(self, table: Data, first_coef: Array) -> None:
        """The residuals of a first fit tell how alike a subject's rows are."""
        data, self._origins = _merged(table)
        self.data = data
        n, p = data.X.shape
        self.weights = data.row_weights(np.arange(n)) / data.row_weights(np.arange(n)).mean()
        self.subjects = np.arange(n) if data.subjects is None else renumber(data.subjects)
        self.correlation = 0.0 if data.subjects is None else self._within_subjects(data.X @ first_coef.T)
        # Taking this share of each subject's mean from its rows leaves them uncorrelated.
        totals = np.bincount(self.subjects, self.weights)[self.subjects]
        self._shares = 1 - (1 + self.correlation / (1 - self.correlation) * totals) ** -0.5
        self.subject_loadings = np.sqrt(self._shares * (2 - self._shares) * self.weights / totals)

        X, covariates = data.X, data.covariates
        if self.correlation:
            X = dense(X, "Weighing repeated measures")
            X = np.column_stack([X - self._shares[:, None] * self._subject_means(X), self._shares])
            covariates = [*covariates, p]
        y = np.zeros(n) if data.family.is_measurement else data.y  # the chains are given their response apart
        self.sample = Sample(X, y, weights=self.weights, family=data.family, covariates=covariates, may_shorten=False)

    def rotated(self, values: Array) -> Array:
        """Values of the rows, along the last axis, as whitened vectors."""
        return self.whiten(values * self.sample.root)

    def for_table(self, values: Array, absent: float) -> Array:
        """The value of the row that each of the table's rows became."""
        return np.append(values, absent).astype(values.dtype)[self._origins]

    def whiten(self, vectors: Array) -> Array:
        """Along the last axis. The map is symmetric."""
        if not self.correlation:
            return vectors
        root = self.sample.root
        return vectors - self._shares * root * self._subject_means((vectors / root).T).T

    def in_table(self, rows: Array) -> Array:
        """The first of the table's rows that became each of these. -1 stays -1."""
        return np.where(rows < 0, -1, (self._origins == rows[..., None]).argmax(axis=-1))

    def _subject_means(self, values: Array) -> Array:
        return _means(values, self.subjects, self.weights)[self.subjects]

    def _within_subjects(self, predictor: Array) -> float:
        """The correlation between two residuals of one subject, by a one-way analysis of variance."""
        n, latent = len(self.subjects), self.data.family.latent(self.data.y)
        response = latent.start.T
        fitted = np.column_stack([np.ones(n), predictor])
        residuals = response - fitted @ np.linalg.lstsq(fitted, response)[0]
        if self.data.family.is_measurement:  # so that neither skew nor a typo decides
            residuals = normal_scores(residuals[:, 0])
        within = np.sum((residuals - self._subject_means(residuals)) ** 2) / (n - self.subjects.max() - 1)
        total = np.sum(residuals**2) / (n - 1)
        correlation = max(1 - within / total, 0.0) if total else 0.0
        if latent.is_scale_free:  # the signs of normal variables correlate less than they do
            correlation = np.sin(correlation * np.pi / 2)
        return float(min(correlation, prior.MOST_CORRELATION))


def affordable(data: Data, rng: np.random.Generator) -> Data:
    """A table that is huge both ways is weighed on a random part of its subjects, which only costs power."""
    if min(data.X.shape) <= prior.MOST_ROWS:
        return data
    subjects = units(data)[0]
    order = rng.permutation(subjects.max() + 1)
    taken = order[: max(np.searchsorted(np.cumsum(np.bincount(subjects)[order]), prior.MOST_ROWS, "right"), 1)]
    return replace(data, weights=data.row_weights(np.arange(len(subjects))) * np.isin(subjects, taken))


def _merged(data: Data) -> tuple[Data, Array]:
    """Transformed and filled in, with `subjects` only for true repeated measures. Also where each row went, or -1."""
    everyone = np.arange(len(data.y))
    originals = everyone if data.subjects is None else original_rows(data)  # copies have been given one subject
    weights: Array = np.bincount(originals, data.row_weights(everyone), len(everyone))
    origins = np.where(weights > 0, np.cumsum(weights > 0) - 1, -1)[originals]
    data = replace(data, X=data.prepared(everyone), weights=weights, impute=False, transform=None)
    if not weights.all():
        data, weights = data.rows(np.flatnonzero(weights)), weights[weights > 0]
    if data.subjects is None:
        return data, origins
    _, firsts, subjects = np.unique(data.subjects, return_index=True, return_inverse=True)
    if len(firsts) == len(subjects):
        return replace(data, subjects=None), origins
    if not np.array_equal(data.y, data.y[firsts][subjects]):
        return data, origins
    X = _means(dense(data.X, "Weighing repeated measures"), subjects, weights)
    weights = np.bincount(subjects, weights) / np.bincount(subjects)
    return replace(data, X=X, y=data.y[firsts], weights=weights, subjects=None), np.append(subjects, -1)[origins]


def _means(values: Array, subjects: Array, weights: Array) -> Array:
    from scipy.sparse import csr_array

    return (
        csr_array((weights / np.bincount(subjects, weights)[subjects], (subjects, np.arange(len(subjects))))) @ values
    )
