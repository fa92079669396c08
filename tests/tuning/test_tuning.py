from types import SimpleNamespace

import numpy as np
import pytest
from examples import blocks, standardized
from sklearn.linear_model import Lasso
from sklearn.model_selection import GroupKFold, KFold, ShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from aclasso import AdaptiveClusterLasso
from aclasso.families import Binomial, Gaussian
from aclasso.methods.cluster import ClusterLasso
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import split_rows
from aclasso.stages.screen import screen
from aclasso.tuning.auto import choose_model
from aclasso.tuning.options import ClusterOptions

ACGL = {"cluster_model": "group", "penalty": "lasso", "tol": 1e-11}


@pytest.mark.parametrize("shape", [(80, 60), (3000, 60)], ids=["wide", "tall"])
def test_the_lassos_curve_is_scikit_learns(shape):
    X, y = blocks(0, *shape, correlation=0.5)
    model = screen(Folds.cross_validation(Data(X, y), list(KFold(4).split(X))), ClusterOptions(tol=1e-12)).model
    pipeline = make_pipeline(StandardScaler(), Lasso(model.alpha, tol=1e-12, max_iter=10**5))
    errors = -cross_val_score(pipeline, X, y, cv=KFold(4), scoring="neg_mean_squared_error")
    assert model.error == pytest.approx(errors.mean(), rel=1e-7)
    assert model.standard_errors[model.best] == pytest.approx(errors.std(ddof=1) / 2, rel=1e-5)


@pytest.mark.parametrize("missing", ["error", "impute"])
def test_every_stage_is_redone_inside_each_fold(missing):
    X, y = blocks(p=200, correlation=0.72, sigma=5)
    if missing == "impute":
        X[np.random.default_rng(0).random(X.shape) < 0.05] = np.nan
    options = ACGL | {"screen_alpha": 0.5, "missing": missing}
    model = AdaptiveClusterLasso(cv=KFold(4), **options).fit(X, y)
    refitted = AdaptiveClusterLasso(alpha=model.alpha_, **options)
    errors = -cross_val_score(refitted, X, y, cv=KFold(4), scoring="neg_mean_squared_error")
    assert model.cv_error_ == pytest.approx(errors.mean(), rel=1e-6)


def test_on_pure_noise_the_cv_error_does_not_fall_below_the_noise():
    """A screen of all rows before the folds would bring it down by more than a third."""
    errors = []
    for seed in range(40):
        X, _ = blocks(seed, n=60, p=300)
        y = standardized(np.random.default_rng([seed, 1]).standard_normal(60))
        errors.append(AdaptiveClusterLasso(random_state=seed).fit(X, y).cv_error_)
    assert np.mean(errors) + 2 * np.std(errors) / len(errors) ** 0.5 >= 1
    assert np.mean(errors) > 0.97


def test_one_standard_error_rule():
    model = AdaptiveClusterLasso(rule="1se", **ACGL).fit(*blocks(sigma=3))
    best = model.cv_errors_.argmin()
    within = model.cv_errors_ <= model.cv_errors_[best] + model.cv_standard_errors_[best]
    assert model.alpha_ == model.alphas_[within].max() > model.alphas_[best]


def test_a_validation_set_tunes_but_does_not_train():
    X, y = blocks(n=160, sigma=3)
    options = ACGL | {"screen_alpha": 0.3}
    model = AdaptiveClusterLasso(**options).fit(X[:80], y[:80], X_val=X[80:], y_val=y[80:])
    assert model.cv_error_ == pytest.approx(np.mean((y[80:] - model.predict(X[80:])) ** 2))
    alone = AdaptiveClusterLasso(alpha=model.alpha_, **options).fit(X[:80], y[:80])
    np.testing.assert_allclose(model.coef_, alone.coef_, atol=1e-6)


def test_the_grid_goes_as_far_down_as_the_data_need():
    model = AdaptiveClusterLasso(**ACGL).fit(*blocks(sigma=0.01))
    assert model.alphas_[-1] < model.alpha_ < 0.005 * model.alphas_[0]


@pytest.mark.parametrize("cv", [4, GroupKFold(4)])
def test_grouped_folds_do_not_reward_memorising_repeated_rows(cv):
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((24, 100)).repeat(4, axis=0), rng.standard_normal(24).repeat(4)
    assert AdaptiveClusterLasso(cv=ShuffleSplit(4, random_state=0)).fit(X, y).cv_error_ < 0.1 * y.var()
    assert AdaptiveClusterLasso(cv=cv).fit(X, y, groups=np.arange(96) // 4).cv_error_ > 0.7 * y.var()


def test_two_classes_are_spread_evenly_over_the_folds():
    y = 1.0 * (np.arange(50) < 10)
    splits = split_rows(Data(np.zeros((50, 1)), y, Binomial()), 5, 0)
    assert [(len(test), y[test].sum()) for _, test in splits] == [(10, 2)] * 5


@pytest.mark.parametrize(("logistic", "gain", "winner"), [(True, 0.01, 1), (True, 0.2, 0), (False, 0.01, 0)])
def test_entangled_classes_leave_the_lasso_only_for_a_clear_gain(logistic, gain, winner):
    X, y = blocks(0, 80, 20)
    folds = Folds.cross_validation(
        Data(X, 1.0 * (y > 0), Binomial() if logistic else Gaussian()), list(KFold(4).split(X))
    )
    errors = [1 - gain + np.array([-0.1, 0.1, -0.1, 0.1]), np.ones(4)]
    models = [SimpleNamespace(error=units.mean(), unit_errors=units, criteria=np.empty(0), best=5) for units in errors]
    assert choose_model(folds, models, distinct=False) == winner


def test_folds_and_their_rows_count_by_their_weights():
    X, y = blocks(sigma=3)
    weights = np.arange(1.0, 81) ** 2
    folds = Folds.cross_validation(Data(X, y, weights=weights), list(KFold(4).split(X)))
    found, errors = screen(folds, ClusterOptions(screen_alpha=99)).model, np.empty(80)
    for train, test in KFold(4).split(X):
        errors[test] = (y[test] - np.average(y[train], weights=weights[train])) ** 2
    assert found.error == pytest.approx(np.average(errors, weights=weights))


@pytest.mark.parametrize(("correlation", "has_mcp"), [(0.3, True), (0.62, False)])
def test_mcp_competes_only_among_distinct_clusters(correlation, has_mcp):
    X, y = blocks(n=2000, p=6, size=3, correlation=correlation)
    found = ClusterLasso(ClusterOptions()).last_stage().result(Folds.validation(Data(X, y), 1500))
    assert ("representative + mcp" in found.candidates) == has_mcp


@pytest.mark.parametrize(("steps", "winner"), [(5, 0), (0, 1)])
def test_a_sparser_model_wins_a_near_tie_unless_it_is_empty(steps, winner):
    X, y = blocks(0, 80, 20)
    folds = Folds.cross_validation(Data(X, y), list(KFold(4).split(X)))
    errors = [1.01 + np.array([-0.1, 0.1, -0.1, 0.1]), np.ones(4)]
    models = [
        SimpleNamespace(error=units.mean(), unit_errors=units, criteria=np.empty(0), best=steps) for units in errors
    ]
    assert choose_model(folds, models, distinct=True) == winner
