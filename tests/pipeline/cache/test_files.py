"""Stage files, locks, and what happens when a replicate or a disk fails."""

import errno
import json
import os
import shutil
import socket
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import ROOT, SMALL_STUDY, resolved, run

from aclasso.errors import InputError
from aclasso.pipeline.cache.lock import lock_results
from aclasso.pipeline.cache.record import read_record
from aclasso.pipeline.cache.store import load
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.summary import gather
from aclasso.pipeline.plan.configure import configure
from aclasso.pipeline.plan.study import Plan
from aclasso.stages.results import Regression, Selection
from aclasso.study.report.paper_tables import table_files
from aclasso.study.scoring.score import Score
from aclasso.study.summarise.troubles import missing_fits
from aclasso.support.files import write_together

STORED = ROOT / "tests/stored"


def test_failed_and_unconverged_replicates_reach_the_tables(tmp_path):
    config = resolved(**SMALL_STUDY | {"results": str(tmp_path), "methods": ["lasso"], "batch_size": 4})
    path = tmp_path / "scores.npz"

    def score(index):
        if index == 1:
            raise np.linalg.LinAlgError("singular")
        return Score(10.0 * index, 1.0, 0.5, 3, 1, index != 2, "model", np.ones(61))

    Job("score", {}, {}, [path], "0001-0004").for_each(score)
    settings = {"config": config.as_plain(), "runs": [["tiny, σ = 2", "lasso", 4, 1]]}
    (summary,) = gather(Job("summary", settings, {"score": [path]}, []))
    assert summary.scores["status"].tolist() == ["ok", "failed", "not converged", "ok"]
    assert summary.scores["failure"][1] == "LinAlgError: singular" and pd.isna(summary.scores["mse"][1])
    assert "1 failed" in missing_fits(summary.means) and "1 did not converge" in missing_fits(summary.means)
    assert "| 16.7 (15.3)† [3] |" in table_files(summary.means, config)["mse.md"]


def test_files_of_format_1_still_open():
    first, second = (outcome.value for outcome in load(STORED / "select-1.npz", Selection))
    assert first.selected[:10].all() and second.cluster_model == "group"
    assert first.model.path.coefs.shape == (len(first.model.alphas), len(first.model.path.columns))
    config = read_record(STORED / "study-1").config
    assert [one.variant.method for one in Plan(config).runs] == ["acgl", "lasso"]


def test_files_of_format_5_open():
    fits, scores = load(STORED / "regress-5.npz", Regression), load(STORED / "score-5.npz", Score)
    assert (
        [np.count_nonzero(one.value.model.coef) for one in fits] == [one.value.n_selected for one in scores] == [1, 2]
    )
    assert [one.value.tpr for one in scores] == [0.5, 0.5]


def test_a_config_of_format_1_still_resolves():
    config = configure({}, STORED / "config-1.yaml", ROOT / "workflow/schemas/config.schema.yaml")
    assert json.loads(json.dumps(config.as_plain()))["methods"]["tight"]["settings"]["rho"] == 0.9


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_truncated_file_is_named_with_the_remedy(tmp_path, share):
    path = Path(shutil.copy(STORED / "select-1.npz", tmp_path))
    os.truncate(path, int(share * path.stat().st_size))
    with pytest.raises(InputError, match=r"select-1\.npz .*damaged.* again"):
        load(path, Selection)


def test_a_full_disk_replaces_no_file(tmp_path, monkeypatch):
    calls = []

    def fill_up(_):
        calls.append(None)
        if len(calls) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(InputError, match=r"/b: No space left.* disk space"):
        write_together({tmp_path / "a": "new", tmp_path / "b": "new"})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_lock_is_taken_over_only_when_its_owner_is_certainly_gone(tmp_path):
    take = "import os, sys, aclasso.pipeline.cache.lock as m; m.lock_results(m.Path(sys.argv[1])); os._exit(0)"
    (tmp_path / ".lock").write_text("another-host 1")
    with pytest.raises(InputError, match=r"process 1 on another-host.*delete"):
        lock_results(tmp_path)
    (tmp_path / ".lock").unlink()
    run(sys.executable, "-c", take, tmp_path)  # dies without releasing it
    assert (tmp_path / ".lock").read_text().startswith(socket.gethostname())
    (tmp_path / ".partial-123.npz").touch()
    release = lock_results(tmp_path)
    assert not (tmp_path / ".partial-123.npz").exists()
    assert f"process {os.getpid()}" in run(sys.executable, "-c", take, tmp_path, check=False).stdout
    release()
    run(sys.executable, "-c", take, tmp_path)
