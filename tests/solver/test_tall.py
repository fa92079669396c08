import numpy as np
import pytest

from aclasso import AdaptiveClusterLasso, group_lasso_path
from aclasso.errors import InputError
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import split_rows


def table(awkward=True):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((3000, 60))
    y = X[:, 10] + rng.standard_normal(3000)
    if awkward:
        X[:, :5] *= [1e-8, 1e8, 1, 0, 0]
        X[:, :5] += [0, 0, 1e9, 0.1, 0.7]
        X[0, 4], X[:, 5] = 5, X[:, 6]  # column 4 is constant in one fold
    return X, y


@pytest.mark.parametrize("awkward", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_each_compressed_fold_has_the_moments_of_its_rows(awkward, weighted):
    X, y = table(awkward)
    weights = np.random.default_rng(1).uniform(0.5, 2, len(y)) if weighted else np.ones(len(y))
    data = Data(X, y, weights=weights)
    splits = split_rows(data, 5, 0)
    assert len(splits) == 5
    for sample, (rows, _) in zip(Folds.cross_validation(data, splits).samples[1:], splits, strict=True):
        covariance = np.cov((X[rows] - X[rows[0]]).T, aweights=weights[rows], ddof=0)
        deviation = np.sqrt(np.diag(covariance))
        factor = np.divide(1, deviation, np.zeros(60), where=deviation > 0)
        assert sample.design.n_rows <= 62
        np.testing.assert_allclose(sample.center, np.average(X[rows], 0, weights[rows]), rtol=1e-9)
        np.testing.assert_allclose(sample.factor, factor, rtol=1e-9)
        short = sample.design.take(np.arange(60))
        np.testing.assert_allclose(short @ short.T, covariance * np.outer(factor, factor), atol=1e-9)


@pytest.mark.parametrize(("value", "message"), [(np.nan, "row 7"), (np.inf, "row 7"), (1e200, "Column 20")])
@pytest.mark.parametrize("fit", [group_lasso_path, AdaptiveClusterLasso().fit], ids=["path", "estimator"])
def test_a_bad_value_in_a_tall_table_is_located(fit, value, message):
    X, y = table(awkward=False)
    X[7, 20] = value
    with pytest.raises(InputError, match=message):
        fit(X, y)
