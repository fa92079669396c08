"""What a family is: the mathematics of one kind of response."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from aclasso.errors import InputError
from aclasso.families.measures import RatioMeasure
from aclasso.support.arrays import Array
from aclasso.support.checks import as_vector


class Loss(NamedTuple):
    """Plain loops, which the solver compiles when it first meets the family. They may not allocate.

    Weights sum to one, and `root` is their square root. `predictor` is root · η, and `residual` is the negative
    gradient of the loss with respect to it. With several outputs, both hold one output after another. `curvature` has
    the variance of each observation in its first row, and in the others whatever `gradient` leaves for the other loops.
    """

    value: Callable[..., float]  # (target, root, predictor, curvature)
    gradient: Callable[..., None]  # (target, root, predictor, residual, curvature): fills in the last two
    whiten: Callable[..., None]  # (curvature, vector): multiplies the vector by B, where BᵀB is the Hessian
    divergence: Callable[..., float]  # (target, root, predictor, residual, curvature, shrink): see `solver.response`


class Latent(NamedTuple):
    """The response as a normal variable z, with one row per output. Observation `rows[k]` is known only within limits:
    normals[k] @ z ≥ bounds[k]. The others are exact."""

    start: Array  # outputs × n, within the limits
    rows: Array
    normals: Array
    bounds: Array

    @property
    def is_scale_free(self) -> bool:
        """Whether any multiple of z would do as well, as for classes."""
        return len(self.rows) == self.start.shape[1] and not self.bounds.any()

    @property
    def intervals(self) -> tuple[Array, Array]:
        """For one output: the least and the greatest value that each row can have."""
        low, high, signs = self.start[0].copy(), self.start[0].copy(), self.normals[..., 0]
        low[self.rows] = np.where(signs > 0, self.bounds, -np.inf).max(axis=1, initial=-np.inf)
        high[self.rows] = np.where(signs < 0, -self.bounds, np.inf).min(axis=1, initial=np.inf)
        return low, high

    @classmethod
    def between(cls, low: Array, start: Array, high: Array) -> "Latent":
        rows = np.flatnonzero(low < high)
        return cls(start[None], rows, np.tile([[1.0], [-1.0]], (len(rows), 1, 1)), np.column_stack([low, -high])[rows])

    @classmethod
    def exact(cls, values: Array) -> "Latent":
        start = np.atleast_2d(values)
        return cls(start, np.empty(0, np.int64), np.empty((0, 1, len(start))), np.empty((0, 1)))


@dataclass(frozen=True)
class Family:
    """The defaults suit a response that is one number. `y` is always the encoded response."""

    name: ClassVar[str]
    loss: ClassVar[Loss]
    is_quadratic: ClassVar[bool] = False  # so that one Newton step is exact, and the Gram matrix says all
    can_separate: ClassVar[bool] = False  # whether the loss may fall for ever as the coefficients grow
    has_intercept: ClassVar[bool] = True
    has_log_link: ClassVar[bool] = False  # whether η is the log of the mean
    is_judged_with_training: ClassVar[bool] = False  # whether a held-out error needs the training rows too
    error_per_loss: ClassVar[float] = 1.0
    latent_unit: ClassVar[float] = 1.0  # η per standard deviation of a latent response's error
    # Ignoring a subject's intercept, with a share c of the latent error, multiplies a coefficient by (1 − c) to this.
    flattening: ClassVar[float] = 0.0
    is_measurement: ClassVar[bool] = False  # y is η plus noise, so it needs no latent response

    classes: tuple[Any, ...] | None = None  # what the codes in y stand for

    # Checking and encoding

    @classmethod
    def of(cls, values: Array) -> Self:
        """The family of a response that is passed to an estimator."""
        return cls()

    @classmethod
    def of_codes(cls, values: Array) -> Self:
        """The family of a response that is passed to the solver, where two classes are 0 and 1."""
        return cls()

    def encode(self, values: Any, name: str, length: int) -> Array:
        return as_vector(values, name, length)

    def check(self, y: Array, weights: Array | None) -> None:
        """Refuse a y that cannot be fitted."""

    # Folds

    def balanced_on(self, y: Array, subjects: Array) -> Array:
        """A label for each subject. Each label is spread evenly over the folds."""
        return np.zeros(subjects.max() + 1, int)

    def matched_sets(self, y: Array) -> Array | None:
        """Labels of rows that can only be judged against each other, and so must share a fold."""
        return None

    def scarcest(self, y: Array, subjects: Array) -> int | None:
        """If a fit needs each class, or events: how many subjects have the rarest."""
        return None

    def has_finite_fit(self, y: Array, unpenalized: Array) -> bool:
        """Whether the coefficients of these columns, the intercept among them, stay finite."""
        return True

    # Fitting

    @property
    def outputs(self) -> int:
        """The number of linear predictors that the solver fits."""
        return 1

    @property
    def curvature_rows(self) -> int:
        return 1

    @property
    def contrasts(self) -> Array:
        """Classes × outputs, with orthonormal columns."""
        return np.ones((1, 1))

    def outputs_for(self, code: int) -> Array:
        """A basis of the outputs in which the first coefficient is the effect on this class."""
        direction = self.contrasts[code]
        basis = np.linalg.svd(direction[None])[2]
        basis[0] = direction / (direction @ direction)
        return basis

    def to_outputs(self, predictor: Array) -> Array:
        """From a row for each sample, as users see it, to outputs × samples."""
        return self.contrasts.T @ predictor.reshape(len(predictor), -1).T

    def per_class(self, values: Array) -> Array:
        """From fits × outputs × anything to what users see: no such axis, or one with an entry for each class."""
        return values[:, 0]

    def target(self, y: Array, weights: Array) -> Array:
        """What the loss is given, with a row for each quantity that it needs of an observation."""
        return y[None]

    def offset(self, y: Array) -> Array | None:
        """A known part of η."""
        return None

    def null_predictor(self, y: Array, weights: Array) -> Any:
        """The best constant η."""
        raise NotImplementedError

    def null_curvature(self, target: Array, weights: Array) -> float:
        """The second derivative of the loss there."""
        return 1.0

    def is_explained(self, residuals: Array) -> bool:
        """Whether the unpenalised part alone, which left these residuals, can drive the loss to zero."""
        return bool(np.all(np.abs(residuals) < 1e-9))

    def residuals(self, y: Array, weights: Array, predictors: Array) -> Array:
        """Observed less expected, or the slope of a row's log-likelihood. Both end in the axes outputs × rows."""
        raise NotImplementedError

    def latent(self, y: Array) -> Latent:
        """For the posterior, whose errors are normal."""
        return Latent.exact(y)

    def conditions(self, y: Array) -> Array:
        """Rows × columns that the likelihood conditions on, and that a latent response must be adjusted for."""
        return np.empty((len(y), 0))

    # Predicting and judging

    def trained(self, y: Array, weights: Array, predictor: Array) -> Self:
        """With whatever predictions need besides the coefficients."""
        return self

    def predictions(self, predictor: Array, exposure: Array | None = None) -> dict[str, Array]:
        """The columns that `aclasso predict` writes. `predictor` has a row for each sample."""
        return {"prediction": predictor}

    def survival(self, predictor: Array, times: Sequence[float], strata: Array | None = None) -> Array:
        """Rows × times."""
        raise InputError(f"Survival at a given time needs a model of survival, and this one is {self.name}.")

    @property
    def last_follow_up(self) -> float:
        raise NotImplementedError

    def kaplan_meier(self, y: Array, weights: Array | None = None) -> tuple[Array, Array]:
        raise NotImplementedError

    def at_risk(self, y: Array, weights: Array, times: Array) -> Array:
        raise NotImplementedError

    def strata_of(self, y: Array) -> Array | None:
        return None

    def observations(self, y: Array) -> dict[str, Array]:
        """y as the user knows it."""
        return {"observed": y if self.classes is None else np.array(self.classes)[y.astype(int)]}

    @property
    def positive_above(self) -> float | None:
        """For two classes: the probability above which a sample is called positive."""
        return None

    def with_cutoff(self, cutoff: float) -> Self:
        raise NotImplementedError

    def excess_variances(self, y: Array, weights: Array, predictor: Array) -> Array:
        """For counts: each row's variance over Poisson's."""
        raise NotImplementedError

    def probabilities(self, predictor: Array) -> Array:
        """Rows × classes, for a family that has them."""
        raise NotImplementedError

    def errors(self, y: Array, predictors: Array) -> Array:
        """The held-out error of each row. The rows are the last axis of `predictors`, after any for classes."""
        raise NotImplementedError

    def held_out_errors(self, y: Array, weights: Array, predictors: Array, n_held_out: int) -> Array:
        """The held-out rows come first. The training rows follow, if the family is judged with them."""
        return self.errors(y, predictors)

    def tail_probabilities(self, y: Array, weights: Array, predictors: Array) -> Array:
        """Each row's two-sided p-value, or the probability of its class. `predictors` is outputs × rows."""
        raise NotImplementedError

    def misclassified(self, y: Array, predictor: Array) -> Array:
        return np.full(len(y), np.nan)

    def measures(self, y: Array, weights: Array, predictor: Array, folds: Array) -> dict[str, RatioMeasure]:
        """What a scientist would report of held-out predictions. The first is the headline: higher is better."""
        raise NotImplementedError

    def simulate(self, parts: Array, rng: np.random.Generator) -> Array:
        """A y whose signal is the sum of these columns, which are in units of the noise."""
        raise NotImplementedError
