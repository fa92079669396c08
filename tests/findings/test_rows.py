"""Outliers, repeated measures and groups of rows, from end to end."""

import re

import numpy as np
import pytest

from aclasso import BayesianClusterClassifier, BayesianClusterRegressor
from aclasso.families import Binomial
from aclasso.findings.rows import Rows
from aclasso.samples.data import Data


def table(seed, n=120, p=200):
    rng = np.random.default_rng(seed)
    return rng, rng.standard_normal((n, p)), rng.standard_normal(n)


def made(model):
    return sorted(list(members) for members, caveat in zip(model.findings_, model.caveats_, strict=True) if not caveat)


def test_a_typo_is_named_and_costs_no_finding():
    _, X, noise = table(0)
    y = 0.6 * X[:, 5] + noise + 500 * (np.arange(120) == 17)
    model = BayesianClusterRegressor().fit(X, y)
    assert made(model) == [[5]] and model.response_scale_ == "linear"
    assert model.outlier_probabilities_[17] > 0.99 and np.delete(model.outlier_probabilities_, 17).max() < 0.5


@pytest.mark.filterwarnings("error")  # the chains must pass between the variable and the outlier
@pytest.mark.parametrize(
    ("carriers", "extreme", "is_made", "n_caveats"),
    [(1, 1, False, 0), (3, 1, False, 0), (2, 2, False, 1), (5, 5, True, 0)],
)
def test_a_rare_variable_is_a_finding_only_if_several_rows_share_its_effect(carriers, extreme, is_made, n_caveats):
    _, X, y = table(1)
    X[:, 9], y[:extreme] = np.arange(120) < carriers, y[:extreme] + 9
    model = BayesianClusterRegressor().fit(X, y)
    assert made(model) == [[9]] * is_made
    assert model.outlier_probabilities_[0] + model.inclusion_[9] > 0.9
    named_rows = [sorted(re.findall(r"\d+", caveat.split("(")[1])) for caveat in model.caveats_ if caveat]
    assert named_rows == [["0", "1"]] * n_caveats


def test_a_wrong_label_far_from_the_boundary_is_named():
    _, X, noise = table(2, 200, 20)
    y = X[:, 0] + 0.2 * noise > 0
    y[wrong := X[:, 0].argmax()] = False
    model = BayesianClusterClassifier().fit(X, y)
    assert made(model) == [[0]] and model.outlier_probabilities_[wrong] > 0.99
    assert np.delete(model.outlier_probabilities_, [wrong, 56]).max() < 0.1  # row 56 is on the wrong side by 0.2


def test_probabilities_follow_their_rows_past_copies_and_rows_without_weight():
    _, X, y = table(3, 60, 30)
    y[40] += 30
    rows = [*range(60), 40]
    chances = BayesianClusterRegressor().fit(X[rows], y[rows], np.arange(61) >= 10).outlier_probabilities_
    assert np.flatnonzero(chances > 0.5).tolist() == [40, 60] and not chances[:10].any()


def batched(seed, shift):
    rng, X, y = table(seed)
    batch = rng.integers(3, size=120)
    return X + 1.5 * (rng.standard_normal((3, 200)) * (np.arange(200) >= 150))[batch], y + shift * batch, batch


@pytest.mark.parametrize("seed", range(3))
def test_hidden_batches_make_no_finding_and_hide_none(seed):
    X, y, _ = batched(seed, 1.5)
    model = BayesianClusterRegressor().fit(X, y + 0.9 * X[:, 7])
    assert made(model) == [[7]] and model.inclusion_[150:].sum() < 0.5


def test_batches_that_do_not_differ_in_the_response_are_left_alone():
    X, y, _ = batched(0, 0)
    assert BayesianClusterRegressor().fit(X, y + X[:, 160])._findings.role_of_groups == ""


def test_where_the_groups_are_the_classes_a_finding_has_a_caveat():
    X, _, batch = batched(0, 0)
    X[:, 0] = 0.1 * X[:, 0] + (batch == 0)
    model = BayesianClusterClassifier(0.3, prior_weights={0: 50}).fit(X, batch == 0)
    assert len(model.findings_) and all("only stand for the groups" in caveat for caveat in model.caveats_)


def test_a_subject_with_one_response_counts_with_the_mean_of_its_rows():
    X = np.array([[1.0], [3], [10], [20], [7]])
    rows = Rows(Data(X, np.array([1.0, 1, 2, 2, 3]), subjects=np.array([0, 0, 1, 1, 2])), np.zeros(1))
    assert rows.data.X.ravel().tolist() == [2, 15, 7]


def test_copies_among_repeated_measures_count_once():
    _, X, y = table(4, 12, 5)
    order = [*range(12), 0, 0]
    rows = Rows(Data(X[order], y[order], subjects=np.array(order) // 2), np.zeros(5))
    assert rows.data.weights.tolist() == [3] + [1] * 11


def test_the_correlation_within_subjects_is_that_of_the_latent_response():
    rng, X, noise = table(5, 2000, 1)
    subjects = np.arange(2000) // 4
    y = 1.0 * (rng.standard_normal(500)[subjects] + noise > 0)
    assert Rows(Data(X, y, Binomial(), subjects=subjects), np.zeros(1)).correlation == pytest.approx(0.5, abs=0.06)
