"""A study, a resume, a module and a cluster profile. CI runs this file on the oldest and the newest Snakemake."""

import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest
import yaml
from running import ALL_TRIGGERS, BIN, ROOT, SMALL_STUDY, Study, mock_slurm, run

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("any snakemake")]
INPUTS = ROOT / "tests/workflow/inputs"
# The file `calls` counts the calls, of which the first replicate has two. The fourth call, which is in the batch that
# runs second, waits while the file `hold` exists, and then kills its submission.
MINE = """
import os, pathlib, time, psutil

def screen(X, y):
    with open("calls", "a") as file:
        file.write("x")
    if pathlib.Path("calls").stat().st_size == 4:
        while os.path.exists("hold"):
            time.sleep(0.1)
        if os.path.exists("lose"):
            submission = next(one for one in psutil.Process().parents() if "--target-jobs" in one.cmdline())
            for one in (submission, *submission.children(recursive=True)):
                one.pid == os.getpid() or one.kill()
            os._exit(1)
    return abs(y @ X).argsort()[-3:]
"""
ONE_BATCH_REDONE = (4 + 2, 4 + 3)  # calls in all. Snakemake may run either batch second.
CONFIG = SMALL_STUDY | {"methods": {"own": {"like": "acrl", "screen": "mine.screen"}}}


def new_study(folder, config=CONFIG):
    study = Study(folder, config)
    (folder / "mine.py").write_text(MINE)
    return study


def n_calls(study):
    return len(path.read_text()) if (path := study.folder / "calls").exists() else 0


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    study = new_study(tmp_path_factory.mktemp("original"))
    study.printed = study.snakemake("--logger", "aclasso").stdout
    return study


@pytest.fixture
def study(original, tmp_path):
    return Study(shutil.copytree(original.folder, tmp_path / "copy"), CONFIG)


def test_a_study(original):
    assert (len(original.scores()), n_calls(original)) == (4, 5)
    assert "jobs are done" in original.printed and "The report is results/report.html" in original.printed
    assert original.planned("--rerun-triggers", *ALL_TRIGGERS) == {}


def test_going_back_fits_nothing_and_a_table_that_is_asked_for_by_its_path_is_never_stale(study, original):
    flags = "results/summary/scores.csv", "--rerun-triggers", *ALL_TRIGGERS
    study.snakemake(*flags, "--config", "seed=1")
    assert not study.scores().equals(original.scores()) and study.planned(*flags) == {"summary": 1}
    study.snakemake(*flags)
    pd.testing.assert_frame_equal(study.scores(), original.scores(), check_exact=True)
    assert n_calls(study) == 10 and study.planned(*flags) == {}


def test_a_damaged_file_is_redone_in_one_run(study, original):
    next(study.results.glob("select/*/*/*/*/0001-0002.npz")).write_text("damaged")
    (study.results / "summary/means.csv").write_text("damaged")
    os.utime(study.results / "summary/means.csv", (time.time() + 9999,) * 2)
    assert study.planned("summary") == {"select": 1, "score": 1, "summary": 1}
    study.snakemake("summary")
    pd.testing.assert_frame_equal(study.scores(), original.scores(), check_exact=True)
    assert study.planned("summary") == {}


def test_a_resume(original, tmp_path):
    study = new_study(tmp_path)
    (tmp_path / "hold").touch()
    command = [BIN / "snakemake", "summary", "--cores", "1"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL, start_new_session=True) as first:
        while n_calls(study) < 4 and first.poll() is None:
            time.sleep(0.1)
        os.killpg(first.pid, signal.SIGKILL)
    study.snakemake("summary")
    pd.testing.assert_frame_equal(study.scores(), original.scores(), check_exact=True)
    assert n_calls(study) in ONE_BATCH_REDONE


def test_a_module(original, tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "Snakefile").write_text(f"""
onstart:
    print("the importer's own handler")

rule mine:
    input: "results/summary/scores.csv"
    output: "seen.txt"
    shell: "cat results/.lock > {{output}}"

module study:
    snakefile: {str(ROOT / "workflow/Snakefile")!r}
    config: {CONFIG}

use rule * from study as study_*

use rule screen from study as study_screen with:
    resources: mem_mb=1234
""")
    printed = run(BIN / "snakemake", "--cores", 2, cwd=tmp_path).stdout
    assert "the importer's own handler" in printed and "mem_mb=1234" in printed and (tmp_path / "seen.txt").read_text()
    scores = pd.read_csv(tmp_path / "results/summary/scores.csv").drop(columns="cpu_seconds")
    pd.testing.assert_frame_equal(scores, original.scores(), check_exact=True)
    assert (tmp_path / "results/score/tiny/sigma2/own/0001-0002.npz").exists()
    assert "Nothing to be done" in run(BIN / "snakemake", "--cores", 2, cwd=tmp_path).stdout


@pytest.mark.parametrize("keep", [True, False])
def test_a_lost_submission_costs_only_the_jobs_that_had_not_finished(original, tmp_path, keep):
    study = new_study(tmp_path, CONFIG | {"keep_intermediates": keep})
    (tmp_path / "lose").touch()
    run(BIN / "snakemake", "summary", *mock_slurm(study), "--cores", 1, cwd=tmp_path, env=study.env)
    pd.testing.assert_frame_equal(study.scores(), original.scores(), check_exact=True)
    assert len((tmp_path / "submitted").read_text().splitlines()) == 2 and n_calls(study) in ONE_BATCH_REDONE
    assert not list(study.results.rglob(".spare*")) and study.planned("summary") == {}


def test_precision_can_be_added_to_a_finished_study_and_changed(tmp_path):
    config = yaml.safe_load((INPUTS / "precision_later.yaml").read_text()) | {"results": "results"}
    study, totals = Study(tmp_path, config), []
    for precision in ({}, {"tpr": 0.02}, {"tpr": 0.015}, {"tpr": 0.02}):
        study.configure(config | {"precision": precision})
        printed = study.snakemake("summary").stdout
        assert "Stale" not in printed and study.planned("summary") == {}
        totals.append(len(study.scores()))
    assert 10 == totals[0] < totals[1] == totals[3] < totals[2] and "rule screen" not in printed
