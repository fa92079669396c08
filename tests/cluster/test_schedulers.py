"""A study through each profile on a real Slurm, with one job cancelled in mid-run."""

import getpass
import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest
from examples import blocks
from running import BIN, ROOT, SMALL_STUDY, TINY, Study, run
from wording import says

pytestmark = pytest.mark.slow
CONFIG = SMALL_STUDY | {"replicates": 2}
PROFILES = {
    "generic": [],
    "slurm": [
        "--slurm-init-seconds-before-status-checks",
        "1",
        "--default-resources",
        "slurm_account=aclasso",
        "slurm_partition=test",
    ],
}


@pytest.fixture(scope="module")
def local_scores(tmp_path_factory):
    if run(ROOT / "tests/cluster/slurm.sh", "status", check=False).returncode:
        assert not os.environ.get("ACLASSO_REQUIRE_SLURM"), "Slurm should be up"
        pytest.skip("there is no test Slurm: as root, run tests/cluster/slurm.sh install, and then start")
    study = Study(tmp_path_factory.mktemp("local"), CONFIG)
    study.snakemake("summary")
    return study.scores()


def accounting(folder):
    """The id, state and requested memory and time of each submission from this folder."""
    lines = run("sacct", "-nXP", "-S", "now-1hour", "-o", "WorkDir,JobID,State,ReqMem,TimelimitRaw").stdout.splitlines()
    return [line.split("|")[1:] for line in lines if line.startswith(f"{folder}|")]


def queued(folder):
    lines = run("squeue", "-h", "-o", "%i %Z").stdout.splitlines()
    return [line.split()[0] for line in lines if line.endswith(f" {folder}")]


def megabytes(text):
    return float(text[:-1]) * {"M": 1, "G": 1024}[text[-1]]


@pytest.mark.parametrize("profile", PROFILES)
def test_a_cancelled_job_is_retried_and_the_scores_are_the_same(local_scores, tmp_path, profile):
    study, printed = Study(tmp_path, CONFIG), tmp_path / "printed"
    command = [
        BIN / "snakemake",
        "summary",
        "--profile",
        f"profiles/{profile}",
        "--seconds-between-status-checks",
        "1",
    ]
    with printed.open("w") as log:
        process = subprocess.Popen(
            command + PROFILES[profile], cwd=tmp_path, stdout=log, stderr=log, start_new_session=True
        )
    try:
        deadline = time.monotonic() + 300
        while not list(study.results.glob("logs/screen/**/*.log")):
            assert process.poll() is None and time.monotonic() < deadline, printed.read_text()
            time.sleep(0.05)
        queue = run("squeue", "-h", "-t", "R", "-o", "%i %Z").stdout.splitlines()
        victim = max((line.split()[0] for line in queue if line.endswith(f" {tmp_path}")), key=int)
        run("scancel", victim)
        assert process.wait(420) == 0, printed.read_text()
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)

    pd.testing.assert_frame_equal(study.scores(), local_scores, check_exact=True)
    cancelled, retried = accounting(tmp_path)  # So small a study is one submission.
    assert (retried[1], cancelled[0], cancelled[1].split()[0]) == ("COMPLETED", victim, "CANCELLED")
    assert megabytes(retried[2]) > megabytes(cancelled[2]) and int(retried[3]) > int(cancelled[3])


@pytest.mark.usefixtures("local_scores")
def test_batches_of_responses_are_submitted_and_give_the_same_findings(tmp_path):
    X, y = blocks(p=30)
    pd.DataFrame(X).add_prefix("g").assign(y1=y, y2=-y, y3=y + X[:, 20]).to_csv(tmp_path / "all.csv")
    config = {"batch_size": 2, "datasets": {"mine": {"path": str(tmp_path / "all.csv"), "response": "y*"}}}
    here, there = (Study(tmp_path / name, config) for name in ("here", "there"))
    here.snakemake()
    run(BIN / "snakemake", "--profile", "profiles/generic", "--seconds-between-status-checks", 1, cwd=there.folder)
    assert len(accounting(there.folder)) == 2
    ours, theirs = ((one.results / "datasets/mine/findings.csv").read_text() for one in (here, there))
    assert ours == theirs and "y3," in ours


@pytest.mark.parametrize("profile", PROFILES)
def test_jobs_that_a_killed_run_left_in_the_queue_are_cancelled(local_scores, tmp_path, profile):
    study = Study(tmp_path, CONFIG)
    command = [BIN / "snakemake", "data", "--profile", f"profiles/{profile}", "--seconds-between-status-checks", "1"]
    # The first run's jobs are held, as on a busy cluster.
    held = tmp_path / "bin/sbatch"
    held.parent.mkdir()
    held.write_text(f'#!/bin/sh\nexec {shutil.which("sbatch")} --hold "$@"\n')
    held.chmod(0o755)
    env, quiet = os.environ | {"PATH": f"{held.parent}:{os.environ['PATH']}"}, subprocess.DEVNULL
    process = subprocess.Popen(
        command + PROFILES[profile], cwd=tmp_path, env=env, stdout=quiet, stderr=quiet, start_new_session=True
    )
    try:
        deadline = time.monotonic() + 120
        while not queued(tmp_path):
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.2)
        [orphan] = queued(tmp_path)
        time.sleep(1)
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    assert says(run(*command, *PROFILES[profile], cwd=tmp_path).stdout, "Cancelled 1 job", "earlier run")
    assert run("sacct", "-nXP", "-j", orphan, "-o", "State").stdout.startswith("CANCELLED")
    assert not queued(tmp_path) and list(study.results.glob("response/**/*.npz"))


@pytest.mark.usefixtures("local_scores")
@pytest.mark.parametrize("profile", PROFILES)
def test_precision_under_a_limit_of_one_queued_job_needs_no_retry(tmp_path, profile):
    account = f"limited_{profile}"
    run("sacctmgr", "-i", "add", "account", account, check=False)
    run("sacctmgr", "-i", "add", "user", getpass.getuser(), f"account={account}", "MaxSubmitJobs=1", check=False)
    ridge = {"estimator": "sklearn.linear_model.Ridge", "runtime": 11}  # So long a request shares no submission.
    config = {"scenarios": {"a": TINY | {"n": [30, 200]}}, "methods": {"ridge": ridge}, "replicates": 10}
    study = Study(tmp_path, config | {"precision": {"relative_risk": 0.01}, "max_replicates": 20})
    flags = [word.replace("=aclasso", f"={account}") for word in PROFILES[profile]]
    command = [BIN / "snakemake", "summary", "--profile", f"profiles/{profile}", "--seconds-between-status-checks", 1]
    printed = run(*command, "--retries", 0, *flags, cwd=tmp_path, env=os.environ | {"SBATCH_ACCOUNT": account}).stdout
    assert len(study.scores()) == 20 + 10 and len(accounting(tmp_path)) == 3
    assert says(printed, "waits") and says(printed, "scheduler", "sbatch: error: AssocMaxSubmitJobLimit")


@pytest.mark.usefixtures("local_scores")
@pytest.mark.parametrize(
    ("profile", "account", "partition", "message"),
    [
        ("slurm", "wrong", "test", "not list the account 'wrong'"),
        ("slurm", "aclasso", "wrong", "Slurm refused a submission: sbatch: error: invalid partition specified: wrong"),
        ("slurm", "closed", "test", "AssocMaxSubmitJobLimit"),
        ("generic", "closed", "test", "AssocMaxSubmitJobLimit"),
        ("generic", "aclasso", "wrong", "invalid partition specified: wrong"),
    ],
)
def test_a_submission_that_can_never_succeed_ends_with_the_reason(tmp_path, profile, account, partition, message):
    run("sacctmgr", "-i", "add", "account", "closed", check=False)
    run("sacctmgr", "-i", "add", "user", getpass.getuser(), "account=closed", "MaxSubmitJobs=0", check=False)
    Study(tmp_path, CONFIG)
    # The refusal is final only for a user without jobs, and other tests have some.
    (squeue := tmp_path / "squeue").write_text("#!/bin/sh\n")
    squeue.chmod(0o755)
    env = os.environ | {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "SBATCH_ACCOUNT": account,
        "SBATCH_PARTITION": partition,
    }
    flags = [word.replace("=aclasso", f"={account}").replace("=test", f"={partition}") for word in PROFILES[profile]]
    command = [BIN / "snakemake", "data", "--profile", f"profiles/{profile}", "--seconds-between-status-checks", 1]
    done = run(*command, *flags, cwd=tmp_path, env=env, check=False)
    assert done.returncode and message in done.stdout and "Traceback" not in done.stdout, done.stdout
