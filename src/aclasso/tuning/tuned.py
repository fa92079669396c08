"""The outcome of tuning: a path of fits, its held-out errors, and the step that was chosen.

`grid_search` and `ebic` make it, and the stages store it in their results.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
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
    # Under `rule: ebic` this has the criterion at each step, and the path's step `best` holds the unpenalised refit.
    criteria: Array = field(default_factory=lambda: np.empty(0))

    @classmethod
    def of_one_fit(cls, coef: Array, intercept: Any) -> "Tuned":
        """Wrap a fit that has no path and no held-out errors, such as the oracle's or that of a user's function."""
        columns, unknown = np.flatnonzero(in_use(coef)), np.full(1, np.nan)
        path = Fits(columns, coef[None, ..., columns], np.array([intercept]))
        return cls(unknown, unknown, unknown, path, 0, coef, np.empty(0), 0.0)

    def under_rule(self, rule: str) -> "Tuned":
        """Move from the step with the least error to the first within one standard error of it, if the rule is 1se."""
        if rule != "1se":
            return self
        best = int(np.argmax(self.errors <= self.error + self.standard_errors[self.best]))
        return replace(self, best=best, coef=self.path[best : best + 1].dense(self.coef.shape[-1])[0])

    def continued(self, alphas: Array, fits: Sequence[Fits]) -> "Tuned":
        """Append steps that no held-out rows have judged. They serve only to rank the columns."""
        if not len(alphas):
            return self
        errors, spread = (np.append(one, np.full(len(alphas), np.nan)) for one in (self.errors, self.standard_errors))
        path = Fits.stack([self.path, *fits])
        return replace(self, alphas=np.append(self.alphas, alphas), errors=errors, standard_errors=spread, path=path)

    def without_path(self) -> "Tuned":
        """Keep the errors of all steps, and of the fits only the intercepts and `coef`."""
        return replace(self, path=Fits(self.path.columns[:0], self.path.coefs[..., :0], self.path.intercepts))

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
        """Yield, for each step, a mask of the members of the clusters in use.

        With the mask `within`, steps that use a column outside it are left out.
        """
        steps = np.arange(len(self.alphas))
        if within is not None:
            outside = self.path.coefs[..., ~within[self.path.columns]]
            steps = steps[~outside.any(axis=tuple(range(1, outside.ndim)))]
        coefs = self.path.coefs[steps]
        step, place = np.nonzero(coefs if coefs.ndim == 2 else coefs.any(axis=1))
        hit = np.zeros((len(steps), labels.max() + 2), bool)
        hit[step, labels[self.path.columns[place]]] = True
        hit[:, -1] = False  # This is the place of the label −1.
        return (row[labels] for row in hit)


def steps_stayed(path: Iterable[Array], n_columns: int) -> Array:
    """Rank the columns of a path by the number of its last steps for which each has stayed in."""
    stayed = np.zeros(n_columns, int)
    for selected in path:
        stayed += 1
        stayed *= selected
    return stayed


def whole_clusters(labels: Array, columns: Array) -> Array:
    """Mark every column that shares a cluster with one of `columns`."""
    hit = np.zeros(labels.max() + 2, bool)
    hit[labels[columns]] = True
    hit[-1] = False
    return hit[labels]
