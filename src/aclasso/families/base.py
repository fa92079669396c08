"""What every family provides: the mathematics of one kind of response.

The solver compiles its `Loss`, the findings sample its `Latent` response, and all else calls the methods of `Family`.
Throughout, η is the linear predictor.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from aclasso.errors import InputError
from aclasso.families.measures import RatioMeasure
from aclasso.support.arrays import Array
from aclasso.support.checks import as_vector


class Loss(NamedTuple):
    """A family's loss as four plain loops. The solver compiles them on first use, and they may not allocate.

    Weights sum to one, and `root` is their square root. `predictor` is root · η, and `residual` is the negative
    gradient of the loss with respect to it. With several outputs, both hold one output after another. `curvature` has
    the variance of each observation in its first row, and in the others whatever `gradient` leaves for the other loops.
    """

    value: Callable[..., float]  # (target, root, predictor, curvature)
    gradient: Callable[..., None]  # (target, root, predictor, residual, curvature): fills in the last two
    whiten: Callable[..., None]  # (curvature, vector): multiplies the vector by B, where BᵀB is the Hessian
    divergence: Callable[..., float]  # (target, root, predictor, residual, curvature, shrink): see `solver.response`


class Latent(NamedTuple):
    """The response as a normal variable z, with one row for each output.

    Observation `rows[k]` is known only within limits: normals[k] @ z ≥ bounds[k]. The others are exact.
    """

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
        """The least and the greatest value that each row can have, if there is one output."""
        low, high, signs = self.start[0].copy(), self.start[0].copy(), self.normals[..., 0]
        low[self.rows] = np.where(signs > 0, self.bounds, -np.inf).max(axis=1, initial=-np.inf)
        high[self.rows] = np.where(signs < 0, -self.bounds, np.inf).min(axis=1, initial=np.inf)
        return low, high

    @classmethod
    def between(cls, low: Array, start: Array, high: Array) -> "Latent":
        """Return a response with one output that lies between `low` and `high`. It is exact where they are equal."""
        rows = np.flatnonzero(low < high)
        return cls(start[None], rows, np.tile([[1.0], [-1.0]], (len(rows), 1, 1)), np.column_stack([low, -high])[rows])

    @classmethod
    def exact(cls, values: Array) -> "Latent":
        """Return a response that is known exactly."""
        start = np.atleast_2d(values)
        return cls(start, np.empty(0, np.int64), np.empty((0, 1, len(start))), np.empty((0, 1)))


@dataclass(frozen=True)
class Family:
    """A kind of response: how it is encoded, split into folds, fitted, predicted and judged.

    The defaults suit a response that is one number. `y` is always the encoded response.
    """

    name: ClassVar[str]
    loss: ClassVar[Loss]
    is_quadratic: ClassVar[bool] = False  # so that one Newton step is exact, and the Gram matrix says all
    can_separate: ClassVar[bool] = False  # whether the loss may fall for ever as the coefficients grow
    has_intercept: ClassVar[bool] = True
    has_log_link: ClassVar[bool] = False  # whether η is the log of the mean
    is_judged_with_training: ClassVar[bool] = False  # whether a held-out error needs the training rows too
    error_per_loss: ClassVar[float] = 1.0  # a row's held-out error over its loss
    latent_unit: ClassVar[float] = 1.0  # η per standard deviation of a latent response's error
    # Ignoring a subject's intercept, with a share c of the latent error, scales a coefficient by (1 − c)^flattening.
    flattening: ClassVar[float] = 0.0
    is_measurement: ClassVar[bool] = False  # y is η plus noise, so it needs no latent response

    classes: tuple[Any, ...] | None = None  # what the codes in y stand for

    # Checking and encoding

    @classmethod
    def of(cls, values: Array) -> Self:
        """Return the family of a response that is passed to an estimator."""
        return cls()

    @classmethod
    def of_codes(cls, values: Array) -> Self:
        """Return the family of a response that is passed to the solver, where two classes are 0 and 1."""
        return cls()

    def encode(self, values: Any, name: str, length: int) -> Array:
        """Check a response of `length` rows, and return it as y. An error calls it `name`."""
        return as_vector(values, name, length)

    def check(self, y: Array, weights: Array | None) -> None:
        """Refuse a y that cannot be fitted."""

    # Folds

    def balanced_on(self, y: Array, subjects: Array) -> Array:
        """Return a label for each subject. Each label is spread evenly over the folds."""
        return np.zeros(subjects.max() + 1, int)

    def matched_sets(self, y: Array) -> Array | None:
        """Return labels of rows that can only be judged against each other, and so must share a fold."""
        return None

    def scarcest(self, y: Array, subjects: Array) -> int | None:
        """Count the subjects that have the rarest class, or an event. Return None if a fit needs neither."""
        return None

    def has_finite_fit(self, y: Array, unpenalized: Array) -> bool:
        """Return whether the coefficients of these columns, the intercept among them, stay finite."""
        return True

    # Fitting

    @property
    def outputs(self) -> int:
        """The number of linear predictors that the solver fits."""
        return 1

    @property
    def curvature_rows(self) -> int:
        """The number of rows that the loops of the loss need in `curvature`."""
        return 1

    @property
    def contrasts(self) -> Array:
        """The matrix that maps outputs to classes. It is classes × outputs, with orthonormal columns."""
        return np.ones((1, 1))

    def outputs_for(self, code: int) -> Array:
        """Return a basis of the outputs in which the first coefficient is the effect on this class."""
        direction = self.contrasts[code]
        basis = np.linalg.svd(direction[None])[2]
        basis[0] = direction / (direction @ direction)
        return basis

    def to_outputs(self, predictor: Array) -> Array:
        """Turn a predictor with a row for each sample, as users see it, into outputs × samples."""
        return self.contrasts.T @ predictor.reshape(len(predictor), -1).T

    def per_class(self, values: Array) -> Array:
        """Turn fits × outputs × anything into what users see.

        The axis of the outputs is dropped, or for several classes replaced by one with an entry for each class.
        """
        return values[:, 0]

    def target(self, y: Array, weights: Array) -> Array:
        """Return what the loss is given, with a row for each quantity that it needs of an observation."""
        return y[None]

    def offset(self, y: Array) -> Array | None:
        """Return the part of η that is known beforehand, if there is one."""
        return None

    def null_predictor(self, y: Array, weights: Array) -> Any:
        """Return the best constant η."""
        raise NotImplementedError

    def null_curvature(self, target: Array, weights: Array) -> float:
        """Return the second derivative of the loss at the best constant η. The weights must sum to one.

        The default of 1 is exact for least squares. The family for several classes keeps it too.
        """
        return 1.0

    def is_explained(self, residuals: Array) -> bool:
        """Return whether the unpenalised part alone, which left these residuals, can drive the loss to zero."""
        return bool(np.all(np.abs(residuals) < 1e-9))

    def residuals(self, y: Array, weights: Array, predictors: Array) -> Array:
        """Return observed less expected, which is the slope of the log-likelihood in each row's η.

        Both `predictors` and the result end in the axes outputs × rows.
        """
        raise NotImplementedError

    def latent(self, y: Array) -> Latent:
        """Return the response as a latent normal variable, since the posterior's errors are normal."""
        return Latent.exact(y)

    def conditions(self, y: Array) -> Array:
        """Return what the likelihood conditions on, as rows × columns. A latent response is adjusted for it."""
        return np.empty((len(y), 0))

    # Predicting and judging

    def trained(self, y: Array, weights: Array, predictor: Array) -> Self:
        """Return the family with whatever predictions need besides the coefficients, such as a baseline hazard."""
        return self

    def predictions(self, predictor: Array, exposure: Array | None = None) -> dict[str, Array]:
        """Return the columns that `aclasso predict` writes. `predictor` has a row for each sample."""
        return {"prediction": predictor}

    def survival(self, predictor: Array, times: Sequence[float], strata: Array | None = None) -> Array:
        """Return the probability of surviving beyond each time, as rows × times."""
        raise InputError(f"Survival at a given time needs a model of survival, and this one is {self.name}.")

    @property
    def last_follow_up(self) -> float:
        """The latest time in the training rows of a model of survival."""
        raise NotImplementedError

    def kaplan_meier(self, y: Array, weights: Array | None = None) -> tuple[Array, Array]:
        """Return the times of events, and the share that survives each. Only survival has this."""
        raise NotImplementedError

    def at_risk(self, y: Array, weights: Array, times: Array) -> Array:
        """Return the weight of the rows that are at risk at each time. Only survival has this."""
        raise NotImplementedError

    def strata_of(self, y: Array) -> Array | None:
        """Return the code of each row's stratum, if the family has strata."""
        return None

    def observations(self, y: Array) -> dict[str, Array]:
        """Return y as the user knows it, in named columns."""
        return {"observed": y if self.classes is None else np.array(self.classes)[y.astype(int)]}

    @property
    def positive_above(self) -> float | None:
        """The probability above which a sample is called positive, if there are two classes."""
        return None

    def with_cutoff(self, cutoff: float) -> Self:
        """Return the family with another value of `positive_above`. Only two classes have this."""
        raise NotImplementedError

    def excess_variances(self, y: Array, weights: Array, predictor: Array) -> Array:
        """Return each row's variance over Poisson's. Only counts have this."""
        raise NotImplementedError

    def probabilities(self, predictor: Array) -> Array:
        """Return the probabilities as rows × classes, for a family that has classes."""
        raise NotImplementedError

    def errors(self, y: Array, predictors: Array) -> Array:
        """Return each row's held-out error. The rows are the last axis of `predictors`, after any for classes."""
        raise NotImplementedError

    def held_out_errors(self, y: Array, weights: Array, predictors: Array, n_held_out: int) -> Array:
        """Return the errors of the first `n_held_out` rows.

        The training rows follow those in the arguments, if the family is judged with them.
        """
        return self.errors(y, predictors)

    def tail_probabilities(self, y: Array, weights: Array, predictors: Array) -> Array:
        """Return each row's two-sided p-value, or the probability of its class.

        `predictors` is outputs × rows.
        """
        raise NotImplementedError

    def misclassified(self, y: Array, predictor: Array) -> Array:
        """Return whether each row's likeliest class is the wrong one, or NaN if there are no classes."""
        return np.full(len(y), np.nan)

    def measures(self, y: Array, weights: Array, predictor: Array, folds: Array) -> dict[str, RatioMeasure]:
        """Return, by name, the measures that a scientist would report of held-out predictions.

        The first is the headline, for which higher is better. `folds` has each row's fold, within which pairs are
        compared.
        """
        raise NotImplementedError

    def simulate(self, parts: Array, rng: np.random.Generator) -> Array:
        """Draw a y whose signal is the sum of the columns of `parts`, which are in units of the noise."""
        raise NotImplementedError
