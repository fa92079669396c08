"""Rows that the posterior may count as independent evidence.

Copies of a row count once, with their weights added. A subject whose rows share one response counts once, with the
mean of its rows. Other repeated measures get a random intercept, which is whitened away.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aclasso.families.base import Latent
from aclasso.findings import prior
from aclasso.samples.data import Data
from aclasso.samples.splits import units
from aclasso.solver.sample import Sample
from aclasso.support.arrays import Array
from aclasso.support.sparse import dense

_COMPARED = 32  # columns that tell most rows apart


class Independent(NamedTuple):
    sample: Sample
    latent: Latent  # in the sample's rows, times √weight
    is_whitened: bool


def affordable(data: Data, rng: np.random.Generator) -> Data:
    """A table that is huge both ways is weighed on a random part of its subjects, which only costs power."""
    if min(data.X.shape) <= prior.MOST_ROWS:
        return data
    subjects = units(data)[0]
    order = rng.permutation(subjects.max() + 1)
    taken = order[: max(np.searchsorted(np.cumsum(np.bincount(subjects)[order]), prior.MOST_ROWS, "right"), 1)]
    return data.rows(np.flatnonzero(np.isin(subjects, taken)))


def independent_rows(data: Data, first_coef: Array) -> Independent:
    """The residuals of a first fit tell how alike a subject's rows are."""
    weights = data.row_weights(np.arange(len(data.y)))
    data = replace(data, X=data.prepared(np.arange(len(weights))), impute=False, transform=None)
    if not weights.all():
        data, weights = data.rows(weights > 0), weights[weights > 0]
    if data.subjects is not None:
        _, firsts, subjects = np.unique(data.subjects, return_index=True, return_inverse=True)
        data = replace(data, X=dense(data.X, "Weighing repeated measures"))
        if np.array_equal(data.y, data.y[firsts][subjects]):
            X = _means(data.X, subjects, weights)
            totals = np.bincount(subjects, weights) / np.bincount(subjects)
            data = replace(data, X=X, y=data.y[firsts], weights=totals, subjects=None)
        else:
            correlation = _within_subjects(data.family.latent(data.y).start, data.X @ first_coef.T, subjects)
            if correlation > 0:
                return _whitened(data, subjects, weights / weights.mean(), correlation)
    rows, weights = _without_copies(data)
    sample = Sample(data.X, data.y, rows=rows, weights=weights, family=data.family, covariates=data.covariates)
    if data.family.is_measurement:
        return Independent(sample, Latent.exact(sample.target), False)
    latent = data.family.latent(data.y[np.sort(rows)])
    # The sampler visits the rows in an order that does not depend on the table's.
    order = np.argsort(np.argsort(rows)[latent.rows])
    limited = latent.rows[order]
    bounds = latent.bounds[order] * sample.root[latent.rows[order], None]
    return Independent(sample, Latent(latent.start * sample.root, limited, latent.normals[order], bounds), False)


def _without_copies(data: Data) -> tuple[Array, Array]:
    """The rows to keep, sorted by their values, and a weight for every row."""
    n, p = data.X.shape
    weights = data.row_weights(np.arange(n))
    some = data.X[:, :: -(-p // _COMPARED)]
    _, firsts, kinds = np.unique(np.column_stack([some, data.y]), axis=0, return_index=True, return_inverse=True)
    # Among counts or genotypes, equal rows arise by chance, and each is evidence of its own.
    has_measurement = any(len(np.unique(column)) == len(firsts) and (column % 1).any() for column in some[firsts].T)
    copies = np.flatnonzero(firsts[kinds] != np.arange(n))
    if has_measurement and np.array_equal(data.X[copies][:, :], data.X[firsts[kinds[copies]]][:, :]):
        return firsts, np.bincount(firsts[kinds], weights, n)
    return np.argsort(kinds, kind="stable"), weights


def _means(values: Array, subjects: Array, weights: Array) -> Array:
    totals = np.zeros((subjects.max() + 1, values.shape[1]))
    for row, subject in enumerate(subjects):
        totals[subject] += weights[row] * values[row]
    return totals / np.bincount(subjects, weights)[:, None]


def _within_subjects(response: Array, predictor: Array, subjects: Array) -> float:
    """The correlation between two residuals of one subject, by a one-way analysis of variance."""
    fitted = np.column_stack([np.ones(len(subjects)), predictor])
    residuals = response.T - fitted @ np.linalg.lstsq(fitted, response.T)[0]
    within = np.sum((residuals - _means(residuals, subjects, fitted[:, 0])[subjects]) ** 2)
    total = np.sum(residuals**2) / (len(subjects) - 1)
    return min(1 - within / (len(subjects) - subjects.max() - 1) / total, prior.MOST_CORRELATION) if total else 0.0


def _whitened(data: Data, subjects: Array, weights: Array, correlation: float) -> Independent:
    """Taking a share of each subject's mean from its rows leaves them uncorrelated. Limits cannot follow that."""
    shares = 1 - (1 + correlation / (1 - correlation) * np.bincount(subjects, weights)) ** -0.5

    def whiten(values: Array) -> Array:
        return values - (shares[:, None] * _means(values, subjects, weights))[subjects]

    response = whiten(data.family.latent(data.y).start.T)
    X = np.column_stack([whiten(data.X), shares[subjects]])
    covariates = [*data.covariates, data.X.shape[1]]
    if data.family.is_measurement:
        sample = Sample(X, response[:, 0], weights=weights, covariates=covariates)
        return Independent(sample, Latent.exact(sample.target), True)
    sample = Sample(X, data.y, weights=weights, family=data.family, covariates=covariates)
    return Independent(sample, Latent.exact(np.ascontiguousarray(response.T * sample.root)), True)
