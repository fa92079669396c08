"""A table as arrays. The estimators and the workflow make a `Data`, and the stages get it through `Folds`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from aclasso.families.base import Family
from aclasso.families.gaussian import LEAST_SQUARES
from aclasso.samples.imputation import below_least, column_means, fill_missing
from aclasso.solver.sample import Sample
from aclasso.solver.tall import Compressed
from aclasso.support.arrays import Array

if TYPE_CHECKING:  # A simulated study has no transform, so an edit to those must redo none of its fits.
    from aclasso.tables.clean.transforms import Transform


@dataclass(frozen=True)
class Data:
    """The predictors, the encoded response, and all else that a fit needs to know of the rows and columns.

    X is stored as it was given. Its transform and the values for its gaps are learnt from each set of training rows.
    """

    X: Array
    y: Array
    family: Family = LEAST_SQUARES
    weights: Array | None = None
    covariates: Sequence[int] = ()
    subjects: Array | None = None  # rows with the same code are never separated
    impute: bool = False
    clusters: Array | None = None  # the user's own, as a code for each column
    transform: "Transform | None" = None
    prior_weights: Array | None = None  # how likely each column is to act, relative to the others
    response_scale: str = "auto"  # of the findings; with "log", y is on that scale already
    transform_options: Sequence[str] = ()  # if the training rows are to choose among these and none
    sites: Array | None = None  # a code for each row
    site_columns: Sequence[int] = ()  # the covariates that mark them, which a new site lacks
    fills_low: bool = False  # gaps are values too low to detect
    possible_subjects: Array | None = None  # codes like `subjects`, for rows that may be twins but count as independent
    _transformed: dict["Transform", Array] = field(default_factory=dict, init=False)  # most folds learn the same

    def rows(self, rows: Array) -> "Data":
        """Return the data with these rows only."""
        by_row = {name: getattr(self, name) for name in ("X", "y", "weights", "subjects", "sites", "possible_subjects")}
        return replace(self, **{name: part[rows] for name, part in by_row.items() if part is not None})

    def row_weights(self, rows: Array) -> Array:
        return np.ones(len(rows)) if self.weights is None else self.weights[rows]

    @property
    def lacks_covariate(self) -> Array:
        """Whether each row has a gap in a covariate."""
        if not self.impute:
            return np.zeros(len(self.y), bool)
        return np.asarray(np.isnan(self.X[:, list(self.covariates)]).any(axis=1))

    def learnt(self, rows: Array) -> tuple["Transform | None", Array]:
        """Learn the transform from these rows. Return it, and all of X under it."""
        if self.transform is None:
            return None, self.X
        if (transform := self.transform.learnt(self.X, rows)) not in self._transformed:
            self._transformed[transform] = transform.apply(self.X)
        return transform, self._transformed[transform]

    def prepared(self, rows: Array) -> Array:
        """Return all of X, transformed and filled in from what these rows show."""
        X = self.learnt(rows)[1]
        return fill_missing(X, self.fills(X[rows], self.row_weights(rows), np.arange(X.shape[1]))) if self.impute else X

    def fills(self, values: Array, weights: Array, columns: Array) -> Array:
        """Return the values that fill the gaps in these columns, from their training values.

        They are the means, or with `fills_low` values below the least. A covariate's gap is never taken to be low.
        """
        means = column_means(values, weights)
        if not self.fills_low:
            return means
        return np.where(np.isin(columns, self.covariates), means, below_least(values, weights))

    def sample(self, rows: Array, compressed: Compressed | None = None) -> Sample:
        """Return these training rows in the form that the solver takes."""
        return Sample(
            self.prepared(rows),
            self.y,
            rows=rows,
            weights=self.weights,
            family=self.family,
            covariates=self.covariates,
            compressed=compressed,
        )
