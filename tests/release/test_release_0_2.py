"""What release 0.2 wrote opens today, and its output columns are still there."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml
from running import ROOT, Study

from aclasso.findings.result import Findings
from aclasso.pipeline.cache.store import load

STORED = ROOT / "tests/stored/release-0.2"
FITS = {
    "gaussian": "--response y --method bayes --transform log",
    "binomial": "--response ill --transform clr",
    "multinomial": "--response kind --transform log-cpm",
    "poisson": "--response visits --exposure days --transform snv",
    "cox": "--response time --event status",
}


def assert_same(new, old, file, but=()):
    expected = pd.read_csv(old / file).drop(columns=list(but))
    pd.testing.assert_frame_equal(pd.read_csv(new / file)[list(expected)], expected, rtol=1e-3, atol=1e-5)


@pytest.mark.parametrize("model", [*FITS, "derivative"])
def test_a_stored_model_predicts_the_same(aclasso, model):
    """The last row has a wild value, which is clipped."""
    aclasso("predict", STORED / model, STORED / "new.csv", "--out", "predicted.csv", *["--at", 0.5] * (model == "cox"))
    old = pd.read_csv(STORED / model / "predicted.csv")
    pd.testing.assert_frame_equal(pd.read_csv("predicted.csv")[list(old)], old, rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("family", FITS)
def test_a_fit_writes_the_same_columns_and_the_papers_method_the_same_numbers(aclasso, family):
    options = [*FITS[family].split(), "--covariate", "sex", "--outer-folds", 2]
    aclasso("fit", STORED / family / "table.csv", *options, "--out", "fit")
    for file, columns in json.loads((STORED / family / "columns.json").read_text()).items():
        assert [name for name in pd.read_csv(Path("fit", file)) if name in columns] == columns, file
    old = STORED / family / "fit"
    assert_same(Path("fit"), old, "clusters.csv")
    now, then = (json.loads((folder / "model.json").read_text()) for folder in (Path("fit"), old))
    assert then.keys() <= now.keys()
    if then["method"] == "acl":
        assert_same(Path("fit"), old, "held_out.csv")
        assert_same(Path("fit"), old, "variables.csv", but=["finding", "lead", "probability"])
        pd.testing.assert_frame_equal(pd.DataFrame(now["held_out"]), pd.DataFrame(then["held_out"]), rtol=1e-3)
    else:
        assert [one["members"] for one in now["findings"]] == [one["members"] for one in then["findings"]]


def test_stored_findings_open():
    findings = load(STORED / "results/weigh/tiny/sigma3/bayes/0001-0002.npz", Findings)[0].value
    assert [members.tolist() for members in findings.sets[: findings.n_findings]] == [[4, 1, 2, 3, 0], [8]]


@pytest.mark.slow
def test_a_stored_study_opens_and_keeps_its_columns(tmp_path):
    study = Study(tmp_path, yaml.safe_load((STORED / "config.yaml").read_text()))
    shutil.copytree(STORED / "results", study.results)
    assert "survival" in study.status() and "Damaged" not in study.status()
    study.snakemake()
    for table in ("means.csv", "scores.csv", "paired.csv", "calibration.csv"):
        old = list(pd.read_csv(STORED / "results/summary" / table))
        assert [name for name in pd.read_csv(study.results / "summary" / table) if name in old] == old


@pytest.mark.slow
def test_a_stored_data_set_opens_and_keeps_its_numbers(tmp_path):
    shutil.copytree(old := STORED / "dataset", tmp_path, dirs_exist_ok=True)
    study = Study(tmp_path, yaml.safe_load((old / "config.yaml").read_text()))
    assert "mine" in (status := study.status()) and "Damaged" not in status
    study.snakemake()
    assert_same(study.results / "datasets/mine", old / "results/datasets/mine", "clusters.csv")
