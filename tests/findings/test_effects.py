"""Effects and their intervals, against the usual fits to the variables that truly act."""

import numpy as np
import pytest
from examples import standardized
from scipy.optimize import minimize
from scipy.special import logsumexp
from sklearn.linear_model import LogisticRegression, PoissonRegressor

import aclasso

N, ACTIVE, SIZES = 400, [3, 11], np.array([1.0, -0.7])


def table(seed=0, n=N):
    """The columns differ in spread, which an effect per standard deviation must not show."""
    rng = np.random.default_rng(seed)
    Z = standardized(rng.standard_normal((n, 20)))
    return rng, Z * np.geomspace(0.01, 100, 20) + 5, Z[:, ACTIVE]


def in_order(model, values):
    assert sorted(members[0] for members in model.findings_) == ACTIVE
    return values[np.argsort([members[0] for members in model.findings_])]


def assert_as_usual(model, effects, errors):
    np.testing.assert_allclose(in_order(model, model.effects_), effects, rtol=0.05)
    low, high = in_order(model, model.effect_intervals_).T
    np.testing.assert_allclose((high - low) / (2 * 1.96), errors, rtol=0.2)
    np.testing.assert_allclose((high + low) / 2, effects, rtol=0.05)


def errors(Z, variances):
    design = np.column_stack([np.ones(len(Z)), Z])
    return np.diag(np.linalg.inv(design.T * variances @ design))[1:] ** 0.5


def test_a_measurement_as_least_squares():
    rng, X, Z = table()
    y = 50 + 7 * (Z @ SIZES + rng.standard_normal(N))
    effects, squares = np.linalg.lstsq(Z, y - y.mean())[:2]
    assert_as_usual(aclasso.BayesianClusterRegressor(fdr=0.01).fit(X, y), effects, errors(Z, N / squares))


def test_two_classes_as_logistic_regression():
    rng, X, Z = table()
    y = Z @ (1.5 * SIZES) - 1 + rng.logistic(size=N) > 0
    usual = LogisticRegression(C=1e9).fit(Z, y)
    variances = usual.predict_proba(Z).prod(axis=1)
    assert_as_usual(aclasso.BayesianClusterClassifier().fit(X, y), usual.coef_[0], errors(Z, variances))


def test_counts_as_poisson_regression():
    rng, X, Z = table()
    y = rng.poisson(np.exp(0.5 * Z @ SIZES))
    usual = PoissonRegressor(alpha=0).fit(Z, y)
    model = aclasso.BayesianClusterPoisson().fit(X, y)
    np.testing.assert_allclose(in_order(model, model.effects_), usual.coef_, rtol=0.05)
    ratios = np.ptp(in_order(model, model.effect_intervals_), axis=1) / (2 * 1.96 * errors(Z, usual.predict(Z)))
    assert ratios.min() > 0.95 and ratios.max() < 1.6


def test_overdispersed_counts_get_the_wider_interval_of_a_negative_binomial():
    rng, X, Z = table()
    means = np.exp(3 + 0.5 * Z @ SIZES)
    model = aclasso.BayesianClusterPoisson().fit(X, rng.poisson(means * rng.gamma(2, 0.5, N)))
    widths = np.ptp(in_order(model, model.effect_intervals_), axis=1)
    np.testing.assert_allclose(widths / (2 * 1.96), errors(Z, means / (1 + means / 2)), rtol=0.3)


@pytest.mark.parametrize("follow_up", [1.0, np.inf])
def test_survival_as_the_partial_likelihood(follow_up):
    rng, X, Z = table()
    time = rng.exponential(np.exp(-Z @ SIZES))
    at_risk = time >= time[time <= follow_up, None]

    def loss(beta):
        return np.sum(logsumexp(Z @ beta + np.where(at_risk, 0, -np.inf), axis=1) - Z[time <= follow_up] @ beta)

    best = minimize(loss, np.zeros(2)).x
    curvatures = [(loss(best + step) + loss(best - step) - 2 * loss(best)) / 1e-4 for step in 0.01 * np.eye(2)]
    model = aclasso.BayesianClusterCox().fit(X, np.column_stack([np.minimum(time, follow_up), time <= follow_up]))
    assert_as_usual(model, best, np.array(curvatures) ** -0.5)


@pytest.mark.slow
def test_several_classes_get_one_effect_each():
    rng, X, Z = table(n=900)
    y = np.array(["a", "b", "c"])[(Z @ [[1.5, 0, 0], [0, 0, -1.5]] + rng.gumbel(size=(900, 3))).argmax(axis=1)]
    model = aclasso.BayesianClusterClassifier().fit(X, y)
    usual = LogisticRegression(C=1e9).fit(Z, y).coef_
    np.testing.assert_allclose(in_order(model, model.effects_), (usual - usual.mean(axis=0)).T, atol=0.04)
    assert model.effect_intervals_.shape == (2, 3, 2)
    np.testing.assert_allclose(model.effect_intervals_.mean(axis=2), model.effects_)


@pytest.mark.parametrize(
    ("noise", "others_vary"), [(0.02, False), (0.1, False), (0.5, False), (0.1, True), (0.5, True)]
)
def test_repeated_measures_of_a_subjects_own_variable_do_not_narrow_the_interval(noise, others_vary):
    rng, X, Z = table(n=150)
    y, patient = Z @ SIZES + rng.standard_normal(150), np.arange(150).repeat(6)
    X = X[patient] * (1 + 1e-6 * rng.standard_normal((900, 20)))
    if others_vary:
        X[:, np.setdiff1d(range(20), ACTIVE)] = rng.standard_normal((900, 18))
    model = aclasso.BayesianClusterRegressor(fdr=0.01).fit(
        X, y[patient] + noise * rng.standard_normal(900), groups=patient
    )
    ratios = np.ptp(in_order(model, model.effect_intervals_), axis=1) / (2 * 1.96 / 150**0.5)
    assert ratios.min() > 0.9 and ratios.max() < 1.6


def test_without_a_finding_the_arrays_are_empty():
    rng, X, _ = table(n=60)
    model = aclasso.BayesianClusterRegressor().fit(X, rng.standard_normal(60))
    assert model.effects_.shape == (0,) and model.effect_intervals_.shape == (0, 2)
