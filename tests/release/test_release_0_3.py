"""What release 0.3 wrote opens today, and its output columns are still there."""

import json
import shutil
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from running import ROOT, Study

from aclasso.associations.result import Associations
from aclasso.findings.result import Findings
from aclasso.pipeline.cache.store import load, read_arrays
from aclasso.report.pages.responses import Overview
from aclasso.samples.source import Source

STORED, INPUTS = ROOT / "tests/stored/release-0.3", ROOT / "tests/stored/release-0.2"
FITS = {
    "log": ("poisson", "--response days --exclude visits --response-scale log --method bayes --transform log"),
    "multinomial": ("multinomial", "--response kind --transform log-cpm"),
    "cox": ("cox", "--response time --event status --method bayes"),
    "strata": ("cox", "--response time --event status --strata sex --missing low --transform sqrt --panel 2"),
}


@pytest.mark.parametrize("model", FITS)
@pytest.mark.parametrize("name", ["acl", "bayes", "panel"])
def test_a_stored_model_predicts_the_same(aclasso, model, name):
    words = "--model", name, *["--at", 0.5] * (FITS[model][0] == "cox")
    aclasso("predict", STORED / model, INPUTS / "new.csv", "--out", "predicted.csv", *words)
    old = pd.read_csv(STORED / model / f"predicted-{name}.csv")
    pd.testing.assert_frame_equal(pd.read_csv("predicted.csv")[list(old)], old, rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("model", FITS)
def test_a_fit_writes_the_same_columns(aclasso, model):
    table, options = FITS[model]
    options += " --covariate sex" * (model != "strata") + " --outer-folds 2 --out fit"
    aclasso("fit", INPUTS / table / "table.csv", *options.split())
    aclasso("validate", "fit", INPUTS / table / "table.csv", "--out", "fit")
    for file, columns in json.loads((STORED / model / "columns.json").read_text()).items():
        assert [name for name in pd.read_csv(Path("fit", file)) if name in columns] == columns, file


def test_stored_effects_and_associations_open():
    results = STORED / "dataset/results"
    findings = load(results / "weigh/_mine/bayes/all.npz", Findings)[0].value
    associations = load(next(results.glob("associate/_mine/*/all.npz")), Associations)[0].value
    tables = {name: pd.read_csv(results / f"datasets/mine/{name}.csv") for name in ("findings", "associations")}
    assert len(tables["findings"]) and len(tables["associations"])
    np.testing.assert_allclose(findings.intervals[:, 0], tables["findings"][["effect_low", "effect_high"]], rtol=1e-4)
    np.testing.assert_allclose(associations.q_values[associations.passed], tables["associations"]["q_value"], rtol=1e-4)


def test_a_stored_batch_of_responses_opens():
    results = STORED / "dataset/results"
    records = json.loads(next(results.glob("responses/many/*.json")).read_text())["responses"]
    source = Source.from_json(read_arrays(results / "responses/many/table.npz")["description"].item())
    texts = Overview(source, dict(zip(("g0", "g4"), records.values(), strict=True)), 0.1, {}).texts()
    for file in ("findings.csv", "responses.csv"):
        old = pd.read_csv(results / "datasets/many" / file)
        pd.testing.assert_frame_equal(pd.read_csv(StringIO(texts[file]))[list(old)], old)


@pytest.mark.slow
def test_a_stored_data_set_opens(tmp_path):
    shutil.copytree(old := STORED / "dataset", tmp_path, dirs_exist_ok=True)
    study = Study(tmp_path, yaml.safe_load((old / "config.yaml").read_text()))
    assert "mine" in (status := study.status()) and "Damaged" not in status
    study.snakemake()
    now, then = (pd.read_csv(root / "results/datasets/mine/associations.csv") for root in (tmp_path, old))
    assert now["variable"].tolist() == then["variable"].tolist()
