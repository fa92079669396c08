"""Outer folds keep a balanced design balanced, and are left to chance in any other."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aclasso.families import Binomial, Multinomial
from aclasso.samples.data import Data
from aclasso.samples.splits import outer_splits, split_rows


def design(y, levels, family, **more):
    indicators = 1.0 * (levels[:, None] == np.arange(1, levels.max() + 1))
    return Data(indicators, 1.0 * y, family, covariates=range(indicators.shape[1]), **more)


@given(st.integers(2, 5), st.integers(0, 999), st.booleans())
def test_every_fold_has_each_level_as_often_in_one_class_as_in_the_other(n_levels, seed, has_unused_rows):
    rows = np.arange(10 * n_levels + 4 * has_unused_rows)
    y, levels = rows % 2, rows // 2 % n_levels
    splits = outer_splits(design(y, levels, Binomial(), weights=1.0 * (rows < 10 * n_levels)), 5, seed)
    assert sorted(np.concatenate([test for _, test in splits])) == list(range(10 * n_levels))
    for _, test in splits:
        assert sorted(levels[test][y[test] == 0]) == sorted(levels[test][y[test] == 1])


def test_three_classes_are_balanced_too():
    y, levels = np.arange(60) % 3, np.arange(60) // 3 % 2
    splits = outer_splits(design(y, levels, Multinomial(("a", "b", "c"))), 5, 0)
    assert len(splits) == 5
    for _, test in splits:
        assert np.ptp(np.bincount(y[test], levels[test])) == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_covariate_that_goes_with_the_response_changes_no_fold(seed):
    y = np.arange(60) % 2
    data = design(y, np.where(np.arange(60) < 20, y, np.arange(60) // 2 % 2), Binomial())
    by_chance = split_rows(data, 5, [seed, 0, 1])
    assert [list(test) for _, test in outer_splits(data, 5, seed)] == [list(test) for _, test in by_chance]
