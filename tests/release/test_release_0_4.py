"""What release 0.4 wrote opens today, and its output columns are still there."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import ROOT
from wording import says

from aclasso.associations.result import Associations
from aclasso.evaluation.fold_score import FoldScore
from aclasso.findings.result import Findings
from aclasso.pipeline.cache.store import load

STORED, INPUTS = ROOT / "tests/stored/release-0.4", ROOT / "tests/stored/release-0.2"
FITS = {"binomial": "--response ill --specificity 0.8", "cox": "--response time --event status"}


@pytest.mark.parametrize("model", FITS)
@pytest.mark.parametrize("name", ["acl", "bayes", "panel"])
def test_a_stored_model_predicts_the_same(aclasso, model, name):
    words = "--model", name, *["--at", 0.5] * (model == "cox")
    aclasso("predict", STORED / model, INPUTS / "new.csv", "--out", "predicted.csv", *words)
    old = pd.read_csv(STORED / model / f"predicted-{name}.csv")
    pd.testing.assert_frame_equal(pd.read_csv("predicted.csv")[list(old)], old, rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("model", FITS)
def test_a_stored_model_knows_its_training_rows_and_a_fit_writes_the_same_columns(aclasso, model):
    table = INPUTS / model / "table.csv"
    assert says(aclasso("validate", STORED / model, table, "--out", "fit"), "fitted", "60", "60 samples")
    aclasso("fit", table, *f"{FITS[model]} --covariate sex --transform log --panel 2 --outer-folds 2 --out fit".split())
    for file, columns in json.loads((STORED / model / "columns.json").read_text()).items():
        assert [name for name in pd.read_csv(Path("fit", file)) if name in columns] == columns, file


def test_stored_sizes_and_repeated_folds_open():
    results = STORED / "dataset"
    associations = load(results / "associate/_mine/bayes/all.npz", Associations)[0].value
    table = pd.read_csv(results / "datasets/mine/associations.csv")
    np.testing.assert_allclose(associations.sizes[:, :3], table[["size", "size_low", "size_high"]], rtol=1e-4)
    findings = load(results / "weigh/_mine/bayes/all.npz", Findings)[0].value
    assert len(findings.own_spreads) == findings.n_findings > 0
    repeats = load(results / "score/_mine/bayes/fold1of2.npz", FoldScore)
    assert len({one.value.error for one in repeats}) == len(repeats) == 5
