"""Which changes to a study redo a fit, and which do not."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from running import ROOT, TINY, Here

from aclasso.pipeline.cache.store import read_arrays

MINE = """
import numpy as np
from helper import SIGN

def marginal(X, y, keep=3):
    return np.argsort(SIGN * abs(y @ X))[:keep]

def draw(n, rng, p):
    X = rng.standard_normal((n, p))
    return X, X[:, 0] + rng.standard_normal(n), np.arange(p) < 1
"""
OWN = {"like": "acgl", "screen": "mine.marginal", "params": {"keep": 3}}
DRAWN = {"generator": "mine.draw", "n": 20, "params": {"p": 8}}
SWEPT = {"n": 30, "p": 20, "blocks": 5, "n_active": 5, "snr": 4}
CONFIG = {"scenarios": {"a": TINY, "b": DRAWN, "c": SWEPT}, "methods": {"own": OWN, "acrl": None}}


@pytest.fixture(autouse=True)
def mine(in_an_empty_folder):
    Path("mine.py").write_text(MINE)
    Path("helper.py").write_text("SIGN = -1\n")


def files(**changes):
    """The stage files that the config asks for. One that an earlier config has made is not made again."""
    return {job.outputs[0]: job.rule for job in Here(**CONFIG | changes).plan.jobs}


def edit(file, old, new):
    Path(file).write_text(Path(file).read_text().replace(old, new))


def test_a_path_holds_a_digest_of_64_bits():
    assert {bool(re.fullmatch(r"results/\w+/.+/[0-9a-f]{16}/0001-0004\.npz", path)) for path in files()} == {True}


@pytest.mark.parametrize(
    "change",
    [
        {"methods": {"renamed": OWN, "other": {"like": "acrl"}}},
        {"methods": {"acrl": None, "own": dict(reversed(OWN.items())) | {"mem_mb": 9000}}},
        {"methods": {"own": OWN | {"params": {"keep": {"each": [2, 3]}}}, "acrl": {"rho": [0.5, 0.7]}}},
        {"methods": {"own": OWN | {"screen": ["lasso", "mine.marginal"]}, "acrl": {"tuning": ["cv", "validation"]}}},
        {
            "scenarios": {
                "a": TINY | {"sigma": [1, 2]},
                "b": DRAWN | {"params": {"p": {"each": [8, 9]}}},
                "c": SWEPT | {"n": [30, 40]},
            }
        },
        {"plots": {"one": {"measure": "tpr", "x": "scenario"}}, "keep_intermediates": False, "folds": 3},
    ],
    ids=["renamed", "reordered", "a level of params", "a level of a stage", "levels of scenarios", "no stage's"],
)
def test_these_keep_every_file(change):
    assert files().keys() <= files(**change).keys()


def test_a_remark_in_a_users_file_keeps_every_file():
    before = files()
    edit("mine.py", "keep=3):\n", 'keep=3):\n    """The strongest."""  # so far\n')
    edit("helper.py", "SIGN", '"""Constants."""\n# Downwards.\nSIGN')
    assert files() == before


@pytest.mark.parametrize(
    ("change", "stages"),
    [
        ({"seed": 1}, "design response screen expand cluster select score"),
        ({"tuning": "cv"}, "screen expand cluster select score"),
        ({"methods": {"own": OWN | {"params": {"keep": 4}}}}, "screen expand cluster select score"),
        ({"methods": {"own": OWN | {"rho": 0.8}}}, "expand cluster select score"),
        ({"methods": {"own": OWN | {"linkage": "complete"}}}, "cluster select score"),
        ({"methods": {"own": OWN | {"rule": "1se"}}}, "select score"),
        ({"scenarios": {"a": TINY | {"flip_signs": True}}}, "response screen expand cluster select score"),
        ({"scenarios": {"b": DRAWN | {"params": {"p": 9}}}}, "design response screen expand cluster select score"),
    ],
)
def test_these_redo_their_stage_and_what_follows(change, stages):
    before = files()
    assert {rule for path, rule in files(**change).items() if path not in before} == set(stages.split())


@pytest.mark.parametrize(
    ("file", "old", "new", "first"),
    [
        ("helper.py", "-1", "1", "screen"),
        ("mine.py", "[:keep]", "[1:keep]", "screen"),
        ("mine.py", ":, 0]", ":, 1]", "design"),
    ],
)
def test_an_edit_to_a_users_code_redoes_what_runs_it(file, old, new, first):
    before = files()
    edit(file, old, new)
    assert next(rule for path, rule in files().items() if path not in before) == first


def test_renaming_the_method_of_a_data_set_redoes_no_fit():
    pd.DataFrame(np.random.default_rng(0).random((30, 6))).add_prefix("g").to_csv("x.csv")

    def files_under(name):
        datasets = {"one": {"path": "x.csv", "response": "g0", "method": name}}
        datasets["many"] = datasets["one"] | {"response": ["g0", "g1"]}
        study = Here(scenarios={}, methods={name: {"like": "acgl"}}, datasets=datasets)
        return [job.outputs for job in (*study.plan.jobs, *study.products) if job.step or job.rule == "responses"]

    assert files_under("old") == files_under("new")


def test_two_matrices_whose_plain_names_collide_have_designs_of_their_own(monkeypatch):
    monkeypatch.setattr("aclasso.pipeline.plan.data_steps.digest_of", lambda *_: "alike")
    scenarios = {name: {"matrix": f"{name}.csv", "sigma": 1} for name in "ab"}
    for name in scenarios:
        Path(f"{name}.csv").write_text(name)
    first, second = (run.step.inputs["design"] for run in Here(scenarios=scenarios).plan.runs)
    assert first.plain_name == second.plain_name and first.digest != second.digest


def test_going_back_to_an_earlier_config_fits_nothing_and_redoes_the_summary():
    study = Here(methods=["acgl"]).run()
    first = study.scores()
    assert not study.configure(methods={"acgl": {"rho": 0.95}}).run().scores().equals(first)
    study.configure(methods=["acgl"])
    assert study.planned() == {} and study.products.get("summary") in study.survey().stale
    pd.testing.assert_frame_equal(study.run().scores(), first, check_exact=True)


def test_two_variants_whose_plain_names_collide_have_results_of_their_own():
    study = Here(**yaml.safe_load((ROOT / "tests/workflow/inputs/collision.yaml").read_text())).run()
    screens = [run.step.inputs["screen"] for run in study.plan.runs]
    assert screens[0].plain_name == screens[1].plain_name
    sizes = [set(read_arrays(study.path(one, "0001-0004"))["screened"].sum(axis=(1, 2))) for one in screens]
    kept = study.scores().query("keep == 352")["kept"]
    assert sizes == [{203}, {352}] and len(kept) == 4 and (kept >= 352).all()
