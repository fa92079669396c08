"""What release 0.1 wrote opens today, and the same input gives the same numbers."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml
from running import ROOT, Study

STORED = ROOT / "tests/stored/release-0.1"
RESPONSES = {"gaussian": ["--response", "y", "--exclude", "ill"], "binomial": ["--response", "ill", "--exclude", "y"]}


def assert_same_table(new, old):
    """Columns may have been added. Times are not compared, nor the margin, which 0.1 overstated."""
    is_of_clusters, new, old = old.name == "clusters.csv", pd.read_csv(new), pd.read_csv(old)
    if is_of_clusters:  # 0.1 gave a cluster the frequency of its most stable member
        old = old.drop(columns="stability", errors="ignore")
    assert [name for name in new if name in old] == list(old)
    compared = [name for name in old if not name.startswith(("cpu_seconds", "beta_min_margin"))]
    pd.testing.assert_frame_equal(new[compared], old[compared], rtol=1e-3, atol=1e-4)


def keys(value, place=""):
    if isinstance(value, dict):
        return {f"{place}.{key}" for key in value}.union(*(keys(item, f"{place}.{key}") for key, item in value.items()))
    return set().union(*(keys(item, place) for item in value)) if isinstance(value, list) else set()


@pytest.mark.parametrize("family", RESPONSES)
def test_a_stored_model_predicts_the_same(aclasso, family):
    aclasso("predict", STORED / family, STORED / "new.csv", "--out", "predicted.csv")
    pd.testing.assert_frame_equal(
        pd.read_csv("predicted.csv"), pd.read_csv(STORED / family / "predicted.csv"), rtol=1e-12
    )


@pytest.mark.slow
@pytest.mark.parametrize("family", RESPONSES)
def test_a_fit_writes_the_same_files(aclasso, family):
    options = ["--covariate", "sex", "--missing", "impute", "--stability"]
    aclasso("fit", STORED / "table.csv", *RESPONSES[family], *options, "--out", "fit")
    for name in ("variables.csv", "clusters.csv", "stability.csv"):
        assert_same_table(Path("fit", name), STORED / family / name)
    new, old = (json.loads((folder / "model.json").read_text()) for folder in (Path("fit"), STORED / family))
    assert keys(old) <= keys(new)
    errors = {row["method"]: row["error"] for row in new["held_out"]}
    assert [errors[row["method"]] for row in old["held_out"]] == pytest.approx(
        [row["error"] for row in old["held_out"]], rel=1e-3
    )


@pytest.mark.slow
def test_a_stored_study_opens_and_gives_the_same_scores(tmp_path):
    config = yaml.safe_load((STORED / "config.yaml").read_text())
    config["datasets"]["ill"]["outer_repeats"] = 1  # That release drew the outer folds once.
    study = Study(tmp_path, config)
    shutil.copy(STORED / "table.csv", tmp_path)
    shutil.copytree(STORED / "results", study.results)
    assert "tiny" in study.status() and "Damaged" not in study.status()
    study.snakemake()
    tables = [path.relative_to(STORED / "results") for path in STORED.glob("results/**/*.csv")]
    assert len(tables) == 12
    for table in tables:
        assert_same_table(study.results / table, STORED / "results" / table)
