"""The configs of release 0.3 mean what they meant, and its study keeps its files and its numbers."""

import json
import shutil

import pandas as pd
import pytest
import yaml
from running import ROOT, Study, resolved

STORED = ROOT / "tests/stored/release-0.3/study"
TABLE = STORED.parent / "dataset/table.csv"
RESOLVED = json.loads((STORED / "resolved.json").read_text())


def assert_within(then, now, place):
    """Later releases may add keys, but every key of 0.3 keeps its value."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_within(value, now[key], f"{place}.{key}")
    else:
        assert json.loads(json.dumps(now)) == then, place


@pytest.mark.parametrize("name", RESOLVED)
def test_a_shipped_config_means_the_same(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(TABLE, tmp_path)
    then, given = RESOLVED[name], yaml.safe_load((STORED / "configs" / name).read_text())
    if then["matrices"]:
        given["matrices"] = ["table.csv"]
    if name == "rivals.yaml":  # its script needs R
        given["methods"] = {key: entry for key, entry in given["methods"].items() if key in then["methods"]}
    now = resolved(**given).as_plain()
    if "batch_size" not in given:
        del then["batch_size"]  # it changes no score
    assert_within(then, now, name)
    assert (list(now["scenarios"]), list(now["methods"])) == (list(then["scenarios"]), list(then["methods"]))


@pytest.mark.slow
def test_a_study_keeps_its_files_and_its_numbers(tmp_path):
    shutil.copy(TABLE, tmp_path)
    study = Study(tmp_path, yaml.safe_load((STORED / "config.yaml").read_text()))
    study.snakemake()
    assert [name for name in (STORED / "files.txt").read_text().split() if not (study.results / name).exists()] == []
    tables = list(STORED.glob("summary/*.csv"))
    assert len(tables) == 8
    for table in tables:
        then, now = pd.read_csv(table), pd.read_csv(study.results / "summary" / table.name)
        assert [name for name in now if name in then] == list(then), table.name
        if table.name == "paired.csv":  # So few replicates can differ by the same amount through chance.
            then["beyond_noise"] &= then["standard_error"] > 1e-12
        numbers = [name for name in then if not name.startswith("cpu_seconds")]
        pd.testing.assert_frame_equal(now[numbers], then[numbers], rtol=1e-4, atol=1e-6, obj=table.name)
