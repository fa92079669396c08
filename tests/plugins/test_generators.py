"""What a user's generator returns, and what the study takes for the truth."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import Here
from wording import says

from aclasso import load_design
from aclasso.errors import InputError
from aclasso.pipeline.cache.store import read_arrays
from aclasso.plugins.frames import by_columns_of, by_rows_of
from aclasso.study.scoring.generated_truth import disagreement, evidence

MINE = """
import numpy as np
import pandas as pd

def linear(n, rng, intercept=0, mean=0, stated_variance=1, stated_size=1):
    X, coef = rng.standard_normal((n, 8)), np.r_[2.0, -1, np.zeros(6)]
    y = intercept + (X + mean) @ coef + rng.standard_normal(n)
    return X + mean, y, stated_size * coef, np.arange(8), stated_variance * np.eye(8)

def shuffled(n, rng):
    X, y, coef, blocks, covariance = linear(n, rng)
    rows, names = [f"s{i}" for i in range(n)], list("abcdefgh")
    y, coef, blocks = pd.Series(y, rows), pd.Series(coef, names), pd.Series(blocks, names)
    covariance = pd.DataFrame(covariance, names, names)
    return pd.DataFrame(X, rows, names), y.sort_values(), coef.sort_values(), blocks[::-1], covariance

def unlucky(n, rng, share):
    if np.random.random() < share:
        raise np.linalg.LinAlgError("singular")
    return linear(n, rng)

def seeds_itself(n):
    return linear(n, np.random.default_rng(1))

def without_n(rng):
    pass
"""
METHODS = {"lasso": None, "cglcor": None, "knn": {"estimator": "sklearn.neighbors.KNeighborsRegressor"}}


@pytest.fixture(autouse=True)
def mine(in_an_empty_folder):
    Path("mine.py").write_text(MINE)


def study(function, params=None, **config):
    scenarios = {"s": {"generator": f"mine.{function}", "n": 60, "params": params or {}}}
    return Here(scenarios=scenarios, **config)


def test_without_an_intercept_or_means_the_error_is_the_closed_form():
    done = study("linear").run()
    fitted = read_arrays(next(done.results.glob("screen/**/*.npz")))
    intercepts = fitted["model.path.intercepts"][np.arange(4), fitted["model.best"]].ravel()
    wanted = np.sum((fitted["model.coef"] - np.r_[2, -1, np.zeros(6)]) ** 2, axis=1) + intercepts**2
    np.testing.assert_allclose(done.scores()["excess_mse"], wanted, rtol=1e-6)


@pytest.mark.parametrize("params", [{"intercept": 20}, {"mean": 50}, {"intercept": -3, "mean": 2}], ids=str)
def test_an_intercept_and_means_are_no_error_of_the_method(params):
    plain = study("linear", methods=METHODS).run().scores().groupby("method")["excess_mse"].mean()
    shifted = study("linear", params, methods=METHODS).run().scores().groupby("method")["excess_mse"].mean()
    np.testing.assert_allclose(shifted, plain, atol=0.02)


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"stated_variance": 2}, "not the covariance of its X"),
        ({"stated_variance": 0.5}, "not the covariance of its X"),
        ({"stated_size": 2}, "does not hold the coefficients of its y"),
    ],
)
def test_a_truth_that_the_rows_contradict_stops_the_run(params, cause):
    with pytest.raises(AssertionError, match=f"Failed: .* s, σ = 1, .* mine.linear: .*{cause}"):
        study("linear", params).run()


@pytest.mark.parametrize("tails", ["normal", "lognormal", "t3", "rare"])
def test_a_true_covariance_stops_no_run_whatever_the_tails(tails):
    rng = np.random.default_rng(0)
    draw, variance = {
        "normal": (rng.standard_normal, 1),
        "lognormal": (lambda shape: rng.lognormal(size=shape), (np.e - 1) * np.e),
        "t3": (lambda shape: rng.standard_t(3, shape), 3),
        "rare": (lambda shape: 1.0 * (rng.random(shape) < 0.02), 0.0196),
    }[tails]
    coef, difference = np.ones(3), np.array([0.3, 0.2, -0.1])

    def one_replicate():
        X = draw((1000, 3))
        return evidence(X, X @ coef + draw(1000), coef, difference, variance * difference @ difference)

    assert sum(disagreement(one_replicate() + one_replicate()) is not None for _ in range(500)) == 0


def test_labelled_results_are_joined_by_their_labels():
    pd.testing.assert_frame_equal(study("shuffled").run().scores(), study("linear").run().scores())


@given(st.permutations(range(5)), st.permutations(range(5)))
def test_rows_and_columns_keep_their_meaning_in_any_order(of_x, of_y):
    X, y = pd.DataFrame(np.eye(5), of_x, of_x), pd.Series(of_y, of_y)
    assert by_rows_of(X, y.to_frame()).tolist() == by_columns_of(X, y, "It").tolist() == of_x
    assert by_columns_of(np.eye(5), y, "It").tolist() == [0, 1, 2, 3, 4]
    square = pd.DataFrame(np.add.outer(10 * np.array(of_y), of_y), of_y, of_y)
    assert (by_columns_of(X, square, "It").to_numpy() == np.add.outer(10 * np.array(of_x), of_x)).all()


@pytest.mark.parametrize(("index", "fault"), [([1, 2], "has no 0"), ([0, 1, 1], "further or repeated")])
def test_labels_that_do_not_match_are_refused(index, fault):
    with pytest.raises(InputError, match=f"y cannot .*index of X.*{fault}"):
        by_rows_of(pd.DataFrame(np.eye(2)), pd.Series(1.0, index))


@pytest.mark.parametrize("batch_size", [1, 8])
def test_failed_draws_are_missing_for_all_methods_and_counted_once(batch_size):
    done = study("unlucky", {"share": 0.4}, methods=METHODS, replicates=8, batch_size=batch_size)
    page, failed = done.page(), done.scores().pivot(index="replicate", columns="method", values="status") == "failed"
    lost = failed.index[failed["lasso"]]
    assert 0 < len(lost) < 8 and (failed.nunique(axis=1) == 1).all()
    assert says(page, f"{len(lost)} of 8 draws", "failed") and "mine.unlucky: LinAlgError: singular" in page
    assert "failed with" not in page
    kept = done.scores().query("status == 'ok'")
    whole = study("linear", methods=METHODS, replicates=8, results="whole").run().scores()
    np.testing.assert_allclose(kept["excess_mse"], whole["excess_mse"][kept.index])
    (path,) = done.results.glob(f"design/*/*/{'0001-0008' if batch_size == 8 else f'{lost[0]:04d}-*'}.npz")
    with pytest.raises(InputError, match=f"Replicate {lost[0]} has no data"):
        load_design(path, lost[0])
    if batch_size == 8:
        assert load_design(path, kept["replicate"].min()).shape[1] == 8


def test_a_setting_in_which_every_draw_fails_stops_the_run():
    with pytest.raises(AssertionError, match=r"Every draw.* s, share = 1 .* singular"):
        study("unlucky", {"share": {"each": [0, 1]}}, batch_size=2).run()


def test_a_generator_that_seeds_itself_is_noticed():
    assert says(study("seeds_itself").page(), "not independent", "mine.seeds_itself")
    page = study("linear").page()
    assert not any(word in page for word in ("not independent", "cannot be repeated", "warning", "failed", "refit"))


def test_a_generator_must_take_n():
    with pytest.raises(InputError, match="must take the argument n"):
        study("without_n")
