"""The family for a measurement: least squares.

The loss is the weighted mean of ½ · (y − η)², and its target is root · y. `base.Loss` explains its four loops.
"""

import numpy as np

from aclasso.families.base import Family, Loss
from aclasso.families.measures import RatioMeasure, mean_loss, share_explained
from aclasso.support.arrays import Array


def value(target: Array, root: Array, predictor: Array, curvature: Array) -> float:
    total = 0.0
    for i in range(len(predictor)):
        total += (target[0, i] - predictor[i]) * (target[0, i] - predictor[i])
    return 0.5 * total


def gradient(target: Array, root: Array, predictor: Array, residual: Array, curvature: Array) -> None:
    for i in range(len(predictor)):
        residual[i] = target[0, i] - predictor[i]


def whiten(curvature: Array, vector: Array) -> None:
    """Leave the vector as it is, since the Hessian is the identity."""


def divergence(target: Array, root: Array, predictor: Array, residual: Array, curvature: Array, shrink: float) -> float:
    total = 0.0
    for i in range(len(residual)):
        total += residual[i] * residual[i]
    return 0.5 * (1.0 - shrink) * (1.0 - shrink) * total


class Gaussian(Family):
    """A response that is a measurement. η is its mean."""

    name = "gaussian"
    loss = Loss(value, gradient, whiten, divergence)
    is_quadratic = True
    is_measurement = True
    error_per_loss = 2.0

    def null_predictor(self, y: Array, weights: Array) -> float:
        return float(np.average(y, weights=weights))

    def residuals(self, y: Array, weights: Array, predictors: Array) -> Array:
        return y - predictors

    def errors(self, y: Array, predictors: Array) -> Array:
        return (y - predictors) ** 2

    def measures(self, y: Array, weights: Array, predictor: Array, folds: Array) -> dict[str, RatioMeasure]:
        errors = self.errors(y, predictor)
        around_mean = self.errors(y, np.average(y, weights=weights))
        return {
            "R²": share_explained(errors, around_mean, weights),
            "RMSE": mean_loss(errors, weights, is_squared=True),
        }


class LogGaussian(Gaussian):
    """Least squares on the log of a measurement, which is y. It predicts medians, in the measurement's units."""

    name = "log-gaussian"

    def predictions(self, predictor: Array, exposure: Array | None = None) -> dict[str, Array]:
        return {"prediction": np.exp(np.minimum(predictor, 700))}

    def observations(self, y: Array) -> dict[str, Array]:
        return {"observed": np.exp(y)}


LEAST_SQUARES = Gaussian()
