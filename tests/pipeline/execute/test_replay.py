"""One replicate again, and a recorded study again."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import ROOT, TINY, Here, forget_own_code, resolved

from aclasso.errors import InputError
from aclasso.pipeline.cache.store import read_arrays
from aclasso.pipeline.plan.configure import configure

SWEEP = {"a": TINY | {"n": [30, 40], "blocks": {"each": [5, [5, 10]]}}}
ASK = "replay", "--scenario", "a", "--method", "acgl", "--replicate", 3, "--out", "out"


def test_the_data_and_the_scores_are_those_of_the_study(aclasso):
    study = Here(scenarios=SWEEP, methods={"acgl": {"rho": [0.5, 0.9]}}).run()
    printed = aclasso(*ASK, "--set", "n=40", "--set", "blocks=[5,10]", "--set", "rho=.9")
    row, inputs = study.scores().iloc[-2], study.plan.runs[-1].step.inputs
    assert f"Replicate 3 of {row['variant']} on {row['setting']}:" in printed
    assert float(re.search(r"excess_mse +(\S+)", printed)[1]) == pytest.approx(row["excess_mse"], rel=1e-5)
    X, response = (read_arrays(study.path(inputs[role], "0001-0004")) for role in ("design", "response"))
    read = {path.stem: pd.read_csv(path, engine="pyarrow") for path in Path("out").iterdir()}
    assert (np.vstack([read["X"], read["X_val"]]) == X["X"][2]).all()
    assert [*read["y"]["y"], *read["y_val"]["y"]] == response["y"][2].tolist()
    assert read["truth"]["coefficient"].tolist() == response["coef"][2].tolist()
    assert read["truth"]["block"][[4, 5, 14, 15]].tolist() == [1, 2, 2, 3]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "--set n=30|40 and --set blocks=5|[5, 10]."),
        (["--set", "n=50"], "the levels of n are 30, 40"),
        (["--set", "q=1"], "factors are sigma, n, blocks"),
        (["--scenario", "b"], "no scenario 'b'. It has a."),
    ],
)
def test_an_unclear_request_is_told_the_choices(aclasso, words, message):
    Here(scenarios=SWEEP, methods=["acgl"], replicates=1).run()
    assert message in aclasso(*ASK, *words, fails=True)


def test_a_failures_log_has_the_command_that_raises_the_error_here(aclasso):
    Path("mine.py").write_text(
        "def screen(y, word):\n    if y[0] > 0 and word != 'x':\n        raise KeyError(word)\n    return [0]\n"
    )
    method = {"screen": "mine.screen", "params": {"word": {"each": ["x", "it's; bad"]}}}
    scores = Here(scenarios={"a": TINY | {"n": [30, 40]}}, methods={"mine": method}).run().scores()
    failed = scores[(scores["status"] == "failed") & (scores["n"] == 40)]["replicate"].tolist()
    (log,) = [
        text
        for path in Path("results/logs/screen/a").glob("*n40*/own/*/*.log")
        if "failed" in (text := path.read_text())
    ]
    assert failed and list(map(int, re.findall(r"Replicate (\d+) failed: mine.screen: KeyError", log))) == failed
    command = shlex.split(re.search(r"aclasso (replay .*)", log)[1])
    forget_own_code()
    with pytest.raises(KeyError, match="it's; bad") as error:
        aclasso(*command)
    assert error.traceback[-1].name == "screen" and len(pd.read_csv("replay/y.csv")) == 40


def test_a_recorded_study_runs_again_whatever_the_default_file_says():
    tables = {"tpr": {"published": {"lasso": {"a": "0.50"}}}}
    study = Here(
        scenarios=SWEEP, methods={"lasso": None, "b": {"like": "acgl", "rho": [0.5, 0.9]}}, seed=3, tables=tables
    ).run()
    record = json.loads(Path("results/study.json").read_text())
    Path("other.yaml").write_text("tuning: cv\nmeasures: {absent: absent.f}")
    again = configure(record, Path("other.yaml"), ROOT / "workflow/schemas/config.schema.yaml")
    assert json.loads(json.dumps(again.as_plain())) == record["config"]
    assert resolved(**record, replicates=9).replicates == 9 != study.config.replicates
    with pytest.raises(InputError, match=r"from aclasso 0\.3 or earlier"):
        resolved(**json.loads((ROOT / "tests/stored/study-1/study.json").read_text()))
