"""`rule="ebic"`, against refits that are worked out here."""

import math

import numpy as np
import pandas as pd
import pytest
from running import Here
from sklearn.linear_model import LogisticRegression, PoissonRegressor
from wording import says

import aclasso
from aclasso.errors import InputError
from aclasso.families import FAMILIES
from aclasso.methods.baseline import Baseline
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.tuning.options import ClusterOptions


def design(n=150, seed=0, blocks=12):
    rng = np.random.default_rng(seed)
    return 0.95 * rng.standard_normal((n, blocks)).repeat(4, axis=1) + 0.3 * rng.standard_normal((n, 4 * blocks)), rng


def least_squares(columns, y):
    full = np.column_stack([np.ones(len(y)), columns])
    return full @ np.linalg.lstsq(full, y)[0]


def means(X, *blocks):
    return np.column_stack([(X / X.std(axis=0))[:, 4 * k : 4 * k + 4].mean(axis=1) for k in blocks])


def lasso(data):
    method = Baseline(ClusterOptions(rule="ebic"))
    return method.last_stage().result(Folds.cross_validation(data, [])).model


@pytest.mark.parametrize(
    "options",
    [{}, {"cluster_model": "group"}, {"cluster_model": "orthonormal"}, {"screen": None}]
    + [{"cluster_model": "representative", "penalty": name} for name in ("lasso", "mcp", "sqrt", "adaptive")],
)
def test_the_active_blocks_are_selected_and_refitted_by_their_means(options):
    X, rng = design()
    y = 5 + X[:, :4].sum(axis=1) - X[:, 8:12].sum(axis=1) + 2 * rng.standard_normal(len(X))
    model = aclasso.AdaptiveClusterLasso(rule="ebic", **options).fit(X, y)
    assert np.flatnonzero(model.coef_).tolist() == [0, 1, 2, 3, 8, 9, 10, 11] and np.isnan(model.cv_error_)
    np.testing.assert_allclose(model.predict(X), least_squares(means(X, 0, 2), y), atol=1e-6)


def test_members_get_their_own_coefficients_where_that_scores_better_and_covariates_stay():
    X, rng = design()
    y = 9 * X[:, 0] - 6 * X[:, 1] + 0.01 * X[:, 20] + rng.standard_normal(len(X))
    model = aclasso.AdaptiveClusterLasso(rule="ebic", cluster_model="group", covariates=[20]).fit(X, y)
    np.testing.assert_allclose(model.predict(X), least_squares(X[:, [0, 1, 2, 3, 20]], y), atol=1e-6)


def test_the_criterion_of_each_step_is_that_of_its_refit():
    rng = np.random.default_rng(1)
    X = rng.standard_normal((80, 200))
    y = X[:, :3].sum(axis=1) + rng.standard_normal(80)
    model = lasso(Data(X, y))
    steps = np.flatnonzero(np.isfinite(model.criteria))
    assert len(steps) > 1
    for step in steps:
        k, left = len(used := model.path.used(step)), np.var(y - least_squares(X[:, used], y))
        expected = 80 * np.log(left / y.var()) + k * np.log(80) + 2 * math.log(math.comb(200, k))
        assert model.criteria[step] == pytest.approx(expected, abs=1e-6)
    assert model.best == model.criteria.argmin() and model.path.used(model.best).tolist() == [0, 1, 2]
    assert len(model.path.used(-1)) > 15


def test_many_equal_signals_are_found_although_the_first_few_do_not_pay():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((400, 300))
    assert np.flatnonzero(lasso(Data(X, X[:, :40].sum(axis=1) + 0.5 * rng.standard_normal(400))).coef)[
        :40
    ].tolist() == [*range(40)]


def test_without_noise_the_smallest_exact_model_wins():
    X = np.random.default_rng(0).standard_normal((40, 60))
    np.testing.assert_allclose(lasso(Data(X, X[:, :3] @ [1, 2, 3])).coef, np.r_[1, 2, 3, np.zeros(57)], atol=1e-8)
    assert not lasso(Data(X, np.ones(40))).coef.any()


def test_repeated_rows_of_a_subject_are_no_further_evidence():
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((30, 100)).repeat(5, axis=0), rng.standard_normal(30).repeat(5)
    assert lasso(Data(X, y)).coef.any() and not lasso(Data(X, y, subjects=np.arange(150) // 5)).coef.any()


def test_two_classes_and_counts_get_their_maximum_likelihood_refits():
    X, rng = design(400)
    Z = means(X, 1)
    labels, counts = Z[:, 0] + rng.logistic(size=400) > 0, rng.poisson(np.exp(Z[:, 0] / 2))
    classifier = aclasso.AdaptiveClusterLassoClassifier(rule="ebic", cluster_model="group").fit(X, labels)
    np.testing.assert_allclose(
        classifier.predict_proba(X), LogisticRegression(C=1e9).fit(Z, labels).predict_proba(Z), atol=2e-3
    )
    poisson = aclasso.AdaptiveClusterLassoPoisson(rule="ebic", cluster_model="group").fit(X, counts)
    np.testing.assert_allclose(poisson.predict(X), PoissonRegressor(alpha=0).fit(Z, counts).predict(Z), rtol=5e-3)


def test_overdispersed_counts_are_not_taken_for_a_signal():
    X, rng = design(100, blocks=50)
    family = FAMILIES["poisson"]()
    chosen = [
        lasso(Data(X, family.encode(rng.negative_binomial(4, 0.1, 100), "y", 100), family)).coef.any()
        for _ in range(10)
    ]
    assert sum(chosen) <= 1


@pytest.mark.slow
@pytest.mark.parametrize("family", ["gaussian", "binomial", "multinomial", "poisson", "cox"])
def test_every_family_finds_its_blocks_and_leaves_noise_alone(family, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = {"n": 200, "p": 60, "blocks": 5, "n_active": [0, 5], "coefficients": 1, "sigma": 4, "family": family}
    scenario |= {"n_active": [0, 1], "sigma": 1} if family == "multinomial" else {}
    scores = (
        Here(scenarios={"a": scenario}, methods={"acgl_ebic": None, "lasso": {"rule": "ebic"}}, replicates=3)
        .run()
        .scores()
    )
    assert set(scores["status"]) == {"ok"} and scores["block_exact"].sum() >= 11  # of 12, as noise fools one fit in 30


def test_the_screen_is_that_of_the_usual_rule(tmp_path):
    planned = Here(results=str(tmp_path), methods=["acgl", "acgl_ebic", "lasso"]).planned()
    assert (planned["screen"], planned["cluster"], planned["select"]) == (1, 1, 2)
    with pytest.raises(InputError, match="alpha cannot be set as well"):
        ClusterOptions(rule="ebic", alpha=0.1)


def test_the_page_says_how_the_model_was_chosen(aclasso, tmp_path):
    X, rng = design()
    pd.DataFrame(X).add_prefix("g").assign(y=X[:, :4].sum(axis=1) + rng.standard_normal(len(X))).to_csv(
        "t.csv", index=False
    )
    printed = aclasso("fit", "t.csv", "--response", "y", "--rule", "ebic", "--outer-folds", 0, "--out", "out")
    page = (tmp_path / "out/report.html").read_text()
    assert says(page, "extended BIC", "without a penalty", "screen", "5-fold")
    assert "The cross-validation curve" not in page and "predicts clearly better" not in printed + page
    assert says(page, "1 model cluster", "4 of the 48")
