"""Sweeping the keys of scenarios and methods."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from running import ROOT, Here, resolved

from aclasso.errors import InputError
from aclasso.pipeline.plan.study import Plan
from aclasso.study.config.grid import Grid, level_text
from aclasso.study.config.structures import STRUCTURES
from aclasso.study.simulate.designs import draw_design, variance_of
from aclasso.study.simulate.responses import draw_response

SMALL = {"n": 30, "p": 20, "blocks": 5, "n_active": 5, "snr": 4}
GENERATOR = "def draw(n, rng, p=4, **others):\n    X = rng.standard_normal((n, p))\n    return X, X[:, 0], X[0] > 9\n"


def grid(scenario=None, **config):
    return Grid(resolved(**{"scenarios": {"a": SMALL | (scenario or {})}, "methods": ["lasso"]} | config))


def drawn(replicate=1, **scenario):
    """X, y and the coefficients of each setting."""
    found = []
    for run in Plan(grid(scenario).config).runs:
        X = draw_design(run.step.inputs["design"].settings, replicate)
        response = draw_response(X, run.step.inputs["response"].settings, replicate)
        found.append((X, response.y, response.coef))
    return found


@pytest.mark.parametrize(
    ("scenario", "labels"),
    [
        ({"n": [30, 40], "sigma": [1, 2]}, ["n = 30, σ = 1", "n = 30, σ = 2", "n = 40, σ = 1", "n = 40, σ = 2"]),
        ({"blocks": [5, 10]}, [""]),
        ({"blocks": {"each": [5, [5, 10]]}}, ["blocks = 5", "blocks = [5, 10]"]),
        ({"coefficients": [[1], [1, -1]]}, ["coefficients = [1]", "coefficients = [1, -1]"]),
        ({"flip_signs": [False, True]}, ["flip_signs = false", "flip_signs = true"]),
        ({"sigma": {"each": [1, 0.5]}}, ["σ = 1", "σ = 0.5"]),
    ],
)
def test_a_list_is_swept_unless_it_has_a_meaning(scenario, labels):
    assert [one.label.removeprefix("a").lstrip(", ") for one in grid(scenario).settings] == labels


def test_params_are_swept_only_by_each_and_a_name_that_is_taken_gets_a_prefix():
    Path("mine.py").write_text(GENERATOR)
    params = {
        "p": {"each": [4, 6]},
        "rho": {"each": [0.1]},
        "model": {"deep": {"status": {"each": ["x"]}}},
        "list": [1, 2],
    }
    ridge = {"estimator": "sklearn.linear_model.RidgeCV", "params": {"alphas": {"each": [[1.0], [1.0, 2.0]]}}}
    found = grid(
        scenarios={"own": {"generator": "mine.draw", "params": params}, "b": SMALL},
        methods={"acgl": {"rho": [0.5, 0.9]}, "acrl": None, "acl": None, "lasso": None, "ridge": ridge},
    )
    assert found.settings[1].options["params"] == {
        "p": 6,
        "rho": 0.1,
        "model": {"deep": {"status": "x"}},
        "list": [1, 2],
    }
    assert found.columns(found.settings[1]) == {
        "scenario": "own",
        "sigma": 1,
        "p": 6,
        "scenario_rho": 0.1,
        "scenario_status": "x",
    }
    assert [found.columns(one)["rho"] for one in found.variants] == [0.5, 0.9, 0.7, None, None, None, None]
    assert [found.columns(one)["alphas"] for one in found.variants[-3:]] == [None, "[1.0]", "[1.0, 2.0]"]


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (
            {"p": [20, 8], "n_active": [5, 9]},
            r"9 active .*p = 8.* p = 8, n_active = 9",
        ),
        ({"n": [30, "many"]}, "scenarios.a.n: 'many' is not of type 'integer'"),
        ({"n": [30, 30]}, "scenarios.a.n: the level 30 is there twice"),
        ({"n": []}, "at least one level"),
        ({"n": {"each": 30}}, "needs a list"),
        ({"n": {"each": [30], "by": 2}}, "no other key beside it"),
        ({"blocks": [5, {"each": [1, 2]}]}, "cannot stand inside a list"),
        ({"figure": ["x", "y"]}, "figure cannot be swept"),
        ({"like": ["E1.1", "E3"]}, "like cannot be swept"),
        ({"n_active": [0, 5]}, r"snr: .*active column.* n_active = 0"),
        ({"sigma": 0}, "snr: .* σ above 0"),
        ({"active": [1]}, "n_active stands in place of active"),
        ({"between": [0.5, 0.95]}, r"between: .*exceed.* 0.9.* between = 0.95"),
        ({"between": 0.1, "structure": "ar1"}, "not to ar1"),
        (
            {"n": [*range(10, 410)], "p": [*range(20, 320)]},
            r"400 \(n\) × 300 \(p\) levels .* 120,000 settings.* 100,000",
        ),
    ],
)
def test_an_impossible_sweep_is_named(scenario, message):
    with pytest.raises(InputError, match=message):
        grid(scenario)


def test_an_impossible_variant_is_named():
    with pytest.raises(InputError, match=r"needs a screen.* screen = none, linkage = leader"):
        grid(methods={"acgl": {"screen": ["lasso", None], "linkage": ["average", "leader"]}})


def test_a_count_replaces_a_presets_active_columns_and_the_published_figures_go():
    scenario = resolved(scenarios={"E1.1": {"n_active": 3}}).scenarios["E1.1"].keys
    assert (scenario["n_active"], scenario["is_preset"], scenario["sigma"]) == (3, False, [3, 12])


@pytest.mark.parametrize("structure", sorted(STRUCTURES.keys() - {"given"}))
def test_levels_share_their_rows_columns_and_noise(structure):
    (small, y, coef), (wide, wide_y, _), (tall, tall_y, _), _ = drawn(structure=structure, n=[30, 50], p=[20, 300])
    np.testing.assert_allclose(wide[:, :20], small, atol=1e-6)
    np.testing.assert_allclose(np.vstack([tall[:30], tall[50:80]]), small, atol=1e-6)
    np.testing.assert_allclose([wide_y, np.r_[tall_y[:30], tall_y[50:80]]], [y, y], atol=1e-5)
    (weak, weak_y, weak_coef), _ = drawn(structure=structure, correlation=[0.3, 0.9])
    np.testing.assert_allclose(weak_y - weak @ weak_coef, y - small @ coef, atol=1e-5)
    assert np.corrcoef(weak.ravel(), small.ravel())[0, 1] > 0.5
    assert abs(np.corrcoef(small[:30].ravel(), small[30:].ravel())[0, 1]) < 0.3
    assert not np.allclose(drawn(2, structure=structure)[0][0], small)


@pytest.mark.parametrize("design", [{"structure": "ar1"}, {"structure": "factor"}, {"between": 0.4}, {"blocks": [3]}])
def test_the_signal_has_the_variance_asked_for(design):
    ((X, y, coef),) = drawn(**design, n=20_000, snr=3, sigma=2, flip_signs=True, n_active=8)
    assert (np.var(X @ coef), np.var(y - X @ coef)) == pytest.approx((12, 4), rel=0.03)
    np.testing.assert_allclose(X.std(axis=0), 1, atol=0.02)


def test_the_correlation_between_blocks():
    design = {"structure": "blocks", "n": 20_000, "p": 4, "blocks": 2, "correlation": 0.8, "between": 0.3}
    design |= {"seed": 0, "common": True, "fixed": False}
    expected = 0.3 + np.kron(np.eye(2), np.full((2, 2), 0.5)) + 0.2 * np.eye(4)
    np.testing.assert_allclose(np.cov(draw_design(design, 1).T), expected, atol=0.025)
    assert variance_of(delta := np.array([1.0, -2, 3, 4]), design, 1) == pytest.approx(delta @ expected @ delta)


def test_where_the_active_columns_are_placed():
    first, spread, random = (
        np.flatnonzero(coef).tolist() for *_, coef in drawn(placement=["first", "spread", "random"])
    )
    assert (first, spread, len(random)) == ([0, 1, 2, 3, 4], [0, 4, 8, 12, 16], 5)
    assert set(random) < set(np.flatnonzero(drawn(placement="random", n_active=9)[0][2]))
    assert random != np.flatnonzero(drawn(2, placement="random")[0][2]).tolist()


def test_adding_a_level_anywhere_redoes_nothing_else_and_changes_no_number():
    study = Here(scenarios={"a": SMALL | {"n": [30, 50]}}, methods={"acgl": {"rho": [0.5, 0.9]}}, replicates=2)
    assert study.planned() == {"design": 2, "response": 2, "screen": 2} | dict.fromkeys(
        ("expand", "cluster", "select", "score"), 4
    )
    before = study.run().scores()
    assert list(before)[:6] == ["scenario", "sigma", "n", "replicate", "method", "rho"]
    assert before[["scenario", "method"]].drop_duplicates().to_numpy().tolist() == [["a", "acgl"]]

    study.configure(scenarios={"a": SMALL | {"n": [30, 50]}}, methods={"acgl": {"rho": [0.3, 0.5, 0.9]}}, replicates=2)
    assert study.planned() == dict.fromkeys(("expand", "cluster", "select", "score"), 2)
    more = {"snr": [1, 4], "n": [40, 30, 50]}  # A key that had one value becomes a factor too.
    study.configure(scenarios={"a": SMALL | more}, methods={"acgl": {"rho": [0.9, 0.5]}}, replicates=2, batch_size=1)
    assert (study.planned()["design"], study.planned()["screen"]) == (2, 4 * 2)  # four new settings, in two batches
    keys = ["n", "rho", "replicate"]
    after = study.run().scores().query("snr == 4 and n != 40").sort_values(keys, ignore_index=True)
    numbers = before.columns.drop(["setting"])
    pd.testing.assert_frame_equal(
        after[numbers], before.sort_values(keys, ignore_index=True)[numbers], check_exact=True
    )


def test_matrices_are_swept_and_one_that_is_absent_leaves_the_others():
    for name, seed in (("a.csv", 0), ("b.csv", 1)):
        pd.DataFrame(np.random.default_rng(seed).standard_normal((30, 12))).add_prefix("g").to_csv(name, index=False)
    study = Here(
        scenarios={"real": {"matrix": ["a.csv", "riboflavin", "b.csv"], "n_active": [1, 3], "sigma": 1}}, replicates=2
    )
    means = study.run().table("means")
    assert means[["matrix", "n_active"]].to_numpy().tolist() == [
        [name, k] for name in ("a.csv", "b.csv") for k in (1, 3)
    ]
    assert means["mse"].nunique() == 4 and study.plan.left_out == ["real"]


def test_a_job_finds_its_step_without_planning_the_other_settings():
    config = grid({"n": [30, 40, 50]}, methods=["cglcor"]).config
    for step in Plan(config).runs[1].step.lineage:
        plan = Plan(config)
        assert plan.step_in(step.folder).digest == step.digest and len(plan._scores) == 1
    with pytest.raises(KeyError):
        plan.step_in(f"select/{step.case}/orthonormal/{16 * '0'}")


@pytest.mark.parametrize("name", ["sweep", "zou_hastie", "hastie", "sis", "consistency"])
def test_a_shipped_example_is_one_short_config(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = (ROOT / f"config/{name}.yaml").read_text()
    assert len(text.splitlines()) <= 25 and len(Plan(resolved(**yaml.safe_load(text))).settings) > 2


def test_a_level_is_written_as_in_the_config():
    assert level_text({"k": [1, True], "kernel": None}) == "{k: [1, true], kernel: none}"
