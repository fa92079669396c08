"""Which columns go with the response, against SciPy's tests and against tables whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import aclasso
from aclasso.associations.tails import p_values, q_values


def associations(X, y, estimator=aclasso.BayesianClusterRegressor, groups=None, **options):
    model = estimator(max_sweeps=300, **options).fit(pd.DataFrame(X).add_prefix("g"), y, groups=groups)
    return model.associations().set_index("variable")


def scores(values):
    return stats.norm.ppf(stats.rankdata(values, axis=0) / len(values) - 0.5 / len(values))


def unit(vectors):
    vectors = np.atleast_2d(vectors - np.mean(vectors, axis=-1, keepdims=True))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=30))
def test_q_values_are_scipys(chances):
    np.testing.assert_allclose(q_values(np.array(chances)), stats.false_discovery_control(chances), atol=1e-15)


def test_a_measurement_is_tested_by_the_correlation_of_normal_scores():
    rng = np.random.default_rng(0)
    X = np.exp(2 * rng.standard_normal((80, 30)))
    y = np.log(X[:, :6]) @ [1, 1, -1, 0.7, 0.7, -0.7] + rng.standard_normal(80)
    usual = stats.pearsonr(scores(X), scores(y)[:, None])
    rates, found = stats.false_discovery_control(usual.pvalue), associations(X, y, fdr=0.3)
    passed = [int(name[1:]) for name in found.index]
    assert sorted(passed) == np.flatnonzero(rates <= 0.3).tolist() != np.flatnonzero(rates <= 0.1).tolist()
    np.testing.assert_allclose(found["q_value"], rates[passed], rtol=1e-6)
    assert (found["direction"] == np.where(usual.statistic[passed] > 0, "positive", "negative")).all()


@pytest.mark.slow
def test_several_classes_are_tested_by_an_analysis_of_variance():
    rng, y = np.random.default_rng(1), np.arange(90) % 3
    X = rng.standard_normal((90, 10))
    X[:, 4] += 1.2 * (y == 1)
    usual = stats.f_oneway(*(scores(X)[y == label, 4] for label in range(3))).pvalue
    found = associations(X, y, aclasso.BayesianClusterClassifier)
    assert np.log(found["p_value"]["g4"]) == pytest.approx(np.log(usual), rel=0.05)


@pytest.mark.parametrize("shared", [1, 2, 3])
def test_a_rare_variable_and_a_rare_class_get_about_the_exact_tail(shared):
    """The F-test is too bold here by up to twelve orders of magnitude."""
    y, x = unit(np.arange(200) < 6), unit(np.roll(np.arange(200) < 3, shared - 3))
    exact = stats.hypergeom.sf(shared - 1, 200, 6, 3)
    assert exact / 4 < p_values(x, y, y, 199)[0] < 10 * exact


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["measurement", "classes", "counts", "survival"])
def test_what_goes_only_with_a_covariate_is_no_association(kind):
    rng = np.random.default_rng(2)
    X = rng.standard_normal((300, 12))
    X[:, 1:5] += X[:, :1]
    eta = X[:, 0] - 0.8 * X[:, 9]
    estimator, y = {
        "measurement": (aclasso.BayesianClusterRegressor, eta + rng.standard_normal(300)),
        "classes": (aclasso.BayesianClusterClassifier, 1.5 * eta + rng.logistic(size=300) > 0),
        "counts": (aclasso.BayesianClusterPoisson, rng.poisson(np.exp(0.7 * eta))),
        "survival": (
            aclasso.BayesianClusterCox,
            np.column_stack([rng.exponential(np.exp(-eta)), np.arange(300) % 4 > 0]),
        ),
    }[kind]
    assert {"g0", "g1", "g2", "g3", "g4", "g9"} <= set(associations(X, y, estimator, fdr=0.01).index)
    adjusted = associations(X, y, estimator, covariates=["g0"], fdr=0.01)
    assert adjusted["direction"].to_dict() == {"g9": "negative"}


@pytest.mark.parametrize("is_declared", [True, False])
def test_repeated_samples_of_noise_are_not_taken_for_independent_evidence(is_declared):
    rng, patient = np.random.default_rng(3), np.arange(25).repeat(4)
    X = rng.standard_normal((25, 200))[patient] + 0.1 * rng.standard_normal((100, 200))
    y = rng.standard_normal(25)[patient] + 0.1 * rng.standard_normal(100)
    assert np.sum(stats.false_discovery_control(stats.pearsonr(X, y[:, None]).pvalue) < 0.1) > 20
    assert len(associations(X, y, groups=patient if is_declared else None)) <= 2


def test_clusters_keep_correlated_variables_together_and_name_their_finding():
    rng = np.random.default_rng(4)
    X = rng.standard_normal((300, 30))
    X[:, 1:4] = X[:, :1] + 0.5 * X[:, 1:4]  # close to g0, which acts
    X[:, 4] = -X[:, 0] + 1.5 * X[:, 4]  # follows it loosely, the other way
    found = associations(X, 2 * X[:, 0] + X[:, 20] + rng.standard_normal(300), fdr=0.01)
    assert sorted(map(sorted, found.groupby("cluster").groups.values())) == [["g0", "g1", "g2", "g3"], ["g20"], ["g4"]]
    assert found.index[0] == "g0" and found["direction"]["g4"] == "negative"
    assert found["finding"]["g0"] == found["finding"]["g1"] == found["finding"]["g4"] != found["finding"]["g20"]
    assert found["relation"][["g0", "g1", "g4"]].tolist() == ["member", "same cluster", "accounted for"]


def test_a_weighted_measurement_is_tested_by_the_weighted_correlation():
    rng = np.random.default_rng(0)
    X, weights = rng.standard_normal((200, 4)), np.repeat([20.0, 1.0], 100)
    y = np.where(weights > 1, X[:, 0], X[:, 1]) + rng.standard_normal(200) / weights**0.5
    model = aclasso.BayesianClusterRegressor(max_sweeps=50).fit(pd.DataFrame(X).add_prefix("g"), y, weights)
    covariance = np.cov(scores(X[:, 0]), scores(y), aweights=weights)
    found = model.associations().set_index("variable")
    expected = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    assert found.loc["g0", "correlation"] == pytest.approx(expected, abs=1e-3) and expected > 0.85
