import numpy as np
import pytest
from examples import blocks, same_partition

from aclasso import AdaptiveClusterLasso
from aclasso.samples.data import Data
from aclasso.samples.twins import with_kin_together


def relatives(sizes, correlation, p=300, seed=0):
    rng, subjects = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    shared, own = rng.standard_normal((len(sizes), p))[subjects], rng.standard_normal((len(subjects), p))
    return Data(
        correlation**0.5 * shared + (1 - correlation) ** 0.5 * own, rng.standard_normal(len(subjects))
    ), subjects


DESIGNS = {
    "pairs": [2] * 40,
    "triples": [3] * 20,
    "six each": [6] * 15,
    "uneven": [1, 2, 3, 4] * 10,
    "a few among many": [2] * 8 + [1] * 80,
    "many rows": [3] * 500,
}


@pytest.mark.parametrize("design", DESIGNS)
def test_clear_twins_become_their_subjects(design):
    data, subjects = relatives(DESIGNS[design], 0.95)
    assert same_partition(with_kin_together(data)[0].subjects, subjects)


@pytest.mark.parametrize(
    ("sizes", "correlation"),
    [([4] * 30, 0.5), ([25] * 4, 0.9), ([1] * 80, 0)],
    ids=["siblings", "clusters", "strangers"],
)
def test_relatives_and_clusters_are_no_twins(sizes, correlation):
    merged, twins = with_kin_together(relatives(sizes, correlation)[0])
    assert twins is None and merged.subjects is None


@pytest.mark.parametrize("p", [1, 2, 3, 8, 60])
@pytest.mark.parametrize("is_binary", [False, True])
def test_independent_rows_of_few_columns_are_no_twins(p, is_binary):
    for seed in range(10):
        X = np.random.default_rng(seed).standard_normal((60, p + 1))
        assert with_kin_together(Data(1.0 * (X[:, 1:] > 0) if is_binary else X[:, 1:], X[:, 0]))[1] is None


def test_between_siblings_and_twins_it_is_unclear():
    data, subjects = relatives([3] * 30, 0.7)
    merged, twins = with_kin_together(data)
    assert merged.subjects is None and not twins.is_clear and same_partition(merged.possible_subjects, subjects)


@pytest.mark.parametrize(("sizes", "is_clear"), [([3] * 30, True), ([4] * 8, False)], ids=["oils", "a series of doses"])
def test_equal_responses_show_twins_that_are_far_apart(sizes, is_clear):
    data, subjects = relatives(sizes, 0.4)
    twins = with_kin_together(Data(data.X, np.sin(subjects)))[1]
    assert twins.is_clear == is_clear and same_partition(twins.labels, subjects)


def test_a_label_counts_only_if_the_values_bear_it_out():
    data, subjects = relatives([3] * 30, 0.4)
    assert same_partition(with_kin_together(data, {"names": subjects})[0].subjects, subjects)
    assert with_kin_together(data, {"names": np.arange(90) % 30})[1] is None


def test_an_estimator_says_so_and_can_be_told_otherwise():
    data, subjects = relatives([3] * 25, 0.95)
    y = data.y[::3][subjects] + 0.1 * data.y
    with pytest.warns(UserWarning, match=r"75 samples are .*25 subjects, 3 "):
        noticed = AdaptiveClusterLasso().fit(data.X, y).cv_error_
    assert noticed == AdaptiveClusterLasso().fit(data.X, y, groups=subjects).cv_error_
    assert AdaptiveClusterLasso().fit(data.X, y, groups=range(75)).cv_error_ < 0.3 * noticed


def test_twins_are_seen_among_subjects_that_are_nearly_equal_themselves():
    rng, subjects = np.random.default_rng(0), np.arange(180) // 3
    shapes = rng.standard_normal((180, 4)) @ rng.standard_normal((4, 300)) / 2
    noise, y = 0.3 * rng.standard_normal((180, 300)), rng.standard_normal(180)
    found = with_kin_together(Data(shapes[subjects] + noise, y))[0].subjects
    assert np.mean([len(set(own)) == 1 for own in found.reshape(-1, 3)]) > 0.9 and len(set(found)) > 50
    assert with_kin_together(Data(shapes + noise, y))[1] is None


def test_blocks_of_columns_make_no_twins():
    assert with_kin_together(Data(*blocks(n=100, p=1000)))[1] is None


def test_one_sample_that_was_entered_twice_with_other_rounding_is_a_twin():
    data, subjects = relatives([2] + [1] * 80, 0.99)
    assert same_partition(with_kin_together(data)[0].subjects, subjects)


@pytest.mark.parametrize("limit", [-1.3, -0.5])
def test_rows_at_a_detection_limit_are_no_twins(limit):
    X = np.random.default_rng(0).standard_normal((100, 4))
    assert with_kin_together(Data(X, np.maximum(X[:, 0], limit)))[1] is None
