"""A results folder of release 0.4 opens today, and its config keeps its files and its numbers."""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from running import ROOT, Study, forget_own_code
from wording import says

import aclasso as package

STORED = ROOT / "tests/stored/release-0.4/study"
CONFIG = yaml.safe_load((STORED / "config.yaml").read_text())


@pytest.fixture
def folder(tmp_path):
    yield shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    forget_own_code()


def test_its_status_replay_and_designs_open(folder, aclasso):
    status = aclasso("status")
    assert "12/12" in status and says(status, "All fits", "done") and says(status, "results", "earlier release")
    ask = "--scenario", "swept", "--set", "n=30", "--method", "mine", "--set", "keep=2", "--replicate", 3
    printed = aclasso("replay", *ask, "--out", "replay")
    stored = pd.read_csv("results/summary/scores.csv").query("scenario == 'swept' and n == 30 and keep == 2")
    assert f"excess_mse            {stored['excess_mse'].iloc[-1]:.6g}" in printed
    X = package.load_design("results/design/blocks-739b1321b9f6/0003-0003.npz", 3)
    np.testing.assert_allclose(pd.read_csv("replay/X.csv"), X[:30])


@pytest.mark.slow
def test_a_new_run_keeps_its_files_and_its_numbers(folder):
    study = Study(folder, CONFIG)
    study.snakemake()
    assert [name for name in (STORED / "files.txt").read_text().split() if not (study.results / name).exists()] == []
    tables = list(STORED.glob("results/summary/*.csv"))
    assert len(tables) == 4
    for table in tables:
        then, now = pd.read_csv(table), pd.read_csv(study.results / "summary" / table.name)
        assert [name for name in now if name in then] == list(then), table.name
        if table.name == "paired.csv":  # So few replicates can differ by the same amount through chance.
            then["beyond_noise"] &= then["standard_error"] > 1e-12
        numbers = [name for name in then if not name.startswith("cpu_seconds")]
        pd.testing.assert_frame_equal(now[numbers], then[numbers], rtol=1e-4, atol=1e-6, obj=table.name)
