"""The family for several classes. The loss is the weighted mean of the softmax's negative log-likelihood.

Adding a constant to every class's η changes nothing, and the penalty is least when a column's coefficients sum to zero.
So the solver fits K − 1 orthonormal (Helmert) contrasts v, which keep the Frobenius norm:

    η_k = Σ_{j > k} a_j v_j − k · a_k v_k,    where a_j = 1 / √(j (j + 1)), for classes k from 0 and contrasts j from 1.

After its first row, `curvature` has three blocks of K rows: the probabilities, and two factors for `whiten`.
"""

from typing import Any, Self

import numpy as np

from aclasso.errors import InputError
from aclasso.families.base import Latent, Loss
from aclasso.families.classes import Classes
from aclasso.families.measures import SHARE, RatioMeasure, mean_loss
from aclasso.support.arrays import Array

_TINY = 1e-300
_LEAST_PROBABILITY = 1e-12  # in the Hessian


def value(target: Array, root: Array, predictor: Array, curvature: Array) -> float:
    total = 0.0
    for k in range(len(target)):
        for i in range(len(root)):
            if target[k, i] > 0.0:
                total -= root[i] * root[i] * target[k, i] * np.log(curvature[1 + k, i])
    return total


def gradient(target: Array, root: Array, predictor: Array, residual: Array, curvature: Array) -> None:
    (K, n), running, largest = target.shape, curvature[0], curvature[-1]
    for i in range(n):
        running[i], largest[i] = 0.0, 0.0
    for k in range(K - 1, -1, -1):
        a = 1.0 / np.sqrt(k * (k + 1.0)) if k else 0.0
        block = predictor[max(k - 1, 0) * n :]
        for i in range(n):
            v = a * block[i] / root[i]
            curvature[1 + k, i] = running[i] - k * v
            running[i], largest[i] = running[i] + v, max(largest[i], curvature[1 + k, i])
    for i in range(n):
        total = 0.0
        for k in range(K):
            curvature[1 + k, i] = np.exp(curvature[1 + k, i] - largest[i])
            total += curvature[1 + k, i]
        earlier = excess = variance = 0.0
        for k in range(K):
            curvature[1 + k, i] = p = max(curvature[1 + k, i] / total, _TINY)
            if k:
                residual[(k - 1) * n + i] = root[i] * (excess - k * (target[k, i] - p)) / np.sqrt(k * (k + 1.0))
            excess = excess + target[k, i] - p
            variance = variance + p * (1.0 - p)
            p = max(p, _LEAST_PROBABILITY)
            curvature[1 + K + k, i] = earlier / (earlier + p)
            curvature[1 + 2 * K + k, i] = np.sqrt(p * earlier / (earlier + p))
            earlier += p
        curvature[0, i] = variance + _LEAST_PROBABILITY


def whiten(curvature: Array, vector: Array) -> None:
    """Multiply a vector v by a square root of the Hessian H.

    vᵀHv is the variance of η over the classes, which Welford's recurrence writes as a sum of K − 1 squares.
    """
    K, n = len(curvature) // 3, curvature.shape[1]
    for k in range(K - 1, 0, -1):  # η_k − η_{k−1}
        own, last = vector[(k - 1) * n : k * n], vector[max(k - 2, 0) * n :]
        for_own = -np.sqrt((k + 1.0) / k)
        for_last = np.sqrt((k - 1.0) / k)
        for i in range(n):
            own[i] = for_own * own[i] + for_last * last[i]
    for k in range(1, K):  # η_k less the mean of the earlier classes
        own, following = vector[(k - 1) * n : k * n], vector[k * n : (k + 1) * n]
        for i in range(len(following)):
            following[i] += curvature[1 + K + k, i] * own[i]
        for i in range(n):
            own[i] *= curvature[1 + 2 * K + k, i]


def divergence(target: Array, root: Array, predictor: Array, residual: Array, curvature: Array, shrink: float) -> float:
    """Return the Kullback–Leibler divergence of y − shrink · (y − p) from p."""
    total, log_shrink = 0.0, np.log(shrink + _TINY)
    for k in range(len(target)):
        for i in range(len(root)):
            p, y = curvature[1 + k, i], target[k, i]
            dual = shrink * p + (1.0 - shrink) * y
            total += root[i] * root[i] * dual * (np.log(dual / p) if y > 0.0 else log_shrink)
    return total


class Multinomial(Classes):
    """A response with K classes, which the solver fits as K − 1 contrasts."""

    name = "multinomial"
    loss = Loss(value, gradient, whiten, divergence)
    latent_unit = 1.2  # that of two classes, over √2

    def __init__(self, classes: Any = (0, 1, 2)) -> None:
        super().__init__(tuple(classes))

    @classmethod
    def of(cls, values: Array) -> Self:
        classes, firsts, sizes = np.unique(values, return_index=True, return_counts=True)
        if len(classes) < 2:
            raise InputError(f"y has only one class, {classes[0]}, and two are needed.")
        if sizes.min() == 1:
            rarest = sizes.argmin()
            raise InputError(
                f"y has the class {classes[rarest]} only once, at row {firsts[rarest]} (counting from 0). "
                "A class needs at least two rows."
            )
        return cls(classes)

    of_codes = of

    def balanced_on(self, y: Array, subjects: Array) -> Array:
        """Label each subject by the rarest class among its rows."""
        rarity = np.argsort(np.argsort(np.bincount(y.astype(int)), kind="stable"))
        strata = np.full(subjects.max() + 1, len(rarity))
        np.minimum.at(strata, subjects, rarity[y.astype(int)])
        return strata

    def scarcest(self, y: Array, subjects: Array) -> int:
        return min(len(np.unique(subjects[y == label])) for label in np.unique(y))

    @property
    def outputs(self) -> int:
        return len(self.classes) - 1

    @property
    def curvature_rows(self) -> int:
        return 1 + 3 * len(self.classes)

    @property
    def contrasts(self) -> Array:
        """The orthonormal Helmert contrasts, as classes × outputs."""
        k = np.arange(len(self.classes))[:, None]
        j = np.arange(1, len(self.classes))
        return ((k < j) - j * (k == j)) / np.sqrt(j * (j + 1))

    def per_class(self, values: Array) -> Array:
        return self.contrasts @ values

    def target(self, y: Array, weights: Array) -> Array:
        """Return the indicators of the classes, as classes × rows.

        A class that a fold lacks gets the weight of half a row, spread over all rows, so that its intercept is finite.
        """
        indicators = np.arange(len(self.classes))[:, None] == y
        shares = indicators + ~indicators.any(axis=1, keepdims=True) * 0.5 / len(y)
        return shares / shares.sum(axis=0)

    def null_predictor(self, y: Array, weights: Array) -> Array:
        logs = np.log(self.target(y, weights) @ weights + _TINY)
        return logs - logs.mean()

    def is_explained(self, residuals: Array) -> bool:
        return bool(np.all(np.abs(residuals) < 1e-3))

    def residuals(self, y: Array, weights: Array, predictors: Array) -> Array:
        scores = self.contrasts @ predictors
        probabilities = np.exp(scores - np.logaddexp.reduce(scores, axis=-2, keepdims=True))
        return self.contrasts.T @ (self.target(y, weights) - probabilities)

    def latent(self, y: Array) -> Latent:
        """Return the latent response of the probit model.

        Each class has a normal utility, and the observed class has the highest.
        """
        classes, n = y.astype(int), len(y)
        others = (classes[:, None] + np.arange(1, len(self.classes))) % len(self.classes)
        normals = self.contrasts[classes, None] - self.contrasts[others]
        return Latent(np.ascontiguousarray(self.contrasts[classes].T), np.arange(n), normals, np.zeros(others.shape))

    def predictions(self, predictor: Array, exposure: Array | None = None) -> dict[str, Array]:
        each = {f"probability_{name}": p for name, p in zip(self.classes, self.probabilities(predictor).T, strict=True)}
        return {"prediction": np.array(self.classes)[predictor.argmax(axis=1)]} | each

    def probabilities(self, predictor: Array) -> Array:
        odds = np.exp(predictor - predictor.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def errors(self, y: Array, predictors: Array) -> Array:
        return np.logaddexp.reduce(predictors, axis=-2) - predictors[..., y.astype(int), np.arange(len(y))]

    def measures(self, y: Array, weights: Array, predictor: Array, folds: Array) -> dict[str, RatioMeasure]:
        misses = self.probabilities(predictor) - (y[:, None] == np.arange(len(self.classes)))
        return {
            "accuracy": RatioMeasure(weights * ~self.misclassified(y, predictor), weights, SHARE),
            "log loss": mean_loss(self.errors(y, predictor.T), weights),
            "Brier score": mean_loss(np.sum(misses**2, axis=1), weights, greatest=2),
        }

    def simulate(self, parts: Array, rng: np.random.Generator) -> Array:
        """Draw classes, where the columns of `parts` favour each class in turn."""
        K = len(self.classes)
        utilities = np.column_stack([parts[:, k::K].sum(axis=1) for k in range(K)]) * K**0.5
        return 1.0 * (utilities + rng.gumbel(0, 6**0.5 / np.pi, utilities.shape)).argmax(axis=1)
