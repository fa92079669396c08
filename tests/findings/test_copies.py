import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from running import ROOT
from sklearn.metrics import r2_score

from aclasso import BayesianClusterClassifier, BayesianClusterRegressor
from aclasso.samples.copies import joined, original_rows
from aclasso.samples.data import Data
from aclasso.support.sparse import SparseMatrix


def genotypes(seed, n=50, p=300):
    rng = np.random.default_rng(seed)
    return 1.0 * rng.binomial(2, 0.3, (n, p)), rng.standard_normal(n)


def test_copies_stay_in_one_fold_and_nothing_predicts(aclasso):
    printed = aclasso("fit", path := ROOT / "tests/tables/inputs/copies.csv", "--response", "y", "--out", "fit")
    rows = pd.read_csv("fit/held_out.csv")
    assert rows.groupby(pd.read_csv(path).select_dtypes("number").sum(axis=1))["fold"].nunique().max() == 1
    assert "do not clearly predict" in printed and r2_score(rows["observed"], rows["prediction"]) < 0.1


@pytest.mark.parametrize("kind", [BayesianClusterRegressor, BayesianClusterClassifier])
def test_a_table_of_genotypes_says_no_more_for_being_there_twice(kind):
    X, y = genotypes(0)
    y = y if kind is BayesianClusterRegressor else y > 0
    once, twice = (kind().fit(X.repeat(count, axis=0), y.repeat(count)) for count in (1, 2))
    assert twice.findings_ == [] and np.abs(once.inclusion_ - twice.inclusion_).max() < 0.15


@pytest.mark.parametrize("form", [np.asarray, lambda X: SparseMatrix(scipy.sparse.csr_array(X))])
def test_only_rows_that_are_equal_in_every_column_and_the_response_are_copies(form):
    X, y = genotypes(1)
    X[[10, 20, 30]], y[[10, 20]] = X[3], y[3]
    X[20, 1] += 1
    assert np.flatnonzero(original_rows(Data(form(X), y)) != np.arange(50)).tolist() == [10]


@pytest.mark.parametrize("columns", [3, 200])
def test_rows_that_are_equal_by_chance_are_no_copies(columns):
    """The 200 columns are four tightly linked runs of markers."""
    rng = np.random.default_rng(0)
    X = 1.0 * rng.integers(2, size=(200, 4))[:, np.arange(columns) % 4]
    assert original_rows(Data(X, 1.0 * rng.integers(2, size=200))).tolist() == list(range(200))


def test_a_copy_joins_two_subjects():
    assert joined(np.array([5, 5, 7, 7, 9]), np.array([0, 1, 1, 3, 4])).tolist() == [0, 0, 0, 0, 1]
