"""Each penalty and screen against its own definition."""

import numpy as np
import pytest
from examples import blocks, residual, standardized
from sklearn.linear_model import ElasticNet, Lasso, LogisticRegression

from aclasso import AdaptiveClusterLasso, AdaptiveClusterLassoClassifier
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import split_rows
from aclasso.stages.screen import screen
from aclasso.tuning.options import ClusterOptions

pytestmark = pytest.mark.filterwarnings("error::aclasso.errors.ConvergenceWarning")
X, Y = blocks(p=30)
X, GROUPS = standardized(X), np.arange(30) // 5


def fixed(kind=AdaptiveClusterLasso, y=Y, **options):
    return kind(**{"screen": None, "clusters": GROUPS, "cluster_model": "group", "tol": 1e-11} | options).fit(X, y)


def group_gradients(model):
    r = residual(X, Y, model.coef_, model.intercept_)
    coef, lengths = model.coef_.reshape(6, 5), np.linalg.norm(model.coef_.reshape(6, 5), axis=1)
    assert 0 < np.count_nonzero(lengths) < 6
    return r, (r @ X / len(Y)).reshape(6, 5), coef / np.maximum(lengths, 1e-300)[:, None], lengths


def assert_stationary(gradient, direction, thresholds):
    active = direction.any(axis=1)
    np.testing.assert_allclose(gradient[active], (thresholds[:, None] * direction)[active], atol=1e-5)
    assert (np.linalg.norm(gradient, axis=1) <= thresholds)[~active].all()


def test_square_root_lasso_scales_its_threshold_by_the_residual():
    r, gradient, direction, _ = group_gradients(fixed(penalty="sqrt", alpha=0.2))
    assert_stationary(gradient, direction, np.full(6, 0.2 * 5**0.5 * r.std()))


def test_mcp_relaxes_its_threshold_as_a_group_grows():
    _, gradient, direction, lengths = group_gradients(fixed(penalty="mcp", alpha=0.5, gamma=4))
    assert_stationary(gradient, direction, np.maximum(0.5 * 5**0.5 - lengths / 4, 0))


def test_adaptive_penalty_divides_by_the_first_fit():
    first = np.linalg.norm(fixed(penalty="lasso").coef_.reshape(6, 5), axis=1)
    _, gradient, direction, _ = group_gradients(fixed(penalty="adaptive", alpha=0.3))
    assert_stationary(gradient, direction, 0.3 * 5**0.5 / np.maximum(first, 1e-300))


def test_representatives_are_a_lasso_on_rescaled_means():
    means = X.reshape(80, 6, 5).mean(axis=2)
    expected = Lasso(0.1, tol=1e-12).fit(standardized(means), Y).coef_ / means.std(axis=0) / 5
    model = fixed(cluster_model="representative", penalty="lasso", alpha=0.1)
    np.testing.assert_allclose(model.coef_, expected.repeat(5), atol=1e-8)


@pytest.mark.parametrize("cluster_model", ["group", "orthonormal", "representative"])
@pytest.mark.slow
def test_the_group_lasso_package_agrees(cluster_model):
    options = {"cluster_model": cluster_model, "penalty": "lasso", "alpha": 0.4, "tol": 1e-7}
    ours, theirs = fixed(**options), fixed(solver="group-lasso", **options)
    assert ours.coef_.any()
    np.testing.assert_allclose(theirs.coef_, ours.coef_, atol=1e-4)


@pytest.mark.parametrize("name", ["group", "orthonormal"])
def test_the_classifier_agrees_with_r(reference, name):
    row = reference.coefficients.query(f"problem == 'logistic_{name}' and alpha == 0.05").iloc[0]
    options = {"clusters": reference.groups["group"], "cluster_model": name, "alpha": 0.05, "tol": 1e-12}
    model = AdaptiveClusterLassoClassifier(screen=None, **options).fit(reference.X, reference.design["label"])
    np.testing.assert_allclose(model.coef_.ravel(), row.iloc[3:].astype(float), atol=1e-6)


def test_elastic_net_agrees_with_scikit_learn():
    y, folds = Y / Y.std(), Folds.cross_validation(Data(X, Y / Y.std()), [])
    found = screen(folds, ClusterOptions(screen="elasticnet", l1_ratio=0.25, screen_alpha=0.02, tol=1e-13))
    expected = ElasticNet(0.08, l1_ratio=0.25, tol=1e-13, max_iter=10**5).fit(X, y).coef_
    np.testing.assert_allclose(found.model.coef, expected, atol=1e-8)


@pytest.mark.parametrize("kind", ["adaptive", "thresholded"])
def test_second_step_screens_prune_the_lasso(kind):
    rng = np.random.default_rng(0)
    wide = rng.standard_normal((100, 300))
    data = Data(wide, 3 * wide[:, :3].sum(axis=1) + rng.standard_normal(100))
    found = screen(Folds.cross_validation(data, split_rows(data, 5, 0)), ClusterOptions(screen=kind))
    kept, lasso = set(np.flatnonzero(found.screened[0])), set(np.flatnonzero(found.model.coef))
    assert {0, 1, 2} <= kept < lasso


def test_covariates_are_not_penalised():
    model = fixed(covariates=[0, 29], penalty="lasso", alpha=0.5)
    np.testing.assert_allclose(residual(X, Y, model.coef_, model.intercept_) @ X[:, [0, 29]], 0, atol=1e-8)
    labels = Y + 5 * np.random.default_rng(0).standard_normal(80) > 0
    null = fixed(AdaptiveClusterLassoClassifier, labels, covariates=[0, 29], penalty="lasso", alpha=10)
    expected = LogisticRegression(C=np.inf, tol=1e-12).fit(X[:, [0, 29]], labels)
    np.testing.assert_allclose(null.predict_proba(X), expected.predict_proba(X[:, [0, 29]]), atol=1e-6)
