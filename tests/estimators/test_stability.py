import numpy as np
import pytest
from examples import blocks, standardized
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from aclasso import ClusterStabilitySelection
from aclasso.families import Binomial
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.solver.sample import Sample
from aclasso.stages.stability import _first_to_enter, complementary_halves, stability
from aclasso.tuning.options import StabilityOptions
from aclasso.tuning.stability_bound import normal_tails, tail_bounds

X, Y = blocks(p=300, sigma=3)


@given(seed=st.integers(0, 10**6), r=st.sampled_from([-1 / 2, -1 / 4]), end=st.integers(3, 40))
def test_no_r_concave_distribution_beats_the_bound(seed, r, end):
    rng = np.random.default_rng(seed)
    convex = 1 + np.append(0, np.sort(rng.exponential(rng.uniform(0.1, 3), end)).cumsum())
    masses = np.append(convex ** (1 / r), np.zeros(40 - end))
    masses /= masses.sum()
    tails = masses[::-1].cumsum()[::-1]
    assert (tails <= tail_bounds(masses @ np.arange(41) / 40, 40, r) * (1 + 1e-6)).all()


def test_the_bound_is_attained_by_a_straight_line():
    masses = (1 + np.arange(41) / 3) ** -4.0
    masses /= masses.sum()
    bounds = tail_bounds(masses @ np.arange(41) / 40, 40, -1 / 4)
    assert bounds[40] == pytest.approx(masses[40], rel=1e-6)
    assert bounds[20] == pytest.approx(masses[20:].sum(), rel=0.05)


@pytest.mark.parametrize("theta", [0.02, 0.3])
def test_the_normal_tails_are_those_of_means_in_real_halves(theta):
    rng = np.random.default_rng(0)
    values = rng.standard_normal((50_000, 200))
    halves = complementary_halves(Data(values.T, values[0]), 5, 0)
    counts = sum(abs(10 * values[:, half].mean(axis=1)) > norm.isf(theta / 2) for half in halves)
    shares = (counts[:, None] >= np.arange(11)).mean(axis=0)
    tails = normal_tails(theta, 5)
    assert (abs(shares - tails) <= 4 * np.sqrt(tails / 50_000) + 0.02 * tails).all()
    assert tails[1:].sum() == pytest.approx(10 * theta, rel=1e-3)


@pytest.mark.parametrize("y", [Y, np.where(Y > 0, "high", "low")], ids=["least squares", "logistic"])
def test_correlated_columns_share_their_votes(y):
    model = ClusterStabilitySelection().fit(X, y)
    assert model.labels_.tolist() == (np.arange(300) // 5).tolist()
    assert model.frequencies_[:2].min() > 0.9 and model.get_support()[:10].all() and model.get_support().sum() <= 15
    assert model.frequencies_.sum() == pytest.approx(model.n_kept_, abs=0.2)
    assert model.false_bound_ <= 1 and model.summary()["stable"].sum() == model.get_support().sum() // 5


def test_pure_noise_stays_within_the_bound():
    counts = [
        ClusterStabilitySelection(n_pairs=25, random_state=seed)
        .fit(X, np.random.default_rng([seed, 1]).standard_normal(80))
        .get_support()
        .sum()
        / 5
        for seed in range(20)
    ]
    assert np.mean(counts) <= 1


@pytest.mark.slow
@pytest.mark.parametrize("expected_false", [1, 5])
def test_noise_stays_within_the_bound_when_each_half_keeps_few_of_many(expected_false):
    tables = np.random.default_rng(0).standard_normal((12, 40, 2001))
    models = [ClusterStabilitySelection(expected_false).fit(table[:, 1:], table[:, 0]) for table in tables]
    assert np.mean([model.summary()["stable"].sum() for model in models]) <= expected_false


def test_a_new_threshold_needs_no_refit():
    model = ClusterStabilitySelection().fit(X, Y)
    before = model.threshold_
    assert model.set_params(expected_false=0.3).threshold_ > before and model.false_bound_ <= 0.3
    model.set_params(threshold=0.2)
    assert model.get_support().tolist() == (model.frequencies_ >= 0.2).repeat(5).tolist() and model.false_bound_ > 1


def test_an_unreachable_bound_selects_nothing_and_says_so():
    with pytest.warns(UserWarning, match="Raise expected_false"):
        assert not ClusterStabilitySelection(1e-6).fit(X, Y).get_support().any()


def test_a_lone_cluster_is_never_stable():
    with pytest.warns(UserWarning, match="fewer than two"):
        assert not ClusterStabilitySelection().fit(X[:, 20:25], Y).get_support().any()


def test_a_bound_above_the_number_of_clusters_still_asks_for_more_than_chance():
    model = ClusterStabilitySelection(10).fit(X[:, 20:40], Y)
    assert model.threshold_ > model.n_kept_ / 4


def test_any_two_values_are_classes():
    whole, halves = (ClusterStabilitySelection(n_pairs=5).fit(X, (Y > 0) + shift) for shift in (0, 0.5))
    np.testing.assert_array_equal(whole.frequencies_, halves.frequencies_)


def test_events_that_are_rare_within_subjects_reach_both_halves():
    events = 1.0 * np.isin(np.arange(80), [0, 4, 8, 12])
    halves = complementary_halves(Data(X, events, Binomial(), subjects=np.arange(80) // 4), 5, 0)
    assert [events[half].sum() for half in halves] == [2] * 10


def test_threads_change_nothing():
    one, two = (ClusterStabilitySelection(n_jobs=n_jobs).fit(X, Y).frequencies_ for n_jobs in (None, 2))
    np.testing.assert_array_equal(one, two)


def test_a_covariate_takes_the_votes_of_the_cluster_that_it_explains():
    model = ClusterStabilitySelection(covariates=[300]).fit(np.column_stack([X, X[:, :5].sum(axis=1)]), Y)
    assert model.frequencies_[0] < 0.3 < 0.9 < model.frequencies_[1] and model.labels_[300] == -1


def test_halves_are_disjoint_stratified_and_keep_subjects_whole():
    subjects = np.arange(80) // 2
    halves = complementary_halves(Data(X, 1.0 * (subjects < 10), Binomial(), subjects=subjects), 5, 0)
    assert len(halves) == 10
    for first, second in zip(halves[::2], halves[1::2], strict=True):
        assert not set(subjects[first]) & set(subjects[second])
        assert (len(first), len(second), (first < 20).sum()) == (40, 40, 10)


@pytest.mark.parametrize("shape", [(80, 300), (3000, 60)], ids=["wide", "tall"])
def test_the_refit_is_least_squares_on_the_stable_representatives(shape):
    X, y = blocks(0, *shape)
    found = stability(Folds.cross_validation(Data(X, y), []), StabilityOptions(n_pairs=10))
    means = (X / X.std(axis=0))[:, found.selected].reshape(len(X), -1, 5).mean(axis=2)
    design = np.column_stack([np.ones(len(X)), means])
    assert found.selected[:10].all()
    np.testing.assert_allclose(X @ found.coef + found.intercept, design @ np.linalg.lstsq(design, y)[0], atol=2e-3)


def test_of_clusters_that_enter_in_one_step_the_stronger_is_kept():
    X = np.linalg.qr(standardized(np.random.default_rng(0).standard_normal((40, 4))))[0]
    assert _first_to_enter(Sample(X, X @ [0.8, 1, 0.9, 0]), 2)[0].tolist() == [1, 2]
