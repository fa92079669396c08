"""The family for counts: Poisson regression.

The loss is the weighted mean of exp(η) − y·η, where η includes the log of the exposure. y has two columns, the count
and that log. The loss is computed as half the deviance, which differs by a constant. `base.Loss` explains its four
loops.
"""

from typing import Any

import numpy as np

from aclasso.families.base import Family, Latent, Loss
from aclasso.families.measures import RatioMeasure, mean_loss, share_explained
from aclasso.families.observed import Observed
from aclasso.support.arrays import Array
from aclasso.support.checks import as_vector

_LARGEST_PREDICTOR = 100.0  # keeps a step that overshoots finite, so that it can be halved
_LEAST_MEAN = 1e-300
_DISPERSIONS = np.append(0.0, np.geomspace(1e-4, 100, 60))
COUNT, LOG_EXPOSURE = range(2)  # the columns of y


def value(target: Array, root: Array, predictor: Array, curvature: Array) -> float:
    total = 0.0
    for i in range(len(root)):
        total += root[i] * (root[i] * (curvature[0, i] + target[1, i]) - target[0, i] * predictor[i])
    return total


def gradient(target: Array, root: Array, predictor: Array, residual: Array, curvature: Array) -> None:
    for i in range(len(root)):
        curvature[0, i] = max(np.exp(min(predictor[i] / root[i], _LARGEST_PREDICTOR)), _LEAST_MEAN)
        curvature[1, i] = np.sqrt(curvature[0, i])
        residual[i] = root[i] * (target[0, i] - curvature[0, i])


def whiten(curvature: Array, vector: Array) -> None:
    for i in range(len(vector)):
        vector[i] *= curvature[1, i]


def divergence(target: Array, root: Array, predictor: Array, residual: Array, curvature: Array, shrink: float) -> float:
    """Return the Kullback–Leibler divergence of the mean y − shrink · (y − μ) from μ."""
    total = 0.0
    for i in range(len(root)):
        mean = curvature[0, i]
        change = (1.0 - shrink) * (target[0, i] - mean)
        total += root[i] * root[i] * ((mean + change) * np.log1p(max(change / mean, 1e-16 - 1.0)) - change)
    return total


class Poisson(Family):
    """A response that is a count, over a known exposure. The predictor is the log of the rate."""

    name = "poisson"
    loss = Loss(value, gradient, whiten, divergence)
    has_log_link = True
    error_per_loss = 2.0
    curvature_rows = 2

    def encode(self, values: Any, name: str, length: int) -> Array:
        return encode_counts(Observed.of(as_vector(values, name, length), name))

    def balanced_on(self, y: Array, subjects: Array) -> Array:
        return np.bincount(subjects, y[:, COUNT]) > 0

    def target(self, y: Array, weights: Array) -> Array:
        """Return the counts, and y·log(y) − y, which turns the loss into half the deviance."""
        counts = y[:, COUNT]
        return np.array([counts, counts * np.log(np.maximum(counts, 1)) - counts])

    def offset(self, y: Array) -> Array:
        return y[:, LOG_EXPOSURE]

    def null_predictor(self, y: Array, weights: Array) -> float:
        return float(np.log(max(weights @ y[:, COUNT], 1e-12 * weights.sum()) / (weights @ np.exp(y[:, LOG_EXPOSURE]))))

    def null_curvature(self, target: Array, weights: Array) -> float:
        return float(weights @ target[:, 0])

    def residuals(self, y: Array, weights: Array, predictors: Array) -> Array:
        return y[:, COUNT] - np.exp(np.minimum(predictors + y[:, LOG_EXPOSURE], _LARGEST_PREDICTOR))

    def latent(self, y: Array) -> Latent:
        """Return the log of the rate, with each count taken as rounded. Its normal errors allow for overdispersion."""
        counts = y[:, COUNT]
        low, start, high = (
            np.log(np.maximum(counts + shift, _LEAST_MEAN)) - y[:, LOG_EXPOSURE] for shift in (-0.5, 0.25, 0.5)
        )
        return Latent.between(low, start, high)

    def predictions(self, predictor: Array, exposure: Array | None = None) -> dict[str, Array]:
        rate = np.exp(np.minimum(predictor, _LARGEST_PREDICTOR))
        return {"prediction": rate if exposure is None else rate * exposure, "rate": rate}

    def observations(self, y: Array) -> dict[str, Array]:
        return {"observed": y[:, COUNT].astype(int), "exposure": np.exp(y[:, LOG_EXPOSURE])}

    def errors(self, y: Array, predictors: Array) -> Array:
        eta = np.minimum(predictors + y[:, LOG_EXPOSURE], _LARGEST_PREDICTOR)
        return 2 * (np.exp(eta) - y[:, COUNT] * eta + self.target(y, y)[1])

    def tail_probabilities(self, y: Array, weights: Array, predictors: Array) -> Array:
        """Return two-sided p-values under a negative binomial, since counts are usually overdispersed."""
        from scipy.special import betainc

        counts, means = y[:, COUNT], self._means(y, predictors[0])
        size = 1 / max(self._overdispersion(y, weights, predictors[0]), _DISPERSIONS[1])
        below = betainc(size, counts + 1, size / (size + means))
        above = np.where(counts > 0, betainc(np.maximum(counts, 1), size, means / (size + means)), 1.0)
        return np.minimum(2 * np.minimum(below, above), 1.0)

    def excess_variances(self, y: Array, weights: Array, predictor: Array) -> Array:
        return 1 + self._overdispersion(y, weights, predictor) * self._means(y, predictor)

    def _means(self, y: Array, predictor: Array) -> Array:
        return np.maximum(np.exp(np.minimum(predictor + y[:, LOG_EXPOSURE], _LARGEST_PREDICTOR)), 1e-12)

    def _overdispersion(self, y: Array, weights: Array, predictor: Array) -> float:
        """Estimate a in the variance μ + a·μ².

        It is the least value on a grid that brings the variance of Pearson's residuals down to one.
        """
        means = self._means(y, predictor)
        squares = (y[:, COUNT] - means) ** 2 / (means + _DISPERSIONS[:, None] * means**2)
        fits = np.average(squares, axis=1, weights=weights) <= 1
        return float(_DISPERSIONS[fits.argmax() if fits.any() else -1])

    def measures(self, y: Array, weights: Array, predictor: Array, folds: Array) -> dict[str, RatioMeasure]:
        null = self.errors(y, np.array(self.null_predictor(y, weights)))
        squares = (y[:, COUNT] - np.exp(predictor + y[:, LOG_EXPOSURE])) ** 2
        return {
            "deviance explained": share_explained(self.errors(y, predictor), null, weights),
            "RMSE": mean_loss(squares, weights, is_squared=True),
        }

    def simulate(self, parts: Array, rng: np.random.Generator) -> Array:
        """Draw counts around a mean of 4, at which the log of a count has a standard deviation of about a half."""
        counts = rng.poisson(4 * np.exp(np.minimum(parts.sum(axis=1) / 2, 20)))
        return np.column_stack([counts, np.zeros(len(counts))])


def encode_counts(observed: Observed) -> Array:
    """Check the counts and their exposure, and return y."""
    counts, exposure = observed.numbers(Poisson.name), observed.exposure
    observed.require((counts >= 0) & (counts % 1 == 0), "a count must be a whole number, 0 or more")
    if exposure is None:
        return np.column_stack([counts, np.zeros(len(counts))])
    exposure.require(exposure.numbers(Poisson.name) > 0, "an exposure must be above 0")
    return np.column_stack([counts, np.log(exposure.values)])
