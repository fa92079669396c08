"""A user's own stages, measures and generators."""

import ast
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import blocks
from running import ROOT, TINY, Here, resolved
from wording import says

from aclasso.errors import InputError
from aclasso.pipeline.cache.store import read_arrays
from aclasso.plugins.dependencies import versions_behind
from aclasso.plugins.statements import statements_behind

MINE = """
import os
import time

import numpy as np

def first(X, y, keep=3):
    assert np.allclose(X.mean(axis=0), 0, atol=1e-6) and np.allclose(X.std(axis=0), 1) and abs(y.mean()) < 1e-9
    return np.arange(keep)

def by_rows(X):
    return [len(X)]

def at_random(X, rng):
    return rng.random(X.shape[1]) < 0.2

def next_one(screened):
    return {*screened, *(screened + 1)}

def pairs(X):
    return ["odd" if j % 2 else "even" for j in range(X.shape[1])]

def noise(X):
    return [-1, -1, *[7] * (X.shape[1] - 2)]

def least_squares(X, y, X_val, y_val, labels):
    assert X_val.shape == X.shape and len(y_val) == len(y) and len(labels) == X.shape[1]
    return np.linalg.lstsq(X, y)[0]

def ones(X):
    return np.ones(X.shape[1])

def gives(result):
    return result

def fails(y, how):
    print("a word from the function")
    if y[0] > 0:
        {"raises": lambda: 1 / 0, "dies": os.abort, "waits": lambda: time.sleep(60)}[how]()
    return [0]

def listed(path):
    return np.loadtxt(path, int, ndmin=1)

def largest(coef):
    return np.abs(coef).max()

def agrees(selected, true_coef, blocks, labels, X, y):
    assert X.shape == (40, 60) and blocks.tolist() == np.repeat(range(12), 5).tolist() and len(labels) == 60
    assert 1.2 < np.std(y - X @ true_coef) < 2.8
    return selected[true_coef != 0].mean()

def wrong(coef):
    return coef

def draw(n, rng, parts=5, effects=None):
    labels = np.arange(20) // 5
    covariance = 0.9 * (labels[:, None] == labels) + 0.1 * np.eye(20)
    X = rng.multivariate_normal(np.zeros(20), covariance, n, method="cholesky")
    coef = np.r_[np.ones(5), np.zeros(15)]
    return (X, X @ coef + 5 * rng.standard_normal(n), coef, labels, covariance)[:parts]
"""


@pytest.fixture(autouse=True)
def mine(in_an_empty_folder):
    (path := Path("mine.py")).write_text(MINE)
    return path


def own(tuning="validation", **keys):
    return Here(methods={"mine": {"like": "acgl"} | keys}, tuning=tuning, replicates=2)


def arrays(study, stage):
    return read_arrays(next(study.results.glob(f"{stage}/**/*.npz")))


def test_each_stage_can_be_replaced():
    study = own(screen="mine.first", expand="mine.next_one", cluster="mine.pairs", select="mine.least_squares").run()
    assert arrays(study, "cluster")["labels"][0, 0, :5].tolist() == [0, 1, 0, 1, -1]
    X, y = arrays(study, "design")["X"][1, :40, :4], arrays(study, "response")["y"][1, :40]
    intercept, *coef = np.linalg.lstsq(np.column_stack([np.ones(40), X]), y)[0]
    fitted = arrays(study, "select")
    np.testing.assert_allclose(
        [fitted["model.path.intercepts"][1, 0], *fitted["model.coef"][1, :4]], [intercept, *coef], rtol=1e-4
    )
    score = study.scores().iloc[0]
    assert score[["kept", "kept_tpr", "tpr", "model"]].tolist() == [4, 0.4, 0.4, "mine.least_squares"]
    assert np.isnan(score["exact_on_path"]) and score["cluster_rand"] == 0
    assert says(study.page(), "mine.first", "expanded", "mine.next_one", "clustered", "mine.pairs", "selected")


def test_the_usual_stages_go_on_from_a_screen_and_it_runs_in_each_fold():
    study = own("cv", screen="mine.by_rows").run()
    assert arrays(study, "screen")["screened"][0].argmax(axis=1).tolist() == [40, 32, 32, 32, 32, 32]
    assert np.flatnonzero(arrays(study, "cluster")["labels"][0, 0] == 0).tolist() == [40, 41, 42, 43, 44]


def test_an_expansion_gives_each_column_its_nearest_screened_one():
    study = own(screen="mine.gives", expand="mine.next_one", params={"result": [3, 9]}, linkage="leader").run()
    assert arrays(study, "expand")["partner"][0, 0, [3, 4, 5, 9]].tolist() == [3, 3, -1, 9]


def test_columns_in_no_cluster_stand_alone():
    study = own(screen=None, cluster="mine.noise").run()
    assert arrays(study, "cluster")["labels"][0, 0, :4].tolist() == [0, 1, 2, 2]


def test_random_numbers_depend_on_the_replicate_and_not_on_the_batch():
    first = arrays(own(screen="mine.at_random").run(), "screen")["screened"]
    again = Here(methods={"b": {"screen": "mine.at_random"}}, replicates=2, batch_size=1, results="again").run()
    assert (read_arrays(next(again.results.glob("screen/**/0002-0002.npz")))["screened"][0] == first[1]).all()
    assert (first[0] != first[1]).any()


@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
def test_other_families_get_an_intercept(family):
    methods = {"a": {"screen": "mine.by_rows", "select": "mine.ones"}}
    scores = Here(scenarios={"s": TINY | {"family": family}}, methods=methods, replicates=1).run().scores()
    assert (scores["status"][0], scores["n_selected"][0]) == ("ok", 5) and scores["test_error"][0] > 0


def test_a_function_runs_in_the_outer_folds_of_a_data_set():
    X, y = blocks()
    pd.DataFrame(X).add_prefix("g").assign(y=y).to_csv("table.csv")
    table = {"path": "table.csv", "response": "y", "outer_folds": 2}
    study = Here(scenarios={}, datasets={"d": table}, methods={"a": {"screen": "mine.first", "rho": [0.5, 0.8]}})
    assert [run.variant.label for run in study.plan.datasets["d"].compared] == [
        "acl",
        "lasso",
        "a, rho = 0.5",
        "a, rho = 0.8",
    ]
    with pytest.raises(InputError, match="asks for validation rows"):
        Here(datasets={"d": table}, methods={"a": {"select": "mine.least_squares"}})


def test_only_what_follows_from_an_edit_is_redone(mine):
    methods = {"acgl": None, "mine": {"like": "acgl", "cluster": "mine.pairs"}}
    study = Here(methods=methods, replicates=1)
    assert study.planned() == {
        "design": 1,
        "response": 1,
        "screen": 1,
        "expand": 1,
        "cluster": 2,
        "select": 2,
        "score": 2,
    }
    study.run()
    mine.write_text(MINE.replace("import time", "import time, json  # a remark") + "\ndef size(coef):\n    return 1\n")
    assert study.configure(methods=methods, replicates=1, measures={"size": "mine.size"}).planned() == {"score": 2}
    mine.write_text(MINE.replace("j % 2", "j % 3"))
    assert study.configure(methods=methods, replicates=1).planned() == {"cluster": 1, "select": 1, "score": 1}


def test_a_screen_is_shared_by_variants_that_differ_in_what_it_does_not_take():
    params = {"result": {"each": [[1.0], [2.0]]}, "keep": 1}
    planned = own(screen="mine.first", select="mine.gives", params=params).planned()
    assert (planned["screen"], planned["select"]) == (1, 2)
    assert own(screen=["lasso", "mine.first"], params={"keep": 2}).planned()["screen"] == 2


@pytest.mark.parametrize("key", ["params", "files"])
def test_a_file_that_a_function_reads_is_watched(key):
    Path("columns.txt").write_text("1")
    named = {"params": {"effects": "columns.txt"}} if key == "params" else {"files": "columns.txt"}
    method = (
        {"screen": "mine.listed", "params": {"path": "columns.txt"}}
        if key == "params"
        else {"screen": "mine.first"} | named
    )
    config = {"scenarios": {"tiny": TINY, "g": {"generator": "mine.draw", "n": 20} | named}, "methods": {"a": method}}
    study = Here(**config, replicates=1).run()
    Path("columns.txt").write_text("2")
    planned = study.configure(**config, replicates=1).planned()
    assert (planned["design"], planned["screen"]) == (1, 2)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"methods": {"a": {"screen": "mine.frist"}}}, "methods.a: .* has no 'frist'. Did you mean 'first'"),
        ({"methods": {"a": {"expand": "mine.first"}}}, "asks for 'y', .* It may ask for X, screened, rng"),
        ({"methods": {"a": {"screen": "mine.gives"}}}, "asks for 'result'"),
        ({"methods": {"a": {"screen": "mine.first", "params": {"kept": 2}}}}, "no function asks for 'kept'.* 'keep'"),
        ({"methods": {"a": {"screen": "mine.first", "params": {"X": 2}}}}, "params cannot have the key 'X'"),
        ({"methods": {"a": {"screen": "mine.np"}}}, "is no function"),
        ({"methods": {"a": {"screen": None, "expand": "mine.next_one"}}}, "needs a screen"),
        ({"methods": {"a": {"screen": "mine.first", "files": ["absent"]}}}, "methods.a.files: there is no file"),
        ({"methods": {"a": {"select": "mine.least_squares"}}, "tuning": "cv"}, "asks for validation rows"),
        ({"measures": {"m": "mine.next_one"}}, "measures.m: mine.next_one asks for 'screened'"),
        ({"measures": {"tpr": "mine.largest"}}, "measures.tpr: the summaries use that name"),
    ],
)
def test_a_wrong_name_or_signature_stops_before_any_job(config, message):
    with pytest.raises(InputError, match=message):
        resolved(**config)


@pytest.mark.parametrize(
    ("stage", "result", "message"),
    [
        ("screen", None, "each of the 60, and returned None"),
        ("screen", [0.5], "returned [0.5]"),
        ("screen", [60], "the index 60, and the columns are 0 to 59"),
        ("screen", [-1], "the index -1"),
        ("screen", [True, False], "an array of bool with the shape (2,)"),
        ("screen", [0, 1] * 30, "Use True and False"),
        ("expand", [[1], [2, 3]], "It must return indices"),
        ("cluster", [1], "a label for each of the"),
        ("select", [1.0], "a coefficient for each of the"),
    ],
)
def test_a_wrong_result_fails_the_replicate(stage, result, message):
    scores = own(**{stage: "mine.gives"}, params={"result": result}).run().scores()
    assert set(scores["status"]) == {"failed"}
    assert scores["failure"][0].startswith("mine.gives: ") and message in scores["failure"][0]


def test_a_screen_may_keep_nothing():
    scores = own(screen="mine.gives", cluster="mine.pairs", select="mine.ones", params={"result": []}).run().scores()
    assert scores[["status", "kept", "n_selected"]].iloc[0].tolist() == ["ok", 0, 0]


@pytest.mark.parametrize(
    ("how", "message"), [("raises", "ZeroDivisionError"), ("dies", "died"), ("waits", "timeout of 0.3 s")]
)
def test_a_failure_stops_nothing_else(how, message):
    study = Here(methods={"a": {"screen": "mine.fails", "params": {"how": how}, "timeout": 0.3}, "lasso": None}).run()
    scores, y = study.scores(), arrays(study, "response")["y"][:, :40]
    fails = y[:, 0] > y.mean(axis=1)
    assert 0 < fails.sum() < 4 and (scores["status"] == "failed").tolist() == [*fails, *[False] * 4]
    assert message in scores["failure"].dropna().iloc[0]
    assert "a word from the function" in next(study.results.glob("logs/screen/*/*/own/*/*.log")).read_text()


def test_a_measure_is_a_column_and_one_that_fails_spoils_no_other():
    measures = {"largest": "mine.largest", "wrong": "mine.wrong", "agrees": {"function": "mine.agrees"}}
    methods = {"lasso": None, "knn": {"estimator": "sklearn.neighbors.KNeighborsRegressor"}}
    study = Here(measures=measures, methods=methods)
    page, lasso, knn = study.page(), study.scores()[:4], study.scores()[4:]
    assert len(knn) == 4
    np.testing.assert_allclose(lasso["largest"], np.abs(arrays(study, "screen")["model.coef"]).max(axis=1))
    assert lasso["agrees"].tolist() == lasso["tpr"].tolist() and lasso["wrong"].isna().all()
    assert set(lasso["status"]) == {"ok"} and knn[["largest", "agrees", "failure"]].isna().all(axis=None)
    assert says(page, "mine.wrong", "one finite number", "an array")
    assert pd.read_csv(study.results / "tables/largest.csv")["mean"][0] == pytest.approx(lasso["largest"].mean())
    assert "A measure is empty" not in study.configure(measures={"largest": "mine.largest"}).page()


def test_a_generator_with_blocks_and_a_covariance_is_scored_like_a_scenario():
    scenarios = {"own": {"generator": "mine.draw", "n": 40, "params": {"parts": {"each": [3, 5]}}}}
    study = Here(scenarios=scenarios).run()
    bare, full = (part.reset_index() for _, part in study.scores().groupby("parts"))
    assert (
        (full["block_tpr"] == 1).all() and bare["block_tpr"].tolist() == bare["tpr"].tolist() and bare["tpr"].mean() < 1
    )
    assert bare[["excess_mse", "block_exact"]].isna().all(axis=None) and bare["mse"].equals(full["mse"])
    np.testing.assert_allclose(full["excess_mse"] + 25, full["mse"], rtol=0.15)
    np.testing.assert_allclose(full["excess_mse"] / full["relative_risk"], 25 * 0.9 + 5 * 0.1)


def test_the_shipped_screen():
    shutil.copytree(ROOT / "config/stages", "config/stages")
    study = own(screen="config/stages/sis.py:sis", params={"keep": 7}).run()
    X, y = arrays(study, "design")["X"][0, :40], arrays(study, "response")["y"][0, :40]
    strongest = np.argsort(-np.abs(np.corrcoef(y, X.T)[0, 1:]))[:7]
    assert set(np.flatnonzero(arrays(study, "screen")["screened"][0, 0])) == set(strongest)


@pytest.mark.parametrize(
    ("other", "counts"),
    [
        ("def g(): pass", False),
        ("class G: pass", False),
        ("import json", False),
        ("B = 2", False),
        ("'a docstring'", False),
        ("if __name__ == '__main__':\n    f()", False),
        ("def helper(): pass", True),
        ("from os import path as helper", True),
        ("A = 3", True),
        ("A[0] = 3", True),
        ("B = A.pop()", True),
        ("for k in (): pass", True),
        ("from os import *", True),
        ("@register\ndef g(): pass", True),
    ],
)
def test_which_statements_of_its_file_a_function_depends_on(other, counts):
    needed = statements_behind(ast.parse(f"def f(): return inner()\ndef inner(): return helper(A)\n{other}"), "f")
    assert len(needed) == 2 + counts
    assert len(statements_behind(ast.parse("def f(): return globals()['g']\ndef g(): pass"), "f")) == 2


def test_code_on_the_path_counts_by_its_content(tmp_path, monkeypatch):
    (folder := tmp_path / "elsewhere/lab").mkdir(parents=True)
    (folder / "stages.py").write_text("from .tools import k\ndef f(): return k")
    monkeypatch.syspath_prepend(folder.parent)
    seen = [(folder / "tools.py").write_text(text) and versions_behind("lab.stages.f") for text in ("k = 1", "k = 2")]
    assert seen[0] != seen[1]


def test_a_screen_that_did_not_converge_marks_the_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text("def nothing(X):\n    return 0 * X[0]\n")
    methods = {
        name: {"like": "acgl", "select": "mine.nothing", "max_iter": most} for name, most in (("a", 1), ("b", 10**4))
    }
    statuses = Here(methods=methods).run().table("scores").groupby("method")["status"].agg(set)
    assert statuses.to_dict() == {"a": {"not converged"}, "b": {"ok"}}
