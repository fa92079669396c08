"""The rows of one outer fold, and the inner folds that tune a fit to them.

An outer fold judges a whole analysis, so all that is learnt, even the choice of transform, uses its training rows
alone.
"""

from functools import cached_property

import numpy as np

from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import Split, split_rows
from aclasso.samples.transform_choice import with_chosen_transform
from aclasso.support.arrays import Array


class OuterFold:
    """A table with some rows held out. Without a split, every row trains, as in the final fit."""

    def __init__(self, table: Data, split: Split | None = None) -> None:
        self.table, self.split = table, split

    @cached_property
    def training(self) -> Data:
        """The training rows, with the transform that they choose."""
        return with_chosen_transform(self.table if self.split is None else self.table.rows(self.split[0]))

    @cached_property
    def test(self) -> Data:
        """The held-out rows."""
        assert self.split is not None
        return self.table.rows(self.split[1])

    def inner_folds(self, count: int, seed: int, n_jobs: int | None, option: str = "folds") -> Folds:
        """Split the training rows into `count` folds, as an estimator with `random_state=seed` would.

        An error about their count names `option`.
        """
        splits = split_rows(self.training, count, seed, option) if count else []
        is_outer = self.split is not None
        new_rows = self._rows_to_predict if is_outer else None
        return Folds.cross_validation(
            self.training, splits, n_jobs=n_jobs, seed=seed, new_rows=new_rows, only_predicts=is_outer
        )

    def _rows_to_predict(self) -> Array:
        """Return X for the held-out rows, and then for the training rows if the family needs them too."""
        assert self.split is not None
        training, test = self.split
        return self.table.X[np.append(test, training) if self.table.family.is_judged_with_training else test]
