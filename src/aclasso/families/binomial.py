"""The family for two classes, coded 0 and 1: logistic regression.

The loss is the weighted mean of the negative log-likelihood, log(1 + exp(η)) − y·η. `base.Loss` explains its four
loops.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from aclasso.errors import InputError
from aclasso.families.base import Latent, Loss
from aclasso.families.classes import Classes
from aclasso.families.measures import SHARE, RatioMeasure, concordance, mean_loss
from aclasso.support.arrays import Array

_LEAST_VARIANCE = 1e-12


def value(target: Array, root: Array, predictor: Array, curvature: Array) -> float:
    total = 0.0
    for i in range(len(root)):
        margin = (2.0 * target[0, i] - 1.0) * predictor[i] / root[i]
        total += root[i] * root[i] * (np.log1p(np.exp(-abs(margin))) + max(-margin, 0.0))
    return total


def gradient(target: Array, root: Array, predictor: Array, residual: Array, curvature: Array) -> None:
    for i in range(len(root)):
        eta = predictor[i] / root[i]
        odds = np.exp(-abs(eta))
        smaller = odds / (1.0 + odds)
        wrong = smaller if (eta > 0) == (target[0, i] > 0.5) else 1.0 - smaller
        residual[i] = root[i] * (2.0 * target[0, i] - 1.0) * wrong
        curvature[0, i] = max(smaller * (1.0 - smaller), _LEAST_VARIANCE)


def whiten(curvature: Array, vector: Array) -> None:
    for i in range(len(vector)):
        vector[i] *= np.sqrt(curvature[0, i])


def divergence(target: Array, root: Array, predictor: Array, residual: Array, curvature: Array, shrink: float) -> float:
    """Return the Kullback–Leibler divergence of y − shrink · (y − p) from p."""
    total = 0.0
    for i in range(len(root)):
        wrong = shrink * abs(residual[i]) / root[i]
        margin = (2.0 * target[0, i] - 1.0) * predictor[i] / root[i]
        log_ratio = np.log1p((1.0 - shrink) * np.exp(min(-margin, 700.0)))
        total += root[i] * root[i] * (wrong * np.log(shrink) + (1.0 - wrong) * log_ratio)
    return total


@dataclass(frozen=True)
class Binomial(Classes):
    """A response with two classes. η is the log odds of the positive one."""

    name = "binomial"
    loss = Loss(value, gradient, whiten, divergence)
    latent_unit = 1.7  # at which the logistic and the normal curve agree

    classes: Any = (0, 1)  # the negative one, and the positive one
    cutoff: float = 0.5  # the probability above which a sample is called positive

    def __post_init__(self) -> None:
        negative, positive = self.classes
        object.__setattr__(self, "classes", (negative, positive))

    @classmethod
    def of(cls, values: Array) -> Self:
        classes = np.unique(values)
        if len(classes) > 2:
            raise InputError(f"Only binary classification is supported, but y has {len(classes)} classes.")
        if len(classes) < 2:
            raise InputError(f"y has only one class, {classes[0]}, and two are needed.")
        return cls(classes)

    def balanced_on(self, y: Array, subjects: Array) -> Array:
        """Label each subject by whether any of its rows has the rarer class."""
        share = np.bincount(subjects, y) / np.bincount(subjects)
        has_one, lacks_zero = share > 0, share == 1
        return has_one if has_one.sum() <= (~lacks_zero).sum() else lacks_zero

    def scarcest(self, y: Array, subjects: Array) -> int:
        return min(len(np.unique(subjects[y == label])) for label in (0, 1))

    def has_finite_fit(self, y: Array, unpenalized: Array) -> bool:
        """Return whether the columns fail to separate the classes, by a linear programme.

        They separate them if some mix of the columns moves a row towards its class, and none away from it.
        """
        if len(unpenalized) == 1:
            return bool(np.ptp(y))
        from scipy.optimize import linprog

        towards = (unpenalized * (2 * y - 1)).T
        best = linprog(-towards.sum(axis=0), A_ub=-towards, b_ub=np.zeros(len(towards)), bounds=(-1, 1))
        return not (best.success and -best.fun > 1e-4)

    def null_predictor(self, y: Array, weights: Array) -> float:
        share = np.average(y, weights=weights)
        return float(np.log(max(share, 1e-12) / max(1 - share, 1e-12)))

    def null_curvature(self, target: Array, weights: Array) -> float:
        share = float(weights @ target)
        return share * (1 - share)

    def is_explained(self, residuals: Array) -> bool:
        return bool(np.all(np.abs(residuals) < 0.499))

    def residuals(self, y: Array, weights: Array, predictors: Array) -> Array:
        return y - np.exp(-np.logaddexp(0, -predictors))

    def latent(self, y: Array) -> Latent:
        """Return the latent response of the probit model, in which the class is the sign of z."""
        signs = 2 * y - 1
        return Latent(signs[None], np.arange(len(y)), signs[:, None, None], np.zeros((len(y), 1)))

    def predictions(self, predictor: Array, exposure: Array | None = None) -> dict[str, Array]:
        probability = self.probabilities(predictor)[:, 1]
        return {"prediction": np.array(self.classes)[1 * (probability > self.cutoff)], "probability": probability}

    @property
    def positive_above(self) -> float:
        return self.cutoff

    def with_cutoff(self, cutoff: float) -> Self:
        return replace(self, cutoff=cutoff)

    def probabilities(self, predictor: Array) -> Array:
        return np.exp(-np.logaddexp(0, np.column_stack([predictor, -predictor])))

    def errors(self, y: Array, predictors: Array) -> Array:
        return np.logaddexp(0, (1 - 2 * y) * predictors)

    def measures(self, y: Array, weights: Array, predictor: Array, folds: Array) -> dict[str, RatioMeasure]:
        probability = self.probabilities(predictor)[:, 1]
        right = weights * ((probability > self.cutoff) == y)
        return {
            "AUC": concordance(1 - y, y, predictor, weights, folds),
            "sensitivity": RatioMeasure(right * y, weights * y, SHARE),
            "specificity": RatioMeasure(right * (1 - y), weights * (1 - y), SHARE),
            "Brier score": mean_loss((probability - y) ** 2, weights, greatest=1),
        }

    def simulate(self, parts: Array, rng: np.random.Generator) -> Array:
        return 1.0 * (parts.sum(axis=1) + rng.logistic(0, 3**0.5 / np.pi, len(parts)) > 0)
