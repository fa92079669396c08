"""Turn a table's rows into rows that the posterior may count as independent evidence. This is the first step.

Rows that lack a covariate are left out. Copies of a row count once, with their weights added. A subject whose rows
share one response counts once, with the mean of its rows. Other repeated measures get a random intercept, which is
whitened away.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from aclasso.errors import InputError
from aclasso.families.cox import HAS_EVENT
from aclasso.findings import prior
from aclasso.findings.subjects import RandomIntercept, subject_means, within_subjects
from aclasso.samples.copies import original_rows
from aclasso.samples.data import Data
from aclasso.solver.sample import Sample
from aclasso.support.arrays import Array, chunks, normal_scores
from aclasso.support.names import count
from aclasso.support.sparse import dense, with_columns

_COMPARED_COLUMNS = 2000


class Rows:
    """The merged rows of a table, with their weights and their whitening.

    `data` has the rows, and `sample` has them whitened. Vectors over the rows carry √weight, as in any `Sample`.
    `given_weights` are the user's, with mean one, and `weights` are the part of them that counts as precision.
    """

    def __init__(self, table: Data, first_coef: Array) -> None:
        """Merge and whiten the rows. The residuals of the fit `first_coef` tell how alike a subject's rows are."""
        data, self._origins = merged(table)
        self.data = data
        n, p = data.X.shape
        self.given_weights = data.row_weights(np.arange(n)) / data.row_weights(np.arange(n)).mean()
        self.weights = _as_precisions(self.given_weights, data)
        latent, residuals = data.family.latent(data.y), np.zeros((n, 1))
        if data.subjects is not None:
            fitted = np.column_stack([np.ones(n), data.X @ first_coef.T])
            residuals = latent.start.T - fitted @ np.linalg.lstsq(fitted, latent.start.T)[0]
            if data.family.is_measurement:  # so that neither skew nor a typo decides
                residuals = normal_scores(residuals[:, 0])
        self.intercept = own = RandomIntercept(data, self.weights, residuals, latent.is_scale_free)
        self.whiten, self.correlation = own.whiten, own.correlation

        X = with_columns(data.X, data.family.conditions(data.y))
        if self.correlation:
            X = dense(X, "Weighing repeated measures")
            X = np.column_stack([X - own.shares[:, None] * own.means(X), own.shares])
        covariates = [*data.covariates, *range(p, X.shape[1])]
        y = np.zeros(n) if data.family.is_measurement else data.y  # the chains are given their response apart
        self.sample = Sample(X, y, weights=self.weights, family=data.family, covariates=covariates, may_shorten=False)

    @cached_property
    def as_measured(self) -> Sample:
        """The same columns without the whitening, so that their correlations are those that the user would see."""
        if not self.correlation:
            return self.sample
        return Sample(self.data.X, np.zeros(len(self.weights)), weights=self.weights, may_shorten=False)

    def rotated(self, values: Array) -> Array:
        """Turn values of the rows, along the last axis, into whitened vectors that carry √weight."""
        return self.whiten(values * self.sample.root)

    def whiten_columns(self, matrix: Array) -> Array:
        """Whiten each column of a matrix, a few at a time to save memory."""
        if not self.correlation:
            return matrix
        whitened = np.empty_like(matrix)
        for part in chunks(matrix.shape[1], len(matrix), 2**21):
            whitened[:, part] = self.whiten(matrix[:, part].T).T
        return whitened

    def for_table(self, values: Array, absent: float) -> Array:
        """Return, for each of the table's rows, the value of the row that it became, or `absent` if it was left out."""
        return np.append(values, absent).astype(values.dtype)[self._origins]

    def in_table(self, rows: Array) -> Array:
        """Return the first of the table's rows that became each of these rows. An entry of -1 stays -1."""
        return np.where(rows < 0, -1, (self._origins == rows[..., None]).argmax(axis=-1))


def merged(data: Data) -> tuple[Data, Array]:
    """Return the data with dependent rows merged, and the row that each original row became, or -1.

    The data come back transformed and filled in. They have `subjects` only if there are true repeated measures.
    """
    everyone = np.arange(len(data.y))
    originals = everyone if data.subjects is None else original_rows(data)  # copies have been given one subject
    weights: Array = np.bincount(originals, _weights_of_complete_rows(data), len(everyone))
    origins = np.where(weights > 0, np.cumsum(weights > 0) - 1, -1)[originals]
    data = replace(data, X=data.prepared(everyone), weights=weights, impute=False, transform=None, sites=None)
    if not weights.all():
        data, weights = data.rows(np.flatnonzero(weights)), weights[weights > 0]
    if data.subjects is None:
        return data, origins
    _, firsts, subjects = np.unique(data.subjects, return_index=True, return_inverse=True)
    if len(firsts) == len(subjects):
        return replace(data, subjects=None), origins
    y = data.y[firsts]
    if not np.array_equal(data.y, y[subjects]):
        if not _are_technical_replicates(data, subjects, weights):
            return data, origins
        y = subject_means(data.y, subjects, weights)
    X = subject_means(dense(data.X, "Weighing repeated measures"), subjects, weights)
    weights = np.bincount(subjects, weights) / np.bincount(subjects)
    return replace(data, X=X, y=y, weights=weights, subjects=None), np.append(subjects, -1)[origins]


def _as_precisions(weights: Array, data: Data) -> Array:
    """Return the part of the weights that counts as precision. For classes and events, that within a class.

    Weights that only balance the classes, or make up for controls that were not drawn, say nothing of a row's noise.
    They do not change which variables act either (Prentice and Pyke, 1979).
    """
    if not data.family.can_separate or not np.ptp(weights):
        return weights
    classes = np.unique(data.y if data.family.classes else data.y[:, HAS_EVENT], return_inverse=True)[1]
    return weights / (np.bincount(classes, weights) / np.bincount(classes))[classes]


def _weights_of_complete_rows(data: Data) -> Array:
    """Return the rows' weights, with zero for a row that lacks a covariate.

    A row with a filled-in covariate is not adjusted for it, so the covariate's correlates would seem to act.
    """
    weights = data.row_weights(np.arange(len(data.y)))
    if not (lacking := data.lacks_covariate).any():
        return weights
    left = data.y[(weights > 0) & ~lacking]
    if len(left) < len(data.covariates) + 3 or not np.ptp(data.family.latent(left).start):
        raise InputError(
            f"Only {count(len(left), 'sample')} have every covariate, which is too few to adjust for them. "
            "Leave out the emptiest covariate."
        )
    return weights * ~lacking


def _are_technical_replicates(data: Data, subjects: Array, weights: Array) -> bool:
    """Return whether a subject's rows nearly agree in the response, and are alike in the columns.

    Then what differs within a subject is the assay's error, and says nothing about effects.
    """
    if not data.family.is_measurement:
        return False
    if within_subjects(normal_scores(data.y), subjects, weights) < prior.MOST_CORRELATION:
        return False
    columns = normal_scores(dense(data.X, "Weighing repeated measures")[:, :_COMPARED_COLUMNS].T).T
    return within_subjects(columns - columns.mean(axis=0), subjects, weights) > 0.5
