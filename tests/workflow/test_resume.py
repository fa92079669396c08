"""Kill `make run` for real, and run it again."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from running import ROOT, SMALL_STUDY, Study, run
from wording import says

pytestmark = pytest.mark.slow
CONFIG = SMALL_STUDY | {"replicates": 2, "batch_size": 1}
# The environment that runs the tests is taken as installed.
MAKE = ["make", "run", "OFFLINE=1", "CORES=2", f"VENV={sys.prefix}", f"--assume-old={sys.prefix}/installed"]


def new_study(folder):
    study = Study(folder, CONFIG)
    shutil.copy(ROOT / "Makefile", folder)
    return study


def start(study):
    shutil.rmtree(study.folder / ".snakemake/log", ignore_errors=True)
    with (study.folder / "printed").open("w") as printed:
        return subprocess.Popen(
            MAKE,
            cwd=study.folder,
            stdout=printed,
            stderr=printed,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        )


def finished_outputs(printed):
    """The outputs of each job that Snakemake reported as finished."""
    outputs = {
        job: files
        for files, job in re.findall(r"^ +output: (.*)\n(?: +log: .*\n)? +jobid: (\d+)", printed, re.MULTILINE)
    }
    return [
        outputs[job].split(", ")
        for job in re.findall(r"^Finished jobid: (\d+)", printed, re.MULTILINE)
        if job in outputs
    ]


def logged(study):
    """Snakemake's full log of the latest run."""
    return "".join(path.read_text() for path in sorted(study.folder.glob(".snakemake/log/*.log"))[-1:])


def wait_for_jobs(study, process, count):
    """Until a job has started, and `count` have finished."""
    while process.poll() is None:
        printed = logged(study)
        if "jobid:" in printed and len(finished_outputs(printed)) >= count:
            return
        time.sleep(0.02)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    study = new_study(tmp_path_factory.mktemp("undisturbed"))
    study.printed = run(*MAKE, cwd=study.folder).stdout
    study.n_jobs = len(finished_outputs(logged(study)))
    assert study.n_jobs == 20
    return study


def test_make_run_shows_progress_and_where_the_rest_is(undisturbed):
    lines = undisturbed.printed.splitlines()
    assert (
        len(lines) < 15 and says(undisturbed.printed, "0 of 21", "0%", "0 s") and says(lines[-2], "results/report.html")
    )
    assert says(lines[-3], "All 21", "done") and lines[-1].endswith(".snakemake.log")


@pytest.mark.parametrize(("seed", "signals"), list(enumerate([[signal.SIGKILL] * 4] * 5 + [[signal.SIGINT] * 3])))
def test_a_run_that_is_killed_again_and_again_resumes(undisturbed, tmp_path, seed, signals):
    # A moment is a number of finished jobs and then a delay, so it falls within the run on any machine.
    rng, study = np.random.default_rng(seed), new_study(tmp_path)
    # Between them, the five killed studies cover every moment up to the figures and the report.
    moments = np.linspace(0, undisturbed.n_jobs - 2, 20).round()[seed::5][: len(signals)]
    stamps, n_done = {}, 0
    for moment, blow in zip(moments, signals, strict=True):
        process = start(study)
        wait_for_jobs(study, process, moment - n_done)
        time.sleep(rng.uniform(0, 0.8))
        os.killpg(process.pid, blow)
        assert process.wait(120) != 0 and "Traceback" not in (tmp_path / "printed").read_text()
        for paths in finished_outputs(logged(study)):
            assert not stamps.keys() & paths, "a finished job was run again"
            stamps |= {path: (tmp_path / path).stat().st_mtime_ns for path in paths}
            n_done += 1

    assert stamps, "no job had finished before a kill"
    run(*MAKE, cwd=tmp_path)
    assert {path: (tmp_path / path).stat().st_mtime_ns for path in stamps} == stamps
    pd.testing.assert_frame_equal(study.scores(), undisturbed.scores(), check_exact=True)
    assert (study.results / "report.html").exists() and not list(study.results.rglob(".partial-*"))


def test_a_second_run_is_turned_away_and_harms_nothing(undisturbed, tmp_path):
    study = new_study(tmp_path)
    first = start(study)
    wait_for_jobs(study, first, 3)
    os.killpg(first.pid, signal.SIGSTOP)  # slow, but alive
    try:
        second = run(*MAKE, cwd=tmp_path, check=False)
    finally:
        os.killpg(first.pid, signal.SIGCONT)
    assert second.returncode and "Another run is using results" in second.stdout
    assert first.wait(300) == 0
    pd.testing.assert_frame_equal(study.scores(), undisturbed.scores(), check_exact=True)
