import numpy as np
import pytest
from scipy.signal import savgol_filter
from scipy.stats import gmean, zscore
from sklearn.utils.estimator_checks import parametrize_with_checks

from aclasso import SampleTransformer
from aclasso.samples.data import Data
from aclasso.tables.clean.transforms import Transform

X = np.random.default_rng(0).gamma(2, 5, (12, 30))
EXPECTED = {
    "log": np.log2(X),
    "log-cpm": np.log2(1 + X / X.sum(axis=1, keepdims=True) * 1e6),
    "clr": np.log(X / gmean(X, axis=1, keepdims=True)),
    "snv": zscore(X, axis=1, ddof=1),
    "derivative": savgol_filter(X, 11, 2, deriv=1),
    "derivative2": savgol_filter(X, 11, 2, deriv=2),
    "detrend": zscore([row - np.polyval(np.polyfit(range(30), row, 2), range(30)) for row in X], axis=1, ddof=1),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_closed_forms_with_covariates_untouched_and_gaps_kept(name):
    np.testing.assert_allclose(SampleTransformer(name).fit_transform(X), EXPECTED[name])
    ages = -np.arange(12.0)[:, None]
    np.testing.assert_allclose(Transform(name, (0,)).apply(np.hstack([ages, X])), np.hstack([ages, EXPECTED[name]]))
    gaps = np.eye(12, 30, 5, dtype=bool)
    np.testing.assert_array_equal(np.isnan(Transform(name).apply(np.where(gaps, np.nan, X))), gaps)


def test_what_a_zero_counts_as_is_learnt_from_the_training_rows_alone():
    data = Data(np.array([[0.0], [8], [0.001]]), np.zeros(3), transform=Transform("log"))
    assert data.prepared(np.array([0, 1]))[0, 0] == 2 and data.prepared(np.arange(3))[0, 0] == np.log2(0.0005)


@parametrize_with_checks([SampleTransformer(), SampleTransformer("snv")])
def test_estimator_checks(estimator, check):
    check(estimator)
