"""Far down a path on smooth spectra, huge coefficients cancel. The solver must still certify them."""

import numpy as np
import pytest
from examples import standardized
from scipy.ndimage import gaussian_filter1d

from aclasso import AdaptiveClusterLasso, group_lasso_path
from aclasso.errors import ConvergenceWarning

pytestmark = pytest.mark.filterwarnings("error::aclasso.errors.ConvergenceWarning")
ALPHAS = 0.1 * 0.93 ** np.arange(192)
FEW_STEPS = 200  # far below the default, so that a solver that crawls fails


def spectra(seed, n=100, p=100, width=6, noise=3e-6):
    rng = np.random.default_rng(seed)
    smooth = gaussian_filter1d(rng.standard_normal((n, p)), width, axis=1, truncate=10)
    return standardized(smooth) + noise * rng.standard_normal((n, p)), rng


def unrelated_response(family, rng, n):
    return {
        "gaussian": rng.standard_normal(n),
        "binomial": rng.integers(2, size=n),
        "poisson": rng.poisson(3, n),
        "cox": np.column_stack([rng.exponential(size=n), rng.random(n) < 0.75]),
        "multinomial": rng.integers(3, size=n),
    }[family]


@pytest.mark.parametrize("seed", range(3))
def test_a_tuned_fit_to_noise_is_certified(seed):
    X, rng = spectra(seed)
    AdaptiveClusterLasso(max_iter=FEW_STEPS).fit(X, rng.standard_normal(len(X)))


@pytest.mark.parametrize("noise", [0.0, 3e-6])
@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox", "multinomial"])
def test_a_whole_path_on_noise_is_certified(family, noise):
    X, rng = spectra(0, n=150, p=60, noise=noise)
    y = unrelated_response(family, rng, len(X))
    max_iter = 10_000 if family == "multinomial" else FEW_STEPS  # groups count sweeps
    assert group_lasso_path(X, y, alphas=ALPHAS, family=family, max_iter=max_iter).gaps.max() <= 1e-6


def test_the_gap_holds_for_the_coefficients_as_returned():
    X, rng = spectra(0)
    X, y = X - X.mean(axis=0), standardized(rng.standard_normal(len(X)))
    path, n, alpha = group_lasso_path(X, y, alphas=ALPHAS, max_iter=FEW_STEPS), len(X), ALPHAS[-1]
    coef = path.coefs[-1]
    assert np.abs(coef).sum() > 1e5
    # Any feasible dual point bounds the optimum. This one is the residual, moved onto the active constraints.
    residual, active = y - X @ coef, X[:, coef != 0]
    dual = residual - np.linalg.lstsq(active.T, active.T @ residual - n * alpha * np.sign(coef[coef != 0]))[0]
    dual *= min(1, n * alpha / np.abs(X.T @ dual).max())
    gap = 0.5 * residual @ residual + n * alpha * np.abs(coef).sum() - dual @ (y - 0.5 * dual)
    assert gap / (0.5 * y @ y) < 2e-8


def test_a_gap_that_is_missed_is_still_reported():
    X, rng = spectra(0)
    with pytest.warns(ConvergenceWarning):
        group_lasso_path(X, rng.standard_normal(len(X)), alphas=ALPHAS, tol=1e-15, max_iter=30)


@pytest.mark.filterwarnings("ignore::aclasso.errors.LassoPredictsBetterWarning")
def test_a_signal_in_the_difference_of_two_near_copies_is_found():
    X, rng = spectra(0)
    signal = rng.standard_normal(len(X))
    X[:, 51] = X[:, 50] + 1e-3 * signal
    y = signal + 0.1 * rng.standard_normal(len(X))
    model = AdaptiveClusterLasso().fit(X, y)
    assert model.cv_error_ < 0.1 * y.var()
    assert model.coef_[51] > 0
