"""The usual rivals, each against an answer that is worked out in another way."""

from itertools import combinations

import numpy as np
import pytest
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression, PoissonRegressor, Ridge
from sklearn.metrics import log_loss

from aclasso.families import FAMILIES
from aclasso.methods.regression import UsualRival
from aclasso.regressions.options import RegressionOptions
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import split_rows
from aclasso.stages.regress import regress


def problem(n=60, p=12, family="gaussian", correlation=0.4, **more):
    """The first n rows have standardised columns, and n more follow for validation."""
    rng = np.random.default_rng(p)
    X = correlation**0.5 * rng.standard_normal((2 * n, 1)) + (1 - correlation) ** 0.5 * rng.standard_normal((2 * n, p))
    X = (X - X[:n].mean(axis=0)) / X[:n].std(axis=0)
    parts, kind = X[:, :3] * [1.5, -1, 0.5], FAMILIES[family]()
    y = 7 + parts.sum(axis=1) + rng.standard_normal(2 * n) if family == "gaussian" else kind.simulate(parts / 2, rng)
    return Folds.validation(Data(X, y, kind, **more), n), X[:n], y[:n]


def fitted(folds, model, **options):
    tuned = regress(folds, RegressionOptions(model, **options)).model
    assert tuned.worst_gap <= 1e-6
    return tuned


def validation_error(folds, model):
    rows = folds.validation_rows
    return np.mean((model.predict(folds.data.X[rows]) - folds.data.y[rows]) ** 2)


@pytest.mark.parametrize("p", [12, 200])
def test_ridge_is_scikit_learns_at_the_best_penalty(p):
    folds, X, y = problem(p=p)
    tuned = fitted(folds, "ridge")
    peer = Ridge(len(y) * tuned.alpha).fit(X, y)
    np.testing.assert_allclose([tuned.intercept, *tuned.coef], [peer.intercept_, *peer.coef_], atol=1e-9)
    assert tuned.error < 1.002 * min(validation_error(folds, Ridge(one).fit(X, y)) for one in np.logspace(-3, 5, 50))


@pytest.mark.parametrize("family", ["binomial", "multinomial", "poisson"])
def test_ridge_in_the_other_families(family):
    folds, X, y = problem(p=80, family=family)
    tuned = fitted(folds, "ridge")
    if family == "poisson":
        peer = PoissonRegressor(alpha=tuned.alpha, tol=1e-10, max_iter=1000).fit(X, y[:, 0])
    else:
        peer = LogisticRegression(C=1 / (len(y) * tuned.alpha), tol=1e-10, max_iter=1000).fit(X, y)
    np.testing.assert_allclose(tuned.coef, peer.coef_.squeeze(), atol=2e-3 * np.abs(peer.coef_).max())
    np.testing.assert_allclose(tuned.intercept, peer.intercept_, atol=2e-3)


def test_the_adaptive_lasso_is_a_lasso_on_columns_scaled_by_the_ridge():
    folds, X, y = problem(p=100)
    sizes, tuned = np.abs(fitted(folds, "ridge").coef), fitted(folds, "adaptive_lasso")
    peer = Lasso(tuned.alpha, tol=1e-12, max_iter=10**5).fit(X * sizes, y)
    np.testing.assert_allclose(tuned.coef, peer.coef_ * sizes, atol=1e-6)


def test_the_relaxed_lasso_is_the_best_blend_of_the_lasso_and_least_squares():
    folds, X, y = problem(p=30)
    tuned, blends = fitted(folds, "relaxed_lasso"), []
    for alpha in tuned.alphas[1:][~np.isnan(tuned.errors[1:])]:
        lasso = Lasso(alpha, tol=1e-12, max_iter=10**5).fit(X, y).coef_
        refit = np.zeros(30)
        refit[lasso != 0] = LinearRegression().fit(X[:, lasso != 0], y).coef_
        blends += [share * lasso + (1 - share) * refit for share in np.linspace(0, 1, 5)]
    errors = np.mean((y.mean() + np.array(blends) @ folds.data.X[60:].T - folds.data.y[60:]) ** 2, axis=1)
    np.testing.assert_allclose(tuned.coef, blends[errors.argmin()], atol=1e-6)
    assert errors.argmin() % 5 < 4


def thresholded(model, z, alpha, gamma):
    """The minimiser for one column of variance 1, from Breheny and Huang (2011)."""
    soft = np.sign(z) * np.maximum(np.abs(z) - alpha, 0)
    if model == "mcp":
        return np.where(np.abs(z) > gamma * alpha, z, soft / (1 - 1 / gamma))
    middle = np.sign(z) * (np.abs(z) - gamma * alpha / (gamma - 1)) / (1 - 1 / (gamma - 1))
    return np.where(np.abs(z) > gamma * alpha, z, np.where(np.abs(z) > 2 * alpha, middle, soft))


@pytest.mark.parametrize(("model", "gamma", "given"), [("scad", 3.7, None), ("mcp", 3, None), ("scad", 6, 6)])
def test_no_coefficient_of_scad_or_mcp_can_be_improved_alone(model, gamma, given):
    folds, X, y = problem(p=100)
    tuned = fitted(folds, model, gamma=given)
    for alpha, coef in zip(tuned.alphas, tuned.path.dense(100), strict=True):
        partial = coef + X.T @ (y - y.mean() - X @ coef) / len(y)
        np.testing.assert_allclose(coef, thresholded(model, partial, alpha, gamma), atol=1e-3 * alpha)
    assert len(tuned.alphas) > 20 and tuned.coef[:2].all()


def training_loss(X, y, columns, family):
    if family == "gaussian":
        return -LinearRegression().fit(X[:, columns], y).score(X[:, columns], y)
    return log_loss(y, LogisticRegression(C=1e9, tol=1e-8).fit(X[:, columns], y).predict_proba(X[:, columns]))


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_each_forward_step_is_the_best_one(family):
    folds, X, y = problem(n=100, family=family)
    tuned, chosen = fitted(folds, "stepwise", max_size=6), []
    for size in range(1, 7):
        chosen.append(min(set(range(12)) - set(chosen), key=lambda j: training_loss(X, y, [*chosen, j], family)))
        assert set(tuned.path.used(size)) == set(chosen)
    assert len(tuned.alphas) == 7 and np.count_nonzero(tuned.coef) == tuned.best == np.argmin(tuned.errors)


@pytest.mark.parametrize(("family", "largest"), [("gaussian", 5), ("binomial", 2)])
def test_best_subsets_are_those_of_an_exhaustive_search(family, largest):
    folds, X, y = problem(n=100, p=9, family=family)
    tuned = fitted(folds, "best_subset", max_size=largest)
    for size in range(1, largest + 1):
        best = min(combinations(range(9), size), key=lambda columns: training_loss(X, y, list(columns), family))
        assert tuple(np.sort(tuned.path.used(size))) == best


MODELS = ["ridge", "adaptive_lasso", "relaxed_lasso", "scad", "mcp", "stepwise", "best_subset"]


@pytest.mark.parametrize("model", MODELS)
def test_a_weight_counts_as_copies_and_a_covariate_is_not_penalised(model):
    folds, X, y = problem()
    rows, data = np.r_[np.arange(60), np.arange(10)], folds.data
    weighted = Folds.validation(Data(data.X, data.y, weights=1.0 + (np.arange(120) < 10), covariates=[5]), 60)
    copied = Folds.validation(Data(np.vstack([X[rows], data.X[60:]]), np.r_[y[rows], data.y[60:]], covariates=[5]), 70)
    tuned = fitted(weighted, model)
    np.testing.assert_allclose(tuned.coef, fitted(copied, model).coef, atol=1e-4)
    residuals = (y - tuned.intercept - X @ tuned.coef)[rows]
    np.testing.assert_allclose([residuals.sum(), residuals @ X[rows, 5]], 0, atol=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_constant_and_repeated_columns_under_cross_validation_and_the_one_standard_error_rule(model):
    _, X, y = problem()
    data = Data(np.column_stack([X, X[:, 0], np.ones(60)]), y)
    fits = [
        UsualRival(RegressionOptions(model, rule)).fit(Folds.cross_validation(data, split_rows(data, 5, 0)))
        for rule in ("min", "1se")
    ]
    errors = [np.mean((fit.predict(data.X) - y) ** 2) for fit in fits]
    assert errors[0] <= errors[1] < 1.6 and not fits[0].selected[-1] and fits[0].selected[1]
