"""Intervals against closed forms, and by how often they cover."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.metrics import roc_auc_score, roc_curve

from aclasso.evaluation import calibration, cutoffs
from aclasso.evaluation.calibration import Outcomes
from aclasso.evaluation.sites import _equal_effects
from aclasso.families import Binomial, Cox, Gaussian, Poisson
from aclasso.families.estimates import Spread
from aclasso.families.measures import SHARE, RatioMeasure, share_explained


def covered(estimates, truth):
    return np.mean([one.low <= truth <= one.high for one in estimates])


def test_a_mean_of_even_values_has_students_interval():
    values = np.tile([1.0, 3.0], 6)
    assert RatioMeasure(values, np.ones(12)).estimate(None)[2:] == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )


def test_a_variance_that_few_units_carry_has_few_degrees_of_freedom():
    assert Spread.of(np.append([1.0, -1, 1, -1], np.zeros(996))).degrees == pytest.approx(2 / (1 / 4 - 1 / 1000))


@pytest.mark.parametrize("right", [0, 20])
@pytest.mark.parametrize("repeats", [1, 3])
def test_a_perfect_share_has_the_exact_limits_of_its_subjects(right, repeats):
    subjects = np.arange(20).repeat(repeats)
    estimate = RatioMeasure(1.0 * (subjects < right), np.ones(len(subjects)), SHARE).estimate(subjects)
    assert estimate[2:] == pytest.approx(stats.binomtest(right, 20).proportion_ci())


@given(st.integers(0, 10**6), st.integers(4, 40), st.floats(0, 6))
def test_limits_stay_within_a_measures_range(seed, n, strength):
    rng, y = np.random.default_rng(seed), 1.0 * (np.arange(n) < 2)
    weights, predictor = rng.uniform(0.2, 5, n), strength * (y - 0.5) + rng.standard_normal(n)
    measures = Binomial().measures(y, weights, predictor, 0 * y)
    assert "AUC" in measures
    for measure in measures.values():
        value, _, low, high = measure.estimate(None)
        assert 0 <= low <= value <= high <= 1
    explained, rmse = (one.estimate(None) for one in Gaussian().measures(y, weights, predictor, 0 * y).values())
    assert explained.low <= explained.value <= explained.high <= 1 and 0 <= rmse.low <= rmse.value <= rmse.high


@pytest.mark.parametrize(("cases", "shift"), [(5, 1.0), (5, 2.0), (50, 1.0)])
def test_an_auc_is_covered_with_five_cases(cases, shift):
    rng, y = np.random.default_rng(0), 1.0 * (np.arange(100) < cases)
    each = [
        Binomial().measures(y, np.ones(100), shift * y + rng.standard_normal(100), 0 * y)["AUC"] for _ in range(300)
    ]
    assert (
        0.93
        <= covered([one.estimate(None) for one in each], stats.norm.cdf(shift / 2**0.5))
        <= (1 if cases == 5 else 0.985)
    )


def test_repeats_are_averaged_and_do_not_narrow_an_interval():
    losses = np.random.default_rng(0).exponential(size=40)
    once, shifted = RatioMeasure(losses, np.ones(40)), RatioMeasure(losses + 1, np.ones(40))
    single = RatioMeasure.repeated([once]).estimate(None)
    assert RatioMeasure.repeated([once, shifted] * 3).estimate(None) == pytest.approx(
        np.add(single, [0.5, 0, 0.5, 0.5])
    )
    assert single.error == pytest.approx(1.25**0.5 * stats.sem(losses))
    unstable = RatioMeasure.repeated(
        [RatioMeasure(np.random.default_rng(k).permutation(losses), np.ones(40)) for k in range(30)]
    )
    assert unstable.estimate(None).error == pytest.approx(3.25**0.5 * stats.sem(losses), rel=0.02)


def test_a_difference_is_paired():
    first = np.random.default_rng(0).standard_normal(12)
    second = first + np.tile([1.0, 1.2], 6)
    difference = RatioMeasure(second, np.ones(12)).minus(RatioMeasure(first, np.ones(12)), None)
    assert difference[2:] == pytest.approx(stats.ttest_rel(second, first).confidence_interval())


@pytest.mark.parametrize("family", [Gaussian(), Binomial(), Poisson(), Cox()], ids=lambda one: one.name)
@pytest.mark.parametrize("design", ["sampling weights", "subjects"])
def test_the_standard_error_of_a_slope_is_its_spread(family, design):
    rng, slopes = np.random.default_rng(0), []
    subjects = np.arange(400) // 4 if design == "subjects" else None
    for _ in range(150):
        eta, weights = rng.standard_normal(400), np.where(rng.random(400) < (0.8 if subjects is None else 1), 1.0, 8.0)
        eta = 0.7 * eta
        y = {
            "gaussian": eta + rng.standard_normal(400),
            "binomial": 1.0 * (eta + rng.logistic(size=400) > 0),
            "poisson": np.column_stack([rng.poisson(np.exp(eta)), np.zeros(400)]),
            "cox": np.column_stack([rng.exponential(np.exp(-eta)), np.ones(400)]),
        }[family.name]
        slopes.append(calibration.slope(Outcomes(family, y, weights, subjects), eta))
    values, errors = np.array(slopes).T[:2]
    assert errors.mean() == pytest.approx(values.std(), rel=0.2) and covered(slopes, 1) >= 0.9


def test_censoring_weights_give_the_kaplan_meier_share_and_the_brier_score():
    y = np.array([[1, 1], [2, 0], [3, 1], [3, 0], [4, 1], [5, 0]], float)
    outcomes, risks = Outcomes(Cox(), y, np.ones(6), None), np.array([0.9, 0.5, 0.6, 0.3, 0.2, 0.1])
    assert calibration.bias_of_risks(outcomes, risks, 3.5).value == pytest.approx(risks.mean() - (1 - 5 / 6 * 3 / 4))
    masses = np.array([1 / 6, 0, 5 / 24, 0, 5 / 16, 5 / 16])
    assert calibration.brier_score(outcomes, risks, 3.5).value == pytest.approx(
        masses @ (risks - [1, 0, 1, 0, 0, 0]) ** 2
    )


def test_a_weight_counts_in_a_calibration_curve_as_so_many_rows():
    y, predictor = np.tile([1.0, 0.0], 15), np.linspace(-1.4, -1.3, 30)
    curve = calibration.curves(Outcomes(Binomial(), y, 4 - 3 * y, None), predictor, np.empty(0), None)["1"]
    assert curve.observed == pytest.approx([0.2] * 3) and np.all((curve.low < 0.2) & (curve.high > 0.2))


def test_the_roc_curve_and_the_cutoff():
    rng, y = np.random.default_rng(0), 1.0 * (np.arange(150) < 50)
    outcomes, predictor = Outcomes(Binomial(), y, np.ones(150), None), y + rng.standard_normal(150)
    false, true = cutoffs.roc_curve(outcomes, predictor[None], np.zeros((1, 150)))
    assert np.trapezoid(true, false) == pytest.approx(roc_auc_score(y, predictor), abs=0.005)
    family = cutoffs.with_cutoff(outcomes, predictor[None], 0.9)
    measures, (false, true, _) = family.measures(y, np.ones(150), predictor, 0 * y), roc_curve(y, predictor)
    assert measures["specificity"].value == 0.9
    assert measures["sensitivity"].value == pytest.approx(true[false <= 0.1].max(), abs=0.021)


@pytest.mark.parametrize(("spread", "least", "most"), [(0, 0, 0.02), (4, 0.7, 1)])
def test_twenty_small_sites_differ_only_if_they_do(spread, least, most):
    rng = np.random.default_rng(0)
    draws = rng.standard_normal((200, 20, 4)) + spread * rng.standard_normal((200, 20, 1))
    p_values = [_equal_effects(one.mean(axis=1), stats.sem(one, axis=1), np.full(20, 3)) for one in draws]
    assert least <= np.mean(np.less(p_values, 0.01)) <= most


def test_one_large_error_does_not_take_the_limit_from_a_good_model():
    rng = np.random.default_rng(0)
    null_errors, errors = rng.chisquare(1, 150), 0.1 * rng.chisquare(1, 150)
    errors[0] = errors.sum()
    explained = share_explained(errors, null_errors, np.ones(150)).estimate(None)
    assert 0.4 < explained.low < explained.value - 2 * explained.error


def test_folds_count_in_a_roc_curve_by_their_pairs():
    """The large fold is ranked perfectly, and the small one the wrong way round."""
    y, folds = np.tile([0.0, 1.0], 8), 1 * (np.arange(16) >= 12)
    false, true = cutoffs.roc_curve(
        Outcomes(Binomial(), y, np.ones(16), None), (y * (1 - 2 * folds))[None], folds[None]
    )
    assert np.trapezoid(true, false) == pytest.approx(36 / 40, abs=0.01)
