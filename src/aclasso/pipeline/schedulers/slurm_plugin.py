"""Guarding against two faults of Snakemake's Slurm plugin.

The plugin hides what sbatch says, and waits for ever after some of its own errors. The session calls both functions
here before a run under Slurm submits anything.
"""

import atexit
import getpass
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path

from aclasso.errors import InputError
from aclasso.pipeline.schedulers import queue_limit

_PROFILE = "profiles/slurm/config.yaml"


def watch_sbatch(ledger: Path, tell: Callable[[str], None]) -> None:
    """Put a stand-in for `sbatch` first on the PATH, where the plugin finds it.

    The stand-in is `queue_limit.py`, which waits for room in the queue. Each distinct message from it goes to `tell`
    once.
    """
    if not (real := shutil.which("sbatch")):
        raise InputError("There is no sbatch on the PATH. Is this the login node of a Slurm cluster?")
    folder = Path(tempfile.mkdtemp(prefix="aclasso-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    messages = folder / "messages"
    os.mkfifo(messages)
    words = [sys.executable, "-I", queue_limit.__file__, str(messages), str(ledger), real]
    (folder / "sbatch").write_text(f'#!/bin/sh\nexec {shlex.join(words)} "$@"\n')
    (folder / "sbatch").chmod(0o700)
    os.environ["PATH"] = os.pathsep.join([str(folder), os.environ["PATH"]])
    os.environ["SQUEUE_ALL"] = "1"  # Otherwise the plugin never hears of jobs in a hidden partition.
    pipe, tell_once = os.fdopen(os.open(messages, os.O_RDWR), errors="replace"), cache(tell)

    def pass_on() -> None:
        for line in pipe:
            tell_once(line.strip())

    threading.Thread(target=pass_on, daemon=True).start()


def require_submittable(account: str, partition: str) -> None:
    """Raise an `InputError` if the plugin would hang on this account or partition.

    This asks Slurm the questions that the plugin will ask before it submits a group.
    """
    if not account and not shutil.which("sacct"):
        raise InputError(
            f"There is no sacct on the PATH, which Snakemake's Slurm plugin asks for an account. Name yours in "
            f"{_PROFILE}, or use profiles/generic."
        )
    if not partition:
        _ask("sinfo", "-o", "%P")
    if re.fullmatch(r"[\w.,\s-]+", account):  # Anything else is an expression, which Snakemake has yet to evaluate.
        listing = ["sacctmgr", "-n", "-s", "list", "user", getpass.getuser(), "format=account%256"]
        known = _ask(*listing, may_fail=True) or _ask("sshare", "-U", "--format", "Account%256", "--noheader")
        if known and not set(re.split(r"[,\s]+", account.strip().lower())) <= set(known.lower().split()):
            raise InputError(
                f"Slurm does not list the account {account!r} for you. Yours are: "
                f"{', '.join(dict.fromkeys(known.split()))}. Set slurm_account in {_PROFILE}."
            )


def _ask(*words: str, may_fail: bool = False) -> str:
    """Run one of Slurm's commands, and return its output.

    A failure is an `InputError`, or with `may_fail` gives "". A command that is missing is always an error.
    """
    remedy = "Snakemake's Slurm plugin needs it. Use profiles/generic, which needs only sbatch, squeue and scancel."
    try:
        answer = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    except OSError:
        raise InputError(f"There is no {words[0]} on the PATH. {remedy}") from None
    if answer.returncode and not may_fail:
        raise InputError(f"{words[0]} answered {answer.stderr.strip()!r}. {remedy}")
    return "" if answer.returncode else answer.stdout.strip()
