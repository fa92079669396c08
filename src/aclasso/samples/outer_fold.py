"""The rows of one outer fold, and the inner folds that tune a fit to them."""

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
        return with_chosen_transform(self.table if self.split is None else self.table.rows(self.split[0]))

    @cached_property
    def test(self) -> Data:
        assert self.split is not None
        return self.table.rows(self.split[1])

    def inner_folds(self, count: int, seed: int, n_jobs: int | None, option: str = "folds") -> Folds:
        """The folds are those of an estimator with `random_state=seed`. An error about their count names `option`."""
        splits = split_rows(self.training, count, seed, option) if count else []
        is_outer = self.split is not None
        new_rows = self._rows_to_predict if is_outer else None
        return Folds.cross_validation(
            self.training, splits, n_jobs=n_jobs, seed=seed, new_rows=new_rows, only_predicts=is_outer
        )

    def _rows_to_predict(self) -> Array:
        assert self.split is not None
        training, test = self.split
        return self.table.X[np.append(test, training) if self.table.family.is_judged_with_training else test]
