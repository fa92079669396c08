"""The rows that train and the rows that judge. Every stage takes a `Folds` as its first argument.

Every stage runs once for each training set. The first gives the final model, and the others are the training rows of
the cross-validation folds. With a validation set there is only the first, which is judged on the validation rows.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.samples.data import Data
from aclasso.samples.splits import Split
from aclasso.solver.design import gather
from aclasso.solver.sample import Fits, Sample
from aclasso.solver.tall import Compressed, compress, is_tall
from aclasso.support.arrays import Array
from aclasso.support.threads import Result, parallel_map

_LARGEST_COPIED = 2**23


class Folds:
    """The problem that a stage works on: the data, its training sets, and the held-out rows that judge them.

    `held_out` has a pair for each fold: the index of its training set, and its held-out rows. The options are these:

    - `seed` is for stages that draw random numbers.
    - `path_size` asks for paths that go on until they have that many variables, if they can.
    - `rank_size` asks that of the final training set alone.
    - `new_rows` returns the rows that a stage must predict if it cannot hand on a model.
    - `only_predicts` says that nobody will read the findings, as in an outer fold.
    """

    def __init__(
        self,
        data: Data,
        train: Array,
        splits: Sequence[Split],
        n_jobs: int | None = None,
        seed: Any = 0,
        path_size: int = 0,
        rank_size: int = 0,
        new_rows: Callable[[], Array] | None = None,
        only_predicts: bool = False,
    ) -> None:
        self.only_predicts, self.rank_size = only_predicts, rank_size
        self.data, self.n_jobs, self.seed, self.path_size = data, n_jobs, seed, path_size
        self.training_sets = [train]
        self.held_out = []
        self.new_rows = new_rows or (lambda: data.X[:0])
        for rows, held_out in splits:
            held_out = np.unique(held_out[data.row_weights(held_out) > 0])
            if len(held_out) and data.row_weights(rows).any():
                if rows is not train:
                    self.training_sets.append(rows)
                self.held_out.append((0 if rows is train else len(self.training_sets) - 1, held_out))
        if splits and not self.held_out:
            raise InputError("No fold has both training and held-out rows with a weight above zero.")
        self.finished: dict[Any, Any] = {}  # the results of stages, which methods on these folds share
        self._samples: list[Sample] = []
        self._held_out_columns: dict[int, Array] = {}

    @classmethod
    def cross_validation(cls, data: Data, splits: Sequence[Split], **options: Any) -> "Folds":
        """Return folds in which all rows train the final model, and `splits` tune it."""
        return cls(data, np.arange(len(data.y)), splits, **options)

    @classmethod
    def validation(cls, data: Data, n_train: int, **options: Any) -> "Folds":
        """Return folds in which the first `n_train` rows train, and the others judge."""
        train = np.arange(n_train)
        return cls(data, train, [(train, np.arange(n_train, len(data.y)))], **options)

    @property
    def training(self) -> Data:
        """The rows that train the final model."""
        return self.data if len(self.training_sets[0]) == len(self.data.y) else self.data.rows(self.training_sets[0])

    @property
    def validation_rows(self) -> Array | None:
        """The rows that judge the final training set, if it is tuned on a validation set and not by folds."""
        return next((rows for index, rows in self.held_out if index == 0), None)

    @property
    def samples(self) -> list[Sample]:
        """One sample for each training set, made on first use."""
        if not self._samples:
            data, training_sets = self.data, self.training_sets
            shortened: Sequence[Compressed | None] = [None] * len(training_sets)
            is_shared = isinstance(data.X, np.ndarray) and not data.impute and data.transform is None
            if is_shared and data.family.is_quadratic and is_tall(min(map(len, training_sets)), data.X.shape[1]):
                counts = np.array([np.bincount(rows, minlength=len(data.y)) for rows in training_sets])
                shortened = compress(data.X, data.y, counts, data.weights)
            waiting = dict(enumerate(shortened))
            del shortened  # each is freed once its sample has a copy
            self._samples = self.map(
                lambda index: data.sample(training_sets[index], waiting.pop(index)), range(len(training_sets))
            )
        return self._samples

    def map(self, function: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
        """Map a function over the arguments, on up to `n_jobs` threads."""
        return parallel_map(function, *arguments, n_jobs=self.n_jobs)

    def is_active(self) -> Array:
        """Return which columns truly act. Only the folds of an oracle know that."""
        raise InputError("The oracle needs the true columns, which only a scenario has.")

    def judge(self, fits: Sequence[Fits]) -> Array:
        """Return the held-out errors of each training set's fits, as units × fits.

        A unit is a fold, which stays right when rows are related. A lone validation set has its rows as units.
        """
        errors = [self._errors(fold, fits[index]) for fold, (index, _) in enumerate(self.held_out)]
        if len(errors) == 1:
            return errors[0].T
        weights = [self.data.row_weights(rows) for _, rows in self.held_out]
        return np.array([error @ weight / weight.sum() for error, weight in zip(errors, weights, strict=True)])

    def _errors(self, fold: int, fits: Fits) -> Array:
        """Return the errors of a fold's held-out rows, as fits × rows."""
        (index, held_out), data = self.held_out[fold], self.data
        rows = held_out
        columns = self._columns(fold, fits.columns)
        if data.family.is_judged_with_training:
            rows = np.append(held_out, self.training_sets[index])
            columns = np.hstack([columns, self.samples[index].X[:, fits.columns][self.training_sets[index]].T])
        predictors = fits.coefs @ columns + fits.intercepts[..., None]
        return data.family.held_out_errors(data.y[rows], data.row_weights(rows), predictors, len(held_out))

    def _columns(self, fold: int, columns: Array) -> Array:
        """Return some columns of a fold's held-out rows. Unless X is huge or sparse, the rows are copied out once."""
        index, rows = self.held_out[fold]
        X = self.samples[index].X
        if X.size > _LARGEST_COPIED or not isinstance(X, np.ndarray):
            return gather(X, rows, columns).T
        if fold not in self._held_out_columns:
            self._held_out_columns[fold] = np.ascontiguousarray(X[rows].T, float)
        return self._held_out_columns[fold][columns]

    def mean_and_error(self, units: Array) -> tuple[Array, Array]:
        """Return the weighted mean over the units that `judge` gave, and its standard error."""
        weights = [self.data.row_weights(rows) for _, rows in self.held_out]
        shares = weights[0] if len(weights) == 1 else np.array([weight.sum() for weight in weights])
        shares = shares / shares.sum()
        mean = shares @ units
        return mean, np.sqrt(shares @ (units - mean) ** 2 / max(len(shares) - 1, 1))
