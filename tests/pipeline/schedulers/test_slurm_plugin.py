"""What would make Snakemake's Slurm plugin hang is said beforehand. The PATH holds only mocks."""

import queue
import subprocess
from pathlib import Path

import pytest
from wording import says

from aclasso.errors import InputError
from aclasso.pipeline.schedulers.slurm_plugin import require_submittable, watch_sbatch

SITE = {"sacct": "", "sinfo": "echo 'test*'", "sacctmgr": "echo ' lab'; echo ' Other'", "sshare": "echo shared"}


@pytest.fixture
def site(tmp_path, monkeypatch):
    def make(**changes):
        for name, text in (SITE | changes).items():
            if text is not None:
                Path(name).write_text(f"#!/bin/sh\n{text}\n")
                Path(name).chmod(0o755)

    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("SQUEUE_ALL", "")
    return make


@pytest.mark.parametrize(
    ("account", "partition", "changes", "message"),
    [
        ("mine", "test", {}, r"account 'mine'.* lab, Other"),
        ("lab", "test", {"sacctmgr": "exit 1"}, "Yours are: shared"),
        ("", "test", {"sacct": None}, r"no sacct .*PATH"),
        ("lab", "test", {"sacctmgr": None}, r"no sacctmgr .*PATH"),
        ("lab", "", {"sinfo": "echo down >&2; exit 1"}, "sinfo answered 'down'"),
    ],
)
def test_a_fault_is_named(site, account, partition, changes, message):
    site(**changes)
    with pytest.raises(InputError, match=message):
        require_submittable(account, partition)


@pytest.mark.parametrize(
    ("account", "changes"),
    [("", {}), ("other", {"sacct": None, "sinfo": None}), ("lab,other", {}), ("any", {"sacctmgr": "", "sshare": ""})],
)
def test_what_the_plugin_accepts_passes(site, account, changes):
    site(**changes)
    assert require_submittable(account, "test") is None


def test_the_words_of_sbatch_reach_the_user_and_the_jobs_name_the_ledger(site):
    site(sbatch="case $3 in bad) echo 'no such partition' >&2; exit 1;; esac; echo 42")
    told = queue.Queue()
    watch_sbatch(Path("ledger").absolute(), told.put)
    answers = [subprocess.run(["sbatch", "--job-name", "run-1", word], capture_output=True) for word in ("good", "bad")]
    assert [(one.returncode, one.stdout) for one in answers] == [(0, b"42\n"), (1, b"")]
    assert says(told.get(timeout=30), "Slurm refused", "no such partition")
    assert set(Path("ledger").read_text().split()) == {"slurm::run-1"}
