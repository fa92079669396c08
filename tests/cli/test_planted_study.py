"""The study that `aclasso fit` writes beside its results."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from hard_tables import normal_table


@pytest.fixture
def printed(aclasso):
    """The table has gaps, a covariate and a transform, none of which a scenario could take."""
    rng, table = normal_table(0, 60, 16)
    y = np.where(table["g0"] + rng.standard_normal(60) > 0, "case", "control")
    table = np.exp(table).mask(rng.random(table.shape) < 0.05).assign(age=rng.normal(50, 9, 60), y=y)
    table.to_csv("data.csv", index=False)
    flags = "--covariate", "age", "--missing", "impute", "--transform", "log", "--outer-folds", 0
    return aclasso("fit", "data.csv", "--response", "y", "--out", "my fit", *flags)


def test_its_matrix_has_the_variables_as_they_were_fitted(printed):
    scenarios = yaml.safe_load(Path("my fit/planted_study.yaml").read_text())["scenarios"]
    logs = np.log2(pd.read_csv("data.csv").filter(like="g").drop(columns="age"))
    matrix = pd.read_csv(scenarios["as_measured"]["matrix"]).to_numpy()
    assert matrix == pytest.approx((logs - logs.mean()).fillna(0).to_numpy(), abs=1e-6)
    assert scenarios["other_sizes"]["n"] == [30, 60, 120] and scenarios["other_sizes"]["family"] == "binomial"


@pytest.mark.slow
def test_the_command_that_is_printed_runs_it(printed):
    command = re.search(r"aclasso init .*", printed)[0] + " --config replicates=2"
    path = f"PATH={Path(sys.executable).parent}:$PATH; "
    done = subprocess.run(path + command, shell=True, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    scores = pd.read_csv("my fit/study/results/summary/scores.csv")
    assert len(scores) == 4 * 5 * 2 and scores["tpr"].notna().all()
    assert Path("my fit/study/results/figures/by_size.png").exists()
