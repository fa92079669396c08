"""Tables that follow the model, on which a fit must find what is plain and stay silent on the rest."""

import warnings

import numpy as np
import pytest
import sklearn
from scipy import stats
from sklearn.base import clone
from sklearn.datasets import load_diabetes
from sklearn.linear_model import PoissonRegressor
from sklearn.metrics import get_scorer
from sklearn.model_selection import cross_val_score

import aclasso
from aclasso.errors import ExtrapolationWarning, InputError
from aclasso.families import Cox
from aclasso.families.reading import with_strata
from aclasso.findings.power import _log_hazard_ratio
from aclasso.samples.data import Data
from aclasso.samples.splits import split_rows

QUICK = {"cv": 2, "max_sweeps": 150}


def table(seed, n, p):
    rng = np.random.default_rng(seed)
    return rng, rng.standard_normal((n, p))


def test_the_diabetes_data_give_their_known_risk_factors():
    found = aclasso.BayesianClusterRegressor().fit(*load_diabetes(return_X_y=True, as_frame=True)).summary()
    assert {"bmi", "s5", "bp", "sex"} <= {members[0] for members in found["members"]}


@pytest.mark.parametrize(("p", "acting"), [(1, 1), (3, 3), (10, 10), (10, 5), (20, 10), (50, 10)])
def test_in_a_narrow_table_every_plain_effect_is_found(p, acting):
    rng, X = table(p, 500, p)
    model = aclasso.BayesianClusterRegressor(**QUICK).fit(X, X[:, :acting].sum(axis=1) + 0.5 * rng.standard_normal(500))
    assert (model.labels_[:acting] >= 0).all() and len(model.findings_) <= acting + 1


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["weights", "copies"])
def test_balancing_the_classes_makes_no_association_in_noise(kind):
    found = []
    for seed in range(6):
        rng, X = table(seed, 200, 200)
        weights = np.where(y := rng.random(200) < 0.1, 9, 1)
        given = (X, y, weights) if kind == "weights" else (X.repeat(weights, axis=0), y.repeat(weights))
        found.append(len(aclasso.BayesianClusterClassifier(**QUICK).fit(*given).associations()))
    assert np.count_nonzero(found) <= 2 and sum(found) <= 3


@pytest.mark.parametrize("seed", range(3))
def test_the_correlate_of_a_covariate_with_gaps_does_not_act(seed):
    rng, X = table(seed, 300, 20)
    X[:, 1] = 0.8 * X[:, 0] + 0.6 * X[:, 1]
    y = X[:, 0] + 0.3 * X[:, 2] + 0.5 * rng.standard_normal(300)
    X[rng.random(300) < 0.2, 0] = np.nan
    with warnings.catch_warnings(action="error"):
        model = aclasso.BayesianClusterRegressor(covariates=[0], missing="impute", **QUICK).fit(X, y)
    assert model.inclusion_[1] < 0.5 < model.inclusion_[2] and "x1" not in model.associations()["variable"].tolist()


def test_a_covariate_that_most_samples_lack_is_named_as_the_cause():
    rng, X = table(0, 60, 5)
    model, y = aclasso.BayesianClusterRegressor(covariates=[0], missing="impute", **QUICK), rng.standard_normal(60)
    X[:30, 0] = np.nan
    with pytest.warns(UserWarning, match=r"30 of .*60 samples.* covariate"):
        model.fit(X, y)
    X[:57, 0] = np.nan
    with pytest.raises(InputError, match="Only 3 samples have every covariate"):
        model.fit(X, y)


def counts_or_times(kind, seed):
    rng, X = table(seed, 150, 20)
    eta = 1.2 * X[:, 0] - X[:, 1]
    if kind == "counts":
        return aclasso.BayesianClusterPoisson(**QUICK), X, rng.poisson(5 * np.exp(eta / 2)), eta
    time, end = rng.exponential(np.exp(-eta)), rng.exponential(4, 150)
    return aclasso.BayesianClusterCox(**QUICK), X, np.column_stack([np.minimum(time, end), time < end]), eta


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["counts", "times"])
def test_counts_and_times_have_outliers_only_where_one_was_put(kind):
    fits = (model.fit(X, y) for model, X, y, _ in (counts_or_times(kind, seed) for seed in range(8)))
    assert sum(model.outlier_probabilities_.max() > 0.5 for model in fits) <= 1
    model, X, y, eta = counts_or_times(kind, 0)
    y[row := eta.argmin() if kind == "counts" else eta.argmax()] = 300 if kind == "counts" else [20, 1]
    assert model.fit(X, y).outlier_probabilities_[row] > 0.8


def test_counts_of_a_million_are_fitted():
    rng, X = table(0, 60, 10)
    y = rng.poisson(1e6 * np.exp(0.6 * X[:, 0] - 0.5 * X[:, 1] + 0.3 * rng.standard_normal(60)))
    model = aclasso.BayesianClusterPoisson().fit(X, y)
    of_logs = np.linalg.lstsq(np.column_stack([X[:, :2], np.ones(60)]), np.log(y))[0][:2]
    assert sorted(model.effects_) == pytest.approx(sorted(of_logs), abs=0.04)


def test_wide_survival_without_censoring_is_not_dependent():
    rng, X = table(0, 50, 100)
    with warnings.catch_warnings(action="error"):
        model = aclasso.BayesianClusterCox(**QUICK).fit(
            X, np.column_stack([rng.exponential(np.exp(-1.5 * X[:, 0])), np.ones(50)])
        )
    assert model.labels_[0] == 0


def test_with_rare_events_the_detectable_ratio_is_schoenfelds():
    assert _log_hazard_ratio(0.01, 0.1) == pytest.approx((0.01 / 0.1) ** 0.5, rel=0.1)
    assert _log_hazard_ratio(0.9, 0.1) == np.inf


def test_members_of_a_set_correlate_as_measured():
    """Within subjects the two columns are all but equal, and between them they are unrelated."""
    rng, X = table(0, 150, 6)
    subjects = np.arange(150) // 3
    X[:, 1] = X[:, 0] + 0.02 * X[:, 1]
    y = X[:, 0] + 0.3 * rng.standard_normal(150) + 8 * rng.standard_normal(50)[subjects]
    X[:, :2] += 1.6 * rng.standard_normal((50, 2))[subjects]
    model = aclasso.BayesianClusterRegressor(**QUICK).fit(X, y, groups=subjects)
    assert model.inclusion_[:2].min() > 0.05
    sets = model.findings_ + model.leads_
    assert sets and all(len(members) == 1 for members in sets)


def test_matched_pairs_stay_in_one_fold_and_large_strata_are_spread():
    y = np.column_stack([np.arange(1.0, 61), np.ones(60)])
    for strata, in_one_fold in ((np.arange(60) // 2, True), (np.arange(60) // 10, False)):
        family, coded = with_strata(Cox(), y, strata, None)
        splits = split_rows(Data(np.zeros((60, 1)), coded, family), 5, 0)
        assert len(splits) == 5
        assert all(np.isin(strata[test], strata[train]).any() != in_one_fold for train, test in splits)


def test_a_scorer_that_would_lose_the_exposure_is_refused():
    rng, X = table(0, 80, 4)
    exposure = rng.uniform(10, 50, 80)
    y, scorer = rng.poisson(exposure * np.exp(X[:, 0] / 2 - 2)), get_scorer("neg_mean_poisson_deviance")
    model = aclasso.AdaptiveClusterLassoPoisson(cv=2).fit(X, y, exposure=exposure)
    with pytest.raises(InputError, match="scorers cannot pass one to predict"):
        scorer(model, X, y)
    np.testing.assert_allclose(model.predict(X) * exposure, model.predict(X, exposure))
    with sklearn.config_context(enable_metadata_routing=True):
        routed = cross_val_score(model, X, y, cv=2, params={"exposure": exposure})
    first = clone(model).fit(X[40:], y[40:], exposure=exposure[40:])
    assert routed[0] == pytest.approx(first.score(X[:40], y[:40], exposure=exposure[:40]))
    with warnings.catch_warnings(action="ignore"):
        assert scorer(model.fit(X, y), X, y) < 0


def test_a_clone_of_a_panel_is_fitted_anew():
    rng, X = table(0, 80, 6)
    panel = aclasso.BayesianClusterRegressor(**QUICK).fit(X, X[:, 0] + 0.3 * rng.standard_normal(80)).panel(1)
    again = clone(panel).fit(X, X[:, 4] + 0.3 * rng.standard_normal(80))
    assert (panel.get_support(indices=True), again.get_support(indices=True)) == ([0], [4])
    assert again.score(X, X[:, 4]) > 0.95


def test_a_row_without_values_is_predicted_with_a_warning():
    rng, X = table(0, 40, 3)
    model = aclasso.AdaptiveClusterLasso(missing="impute", cv=2).fit(X, X[:, 0] + rng.standard_normal(40))
    with warnings.catch_warnings(action="error"):
        model.predict([[np.nan, np.nan, 1.0]])
    with pytest.warns(ExtrapolationWarning, match=r"Row 1 .* no value"):
        model.predict([[0.0, 0.0, 0.0], [np.nan] * 3])


def sizes(model, *given, **options):
    return model.fit(*given, **options).associations().set_index("variable").loc["x0"]


def test_the_size_of_an_association_is_the_familiar_one():
    rng, X = table(0, 300, 4)
    X[:, 0] = 3 * (0.6 * X[:, 1] + 0.8 * X[:, 0])
    z, eta = X[:, 0] / X[:, 0].std(), 0.2 * X[:, 0] + 0.5 * X[:, 1]

    y = eta + rng.standard_normal(300)
    found, line = sizes(aclasso.BayesianClusterRegressor(**QUICK), X, y), stats.linregress(z, y)
    assert (found["size"], found["size_is"]) == (pytest.approx(line.slope), "difference")
    assert found["size_high"] - found["size"] == pytest.approx(1.97 * line.stderr, rel=0.15)
    assert found["selected_low"] < found["size_low"] < found["size_high"] < found["selected_high"]

    found = sizes(aclasso.BayesianClusterClassifier(**QUICK), X, y > 0.8)
    welch = stats.ttest_ind(X[y > 0.8, 0], X[y <= 0.8, 0], equal_var=False).confidence_interval()
    assert found[["size_low", "size_high"]].tolist() == pytest.approx(welch, abs=0.02)
    assert found["size_for"] == "in True against False"

    counts = rng.poisson(np.exp(eta))
    found = sizes(aclasso.BayesianClusterPoisson(covariates=[1], **QUICK), X, counts)
    exact = PoissonRegressor(alpha=0, tol=1e-8).fit(np.column_stack([z, X[:, 1]]), counts).coef_[0]
    assert (found["size"], found["size_is"]) == (pytest.approx(np.exp(exact), rel=2e-3), "rate ratio")

    times = np.column_stack([rng.exponential(np.exp(-eta)), np.ones(300)])
    exact = aclasso.group_lasso_path(z[:, None], times, family="cox", alphas=[1e-7]).coefs.ravel()[0]
    assert sizes(aclasso.BayesianClusterCox(**QUICK), X, times)["size"] == pytest.approx(np.exp(exact), rel=2e-3)


def test_two_near_copies_that_act_by_their_difference_are_found():
    rng, X = table(9, 300, 8)
    X[:, 1] = X[:, 0] + 0.01 * X[:, 1]
    model = aclasso.BayesianClusterRegressor().fit(X, 300 * (X[:, 1] - X[:, 0]) + rng.standard_normal(300))
    assert sorted(map(list, model.findings_)) == [[0], [1]]
