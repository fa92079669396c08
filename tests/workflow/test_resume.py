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

pytestmark = pytest.mark.slow
CONFIG = SMALL_STUDY | {"replicates": 2, "batch_size": 1}
# The environment that runs the tests is taken as installed.
MAKE = ["make", "run", "OFFLINE=1", "CORES=2", f"VENV={sys.prefix}", f"--assume-old={sys.prefix}/installed"]


def new_study(folder):
    study = Study(folder, CONFIG)
    shutil.copy(ROOT / "Makefile", folder)
    return study


def start(study):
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


def wait_for_jobs(study, process, count):
    while process.poll() is None and len(finished_outputs((study.folder / "printed").read_text())) < count:
        time.sleep(0.02)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    study = new_study(tmp_path_factory.mktemp("undisturbed"))
    study.n_jobs = len(finished_outputs(run(*MAKE, cwd=study.folder).stdout))
    assert study.n_jobs == 20
    return study


@pytest.mark.parametrize("moment", [*range(20), "ctrl-c"])
def test_a_killed_run_resumes(undisturbed, tmp_path, moment):
    # A moment is a number of finished jobs and then a delay, so it falls within the run on any machine.
    rng, study = np.random.default_rng(20 if moment == "ctrl-c" else moment), new_study(tmp_path)
    process = start(study)
    wait_for_jobs(study, process, rng.integers(undisturbed.n_jobs - 1))
    time.sleep(rng.uniform(0, 0.8))
    os.killpg(process.pid, signal.SIGINT if moment == "ctrl-c" else signal.SIGKILL)
    assert process.wait(120) != 0
    done = [tmp_path / path for paths in finished_outputs((tmp_path / "printed").read_text()) for path in paths]
    stamps = [path.stat().st_mtime_ns for path in done]

    run(*MAKE, cwd=tmp_path)
    assert [path.stat().st_mtime_ns for path in done] == stamps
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
