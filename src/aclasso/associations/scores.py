"""Turn the response and the columns into unit vectors, whose products are correlations given the covariates.

The stage `associate` starts here, and `tails` turns the correlations into p-values.
"""

from dataclasses import replace

import numpy as np

from aclasso.associations.tails import p_values
from aclasso.findings.scale import Scale
from aclasso.findings.subjects import RandomIntercept
from aclasso.samples.data import Data
from aclasso.solver.path import fit_without_columns
from aclasso.support.arrays import Array, normal_scores

_NOTHING_LEFT = 1e-9


class ScoreTests:
    """The tests of single columns against one response, given the covariates.

    The rows of `data` must be independent, but for its subjects. `outputs` has a unit vector for each output's
    residuals, and `response` is an orthonormal basis of those.
    """

    def __init__(self, data: Data, scale: Scale) -> None:
        self.data, n = data, len(data.y)
        weights = data.row_weights(np.arange(n)) / data.row_weights(np.arange(n)).mean()
        covariates = np.asarray(data.X[:, data.covariates], float).T
        covariates = np.vstack([np.ones(n), covariates - covariates.mean(axis=1, keepdims=True)])
        residuals = _residuals(data, scale, weights, covariates)
        self.intercept = RandomIntercept(data, weights, residuals.T)
        self.free = _orthonormal(self._whitened(np.vstack([covariates, data.family.conditions(data.y).T])))
        self.outputs = self._adjusted(residuals)
        self.response = _orthonormal(self.outputs)
        self.degrees = n - len(self.free)
        self._root = np.sqrt(weights) if np.ptp(weights) else None

    def columns(self, which: Array) -> Array:
        """Return these columns' normal scores, adjusted for the covariates, as unit vectors.

        With normal scores, neither a column's scale nor one wild value matters.
        """
        return self._adjusted(normal_scores(np.ascontiguousarray(self.data.X[:, which].T)))

    def p_values(self, columns: Array, degrees: int) -> Array:
        """Return a p-value for each of the vectors that the method `columns` gave.

        With weights, the same sums are tested with all of each weight on the response's side. The test then asks only
        that the column is unrelated to the rest. So it holds whether the weights are precisions, balance the classes,
        or stand for samples that were not drawn.
        """
        if self._root is None:
            return p_values(columns, self.response, self.outputs, degrees)
        free, columns = _orthonormal(self.free / self._root), columns / self._root
        columns, outputs = _unit(columns - columns @ free.T @ free), _unit(self.outputs * self._root)
        return p_values(columns, _orthonormal(outputs), outputs, degrees)

    def _whitened(self, values: Array) -> Array:
        return self.intercept.whiten(values * self.intercept.root)

    def _adjusted(self, values: Array) -> Array:
        """Whiten the values, remove the covariates, and scale to length one. Give zeros where nothing is left."""
        vectors = self._whitened(values)
        least = _NOTHING_LEFT * np.linalg.norm(vectors, axis=1, keepdims=True)
        vectors -= vectors @ self.free.T @ self.free
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        return vectors / np.where(lengths > least, lengths, np.inf)


def _residuals(data: Data, scale: Scale, weights: Array, covariates: Array) -> Array:
    """Return what the covariates leave of the response, as outputs × rows. A measurement gives normal scores."""
    family, y, root = data.family, data.y, np.sqrt(weights)
    if family.is_measurement:
        values = scale.latent(y).start
        if len(covariates) == 1:
            return normal_scores(values)
        free = _orthonormal(covariates * root)
        residuals = values - (values * root) @ free.T @ free / root
        return normal_scores(residuals) * (np.abs(residuals).max() > _NOTHING_LEFT * np.abs(values).max())
    narrow = replace(data, X=covariates.T, covariates=range(1, len(covariates)))
    fit = fit_without_columns(narrow.sample(np.arange(len(y))))
    predictor = family.to_outputs((fit.dense(len(covariates))[0] @ covariates).T + fit.intercepts[0])
    residuals = family.residuals(y, weights, predictor)
    if family.has_log_link:  # Pearson's, whose variance is the same in every row
        return residuals / np.sqrt(np.maximum(family.observations(y)["observed"] - residuals, 1e-12))
    return residuals


def _unit(vectors: Array) -> Array:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1.0)


def _orthonormal(vectors: Array) -> Array:
    """Return an orthonormal basis of the vectors' span, as rows."""
    _, singular, basis = np.linalg.svd(_unit(vectors), full_matrices=False)
    return basis[singular > 1e-7]
