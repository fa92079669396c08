"""The outcome of tuning: a path of fits, its held-out errors, and the step that was chosen."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aclasso.solver.sample import Fits
from aclasso.support.arrays import Array, in_use


@dataclass(frozen=True)
class Tuned:
    """The path on the final training set, with the held-out error along it and the step that was chosen."""

    alphas: Array
    errors: Array  # NaN if nothing was held out
    standard_errors: Array
    path: Fits
    best: int
    coef: Array  # at `best`, for all columns, on the scale of X
    unit_errors: Array  # at `best`, for each fold or validation row
    worst_gap: float  # over all training sets and steps
    # Under `rule: ebic`, the criterion at each step. The step `best` of the path then holds the unpenalised refit.
    criteria: Array = field(default_factory=lambda: np.empty(0))

    @classmethod
    def of_one_fit(cls, coef: Array, intercept: Any) -> "Tuned":
        """For a user's own function, which has no path and no held-out errors."""
        columns, unknown = np.flatnonzero(in_use(coef)), np.full(1, np.nan)
        path = Fits(columns, coef[None, ..., columns], np.array([intercept]))
        return cls(unknown, unknown, unknown, path, 0, coef, np.empty(0), 0.0)

    @property
    def intercept(self) -> Any:
        return self.path.intercept(self.best)

    @property
    def alpha(self) -> float:
        return float(self.alphas[self.best])

    @property
    def error(self) -> float:
        return float(self.errors[self.best])

    def selections(self, labels: Array, within: Array | None = None) -> Iterator[Array]:
        """The members of the clusters in use at each step, or only at those that use no column outside `within`."""
        steps = np.arange(len(self.alphas))
        if within is not None:
            outside = self.path.coefs[..., ~within[self.path.columns]]
            steps = steps[~outside.any(axis=tuple(range(1, outside.ndim)))]
        return (whole_clusters(labels, self.path.used(step)) for step in steps.tolist())


def whole_clusters(labels: Array, columns: Array) -> Array:
    """Mark every column that shares a cluster with one of `columns`."""
    hit = np.zeros(labels.max() + 2, bool)
    hit[labels[columns]] = True
    hit[-1] = False
    return hit[labels]
