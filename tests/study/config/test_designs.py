"""Studies that are no full grid, and designs with a covariance of the user's."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from running import ROOT, Here, resolved
from scipy.linalg import toeplitz
from scipy.stats import kurtosis
from wording import says

from aclasso import load_design
from aclasso.errors import InputError
from aclasso.pipeline.cache import design_files
from aclasso.pipeline.cache.store import read_arrays
from aclasso.study.config.grid import Grid
from aclasso.study.simulate.covariances import read_covariance
from aclasso.study.simulate.designs import variance_of
from aclasso.study.simulate.responses import active_columns

SMALL = {"n": 30, "p": 20, "blocks": 5, "n_active": 4, "snr": 4}
SIGMA = np.array([[4, 1, 0], [1, 1, -0.5], [0, -0.5, 2]])


def settings(**scenario):
    return Grid(resolved(scenarios={"s": scenario})).settings


def test_cases_are_crossed_with_the_other_keys_less_what_is_skipped():
    cases = [{"n": 30, "p": 20}, {"n": 50, "p": 40, "sigma": 2}, {"p": 25}]
    found = settings(
        **SMALL | {"cases": cases, "correlation": [0.5, 0.9], "skip": [{"p": [25, 40], "correlation": 0.5}]}
    )
    assert [[one.options[key] for key in ("n", "p", "sigma", "correlation")] for one in found] == [
        [30, 20, 1, 0.5],
        [30, 20, 1, 0.9],
        [50, 40, 2, 0.9],
        [30, 25, 1, 0.9],
    ]


def test_a_case_has_the_numbers_and_the_files_of_the_same_setting_in_a_grid():
    grid = Here(scenarios={"s": SMALL | {"n": [30, 50], "p": [20, 40]}}, replicates=2).run()
    whole = grid.scores().set_index("setting")
    Path("cases.csv").write_text("n,p\n30,\n50,40\n")
    scenarios = {"s": SMALL | {"cases": "cases.csv"}}
    assert not grid.configure(scenarios=scenarios, replicates=2).planned()
    page, part = grid.page(), grid.scores().set_index("setting")
    pd.testing.assert_frame_equal(part, whole.loc[["s, n = 30, p = 20", "s, n = 50, p = 40"]])
    assert says(page, "combinations", "2", "run")


def test_cases_may_set_the_params_of_a_generator():
    Path("mine.py").write_text("def draw(n, k, label, noise): pass")
    Path("cases.csv").write_text("params.k,params.label\n1.0,'10'\n2,b\n")
    listed = [{"params": {"k": 1.0, "label": "ten"}}, {"params.k": 2, "params.label": "b"}]
    for cases, label in (("cases.csv", "10"), (listed, "ten")):
        found = settings(generator="mine.draw", cases=cases, noise="t3")
        assert repr([one.options["params"] for one in found]) == repr(
            [{"k": 1.0, "label": label}, {"k": 2, "label": "b"}]
        )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cases": [{"n": 30}, {"n": 30.0}]}, "the case n = 30 is there twice"),
        ({"cases": [{"n": 30}], "n": [30, 40]}, "n is in the cases, so it cannot be swept"),
        ({"cases": [{"m": 30}]}, r"cases\.m is unknown"),
        ({"cases": [{"n": 30}, {"n": 2}]}, "n: 2 is less than the minimum"),
        ({"cases": [{"between": 0.1}, {"n": 9}]}, "case 2 has no between"),
        ({"cases": []}, "give a list"),
        ({"cases": "absent.csv"}, "there is no file"),
        ({"n": [30, 40], "skip": [{"n": 50}]}, "50 is none of its levels, which are 30, 40"),
        ({"n": [30, 40], "skip": [{"p": 20}]}, r"skip\.p is unknown"),
        ({"n": [30, 40], "skip": [{"n": [30, 40]}]}, "leaves no setting"),
        ({"active_per_block": 1, "n_active": 5}, "cannot hold 5 active columns at 1 each"),
        ({"active_per_block": 6, "n_active": 6}, "cannot hold 6 active columns at 6 each"),
        ({"active_per_block": 1, "structure": "ar1"}, "ar1 has no blocks"),
        ({"active_per_block": 1, "placement": "spread"}, "in place of placement"),
        ({"covariance": "a.csv"}, "covariance stands in place of p"),
        ({"top_variance": 3}, "needs matrix or covariance_of"),
    ],
)
def test_what_cannot_be_meant_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        settings(**SMALL | keys)


def test_the_first_blocks_get_so_many_active_columns_each():
    (one,) = settings(**SMALL | {"blocks": [4, 6, 3], "n_active": 5, "active_per_block": 2})
    assert active_columns(one.options) == [0, 1, 4, 5, 10]


def test_wangs_study_is_stated_in_forty_lines():
    text = (ROOT / "config/wang.yaml").read_text()
    assert len(Grid(resolved(**yaml.safe_load(text))).settings) == 1323 and len(text.splitlines()) <= 40


def data_of(study):
    run = study.plan.runs[0]
    for job in study.to_do()[:2]:
        study.run_job(job)
    design, response = (study.path(run.step.inputs[role], run.batches[0]) for role in ("design", "response"))
    return load_design(design, 1), {name: values[0] for name, values in read_arrays(response).items() if values.ndim}


@pytest.mark.parametrize("keys", [{"p": 4, "structure": "ar1"}, {"p": 4, "blocks": 2, "snr": 1}], ids=str)
def test_the_noise_of_any_design_may_have_heavy_tails(keys):
    X, response = data_of(
        Here(scenarios={"s": {"n": 5000, "active": [1], "sigma": 2, "noise": "t3"} | keys}, replicates=1)
    )
    noise = response["y"] - X @ response["coef"]
    assert kurtosis(noise) > 5 and np.median(np.abs(noise)) == pytest.approx(2 * 0.765 / 3**0.5, rel=0.05)
    assert not resolved(scenarios={"E3": {"noise": "t3"}}).scenarios["E3"].is_preset


@pytest.mark.parametrize("layout", [{"header": False, "index": False}, {"index": False}, {}, {"sep": "\t"}], ids=str)
def test_rows_have_the_covariance_that_is_given(layout, monkeypatch):
    monkeypatch.setattr(design_files, "_MOST_STORED", 0 if layout else 2**26)
    pd.DataFrame(SIGMA).to_csv("sigma.csv", **layout)
    X, response = data_of(
        Here(scenarios={"s": {"covariance": "sigma.csv", "n": 20_000, "active": [1, 2], "snr": 3}}, replicates=1)
    )
    np.testing.assert_allclose(np.cov(X.T), SIGMA, atol=0.07)
    assert response["coef"] @ SIGMA @ response["coef"] == pytest.approx(3)


def test_the_error_under_a_given_covariance_is_exact_and_an_edit_redoes_it():
    np.savetxt("sigma.csv", SIGMA, delimiter=",")
    config = {"scenarios": {"s": {"covariance": "sigma.csv", "n": 30, "active": [1], "coefficients": 2, "sigma": 1}}}
    study = Here(**config, replicates=1)
    assert "the covariance in sigma.csv" in study.page()
    fit = read_arrays(study.path(study.plan.runs[0].step.inputs["fit"], "0001-0001"))
    difference, intercept = fit["model.coef"][0] - [2, 0, 0], fit["model.path.intercepts"][0, fit["model.best"][0]]
    assert study.scores()["excess_mse"][0] == pytest.approx(difference @ SIGMA @ difference + intercept**2)
    np.savetxt("sigma.csv", 2 * SIGMA, delimiter=",")
    assert study.configure(**config, replicates=1).planned()["design"] == 1


@pytest.mark.parametrize("rows", [4, 50])
def test_rows_have_the_correlations_of_a_table_however_many_are_drawn(rows):
    table = pd.DataFrame(np.random.default_rng(0).standard_normal((rows, 6)).cumsum(axis=1) * 9 + 3).add_prefix("g")
    table.assign(y=1.0 * np.arange(rows)).to_csv("genes.csv", index=False)
    scenario = {"covariance_of": "genes.csv", "read": {"response": "y"}, "n": 10_000, "n_active": 2, "snr": 1}
    X, _ = data_of(Here(scenarios={"s": scenario}, replicates=1))
    np.testing.assert_allclose(np.cov(X.T), table.corr(), atol=0.04)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,4", "not symmetric: see row 1 and column 2"),
        ("1,2\n2,1", "no covariance matrix"),
        ("1,0,0,0\n0,1,0,0", "2 rows and 4 columns"),
        ("1,0\n0,x", "row 2 and column 2 of the matrix has 'x'"),
        ("a,b\n1,inf\n0,1", "row 1 and column 2 of the matrix has 'inf'"),
        ("1,0\n0,0", "variances above 0 on the diagonal: see row 2"),
        ("1,0,\n0,1,0\n0,0,1", "row 1 and column 3 of the matrix has ''"),
        ("1,0.5\n0.5,", "rows differ in length"),
        ("", "it is empty"),
    ],
)
def test_a_matrix_that_is_no_covariance_is_refused(text, message):
    Path("sigma.csv").write_text(text)
    with pytest.raises((InputError, AssertionError), match=message):
        data_of(Here(scenarios={"s": {"covariance": "sigma.csv", "active": [1]}}))


def test_blank_lines_and_empty_cells_at_the_end_of_a_row_are_no_part_of_a_covariance():
    Path("sigma.csv").write_text("a,b,\n  \n4,1,\n,,\n1,9,\n")
    assert read_covariance("sigma.csv").tolist() == [[4, 1], [1, 9]]


@given(st.floats(0, 0.99), st.sampled_from([50, 150]))
def test_the_variance_under_ar1_is_the_quadratic_form(correlation, p):
    coef, design = np.random.default_rng(0).standard_normal(p), {"structure": "ar1", "correlation": correlation}
    assert variance_of(coef, design, 1) == pytest.approx(coef @ toeplitz(correlation ** np.arange(p)) @ coef)
