from dataclasses import replace

import numpy as np
import pytest

from aclasso.methods.fit import Fit, LinearModel
from aclasso.study.scoring.score import Replicate, score_fit
from aclasso.study.simulate.planted import plant
from aclasso.study.simulate.responses import Response, draw_response

TRUTH = np.array([1.0, 0, 0, 0, 0, 0])
# It misses by 0.5 on the active column and by 2 on the intercept, and selects both members of a false block.
FIT = Fit(LinearModel(TRUTH / 2, 2.0), np.arange(6), np.arange(6) < 4, "", 0.0, lambda: iter(()))


def test_a_simulated_designs_score_counts_the_intercept_and_the_true_blocks():
    design = {"structure": "blocks", "p": 6, "blocks": 2, "correlation": 0.9}
    score = score_fit(FIT, 1e-6, Replicate(1, design, {"sigma": 3}, Response(np.empty(0), TRUTH), None))
    assert (score.excess_mse, score.mse, score.false_clusters) == pytest.approx((4.25, 13.25, 1))


def test_a_real_matrixs_score_is_over_its_rows_and_the_fits_own_clusters():
    matrix, truth = np.array([[2.0] * 6, [-2.0] * 6]), Response(np.empty(0), TRUTH)
    score = score_fit(FIT, 1e-6, Replicate(1, {"structure": "matrix"}, {"sigma": 3}, truth, lambda: matrix))
    assert (score.excess_mse, score.false_clusters) == pytest.approx(((1 + 9) / 2, 3))


def test_the_validation_rows_have_noise_of_their_own():
    options = {"seed": 0, "scenario": "a", "sigma": 2, "active": [], "coefficients": None, "flip_signs": False}
    training, validation = draw_response(np.zeros((4000, 2)), options, 1).y.reshape(2, -1)
    np.testing.assert_allclose(np.cov(training, validation), 4 * np.eye(2), atol=0.4)


def test_sets_are_true_if_they_hold_an_effect_and_sharp_if_they_are_small():
    fit = replace(FIT, labels=np.array([0, 0, 1, 2, -1, -1]), probabilities=np.array([0.9, 0.8, 0.7]))
    truth = Response(np.empty(0), np.ones(6), roles=np.array([2, 0, 1, 0, 2, 0]))
    score = score_fit(fit, 1e-6, Replicate(1, {"structure": "matrix"}, {"sigma": 1}, truth, lambda: np.eye(6)))
    assert (score.false_share, score.found, score.sharpness) == pytest.approx((1 / 3, 1 / 2, 1 / 4))
    assert score.set_is_true.tolist() == [True, True, False]


@pytest.mark.parametrize("background", ["all", "few", "components"])
def test_planted_signals_have_the_variance_and_the_diffuse_share_asked_for(background):
    X, options = np.random.default_rng(0).standard_normal((2000, 80)), {"r2": 0.8, "diffuse": 0.3, "planted": 5}
    coef, roles = plant(X, options | {"background": background}, np.random.default_rng(1))
    assert (X @ coef).var() == pytest.approx(4) and (X @ (coef * (roles < 2))).var() == pytest.approx(1.2, abs=0.3)
    assert np.bincount(roles)[1:].tolist() == [50 * (background == "few"), 5]
