"""Splitters, groups, and folds that cannot judge."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from examples import blocks
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, LeaveOneGroupOut, TimeSeriesSplit

from aclasso import AdaptiveClusterLasso, AdaptiveClusterLassoClassifier
from aclasso.errors import InputError
from aclasso.families import Binomial
from aclasso.samples.data import Data
from aclasso.samples.splits import split_rows

pytestmark = pytest.mark.filterwarnings("error", "ignore::aclasso.errors.LassoPredictsBetterWarning")
X, Y = blocks()
PATIENTS = np.array([f"p{row % 20}" for row in range(80)])


def test_no_cv_means_five_folds_that_respect_groups():
    """With five subjects, that can only be leaving out one at a time."""
    subjects = np.arange(80) // 16
    unset, expected = (AdaptiveClusterLasso(cv=cv).fit(X, Y, groups=subjects) for cv in (None, LeaveOneGroupOut()))
    np.testing.assert_allclose(unset.cv_errors_, expected.cv_errors_)


def test_a_splitter_gets_the_users_own_labels_and_must_not_part_them():
    splits = list(GroupKFold(3).split(X, Y, PATIENTS))
    by_splitter, by_list = (AdaptiveClusterLasso(cv=cv).fit(X, Y, groups=PATIENTS) for cv in (GroupKFold(3), splits))
    np.testing.assert_array_equal(by_splitter.cv_errors_, by_list.cv_errors_)
    with pytest.warns(UserWarning, match="on both sides of a fold"):
        AdaptiveClusterLasso(cv=KFold(3)).fit(X, Y, groups=PATIENTS)


def test_rows_without_weight_change_nothing():
    weights = np.resize([1, 0, 2, 1, 0], 80)
    rows = np.flatnonzero(weights)
    with_zeros, without = (AdaptiveClusterLasso().fit(X[part], Y[part], weights[part]) for part in (..., rows))
    np.testing.assert_allclose(with_zeros.coef_, without.coef_, atol=1e-9)


@pytest.mark.parametrize("rare", [0, 1])
def test_subjects_with_a_rare_event_are_spread_over_the_folds(rare):
    subjects, event = np.arange(80) // 4, np.isin(np.arange(80), [0, 4, 8, 12, 16])
    for seed in range(5):
        splits = split_rows(Data(X, 1.0 * (event == rare), Binomial(), subjects=subjects), 5, seed)
        assert [event[test].sum() for _, test in splits] == [1] * 5


def test_folds_with_one_class_are_reported():
    with pytest.warns(UserWarning, match=r"1 of 5 folds.* one class"):
        assert np.isfinite(AdaptiveClusterLassoClassifier().fit(X, np.eye(80)[0]).predict_proba(X)).all()
    with pytest.warns(UserWarning, match="In 1 of 3 folds"):
        AdaptiveClusterLassoClassifier(cv=TimeSeriesSplit(3)).fit(X, (Y > 0) & (np.arange(80) > 20))


def test_a_batch_with_one_class_is_reported_and_a_mixed_one_is_not():
    def fit(batch):
        AdaptiveClusterLassoClassifier(covariates=[60]).fit(np.column_stack([X, batch]), Y > 0)

    fit(np.arange(80) < 40)
    with pytest.warns(UserWarning, match=r"predict.* perfectly"):
        fit((Y > 0) & (np.arange(80) < 40))


def test_a_validation_response_may_be_a_column():
    def fit(y_val):
        return AdaptiveClusterLasso().fit(X[:50], Y[:50], X_val=X[50:], y_val=y_val).coef_

    with pytest.warns(UserWarning, match="column-vector"):
        np.testing.assert_array_equal(fit(Y[50:, None]), fit(Y[50:]))


def test_bad_splits_and_groups_are_located():
    with pytest.raises(InputError, match="indices of X's 80 rows"):
        AdaptiveClusterLasso(cv=[(np.arange(40), np.arange(40, 81))]).fit(X, Y)
    with pytest.raises(InputError, match=r"groups .*missing.* row 3"):
        AdaptiveClusterLasso().fit(X, Y, groups=pd.Series(PATIENTS).mask(np.arange(80) == 3))


def test_a_search_hands_groups_to_the_inner_folds_under_metadata_routing():
    rng, patient = np.random.default_rng(0), np.arange(90) // 3
    noise = rng.standard_normal((30, 101))[patient] + 0.05 * rng.standard_normal((90, 101))
    with sklearn.config_context(enable_metadata_routing=True):
        search = GridSearchCV(AdaptiveClusterLasso(), {"rule": ["min"]}, cv=GroupKFold(2))
        search.fit(noise[:, 1:], noise[:, 0], groups=patient)
    direct = AdaptiveClusterLasso().fit(noise[:, 1:], noise[:, 0], groups=patient)
    np.testing.assert_array_equal(search.best_estimator_.coef_, direct.coef_)


def test_without_a_random_state_numpys_global_seed_decides():
    def errors(seed):
        np.random.seed(seed)  # noqa: NPY002
        return AdaptiveClusterLasso(random_state=None).fit(*blocks()).cv_error_

    assert errors(1) == errors(1) != errors(2)
