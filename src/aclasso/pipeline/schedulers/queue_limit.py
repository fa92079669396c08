"""Waiting for room in a scheduler's queue.

A site may limit how many jobs one user has queued. Snakemake takes a refusal for a failed job, and would spend its
retries on it. But Slurm gives the same answer if a job has no valid account, and then no wait would help. So a
submission waits only while the user has jobs in the queue.

`profiles/generic` submits through this file. It also runs as a script in place of `sbatch`, so it imports nothing of
the package.
"""

import getpass
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

# These are the words of Slurm, PBS, Torque, Grid Engine and LSF.
_QUEUE_IS_FULL = re.compile(
    r"(Max|Grp)Submit|would exceed .*(user|complex).* limit|Maximum number of jobs"
    r"|only \d+ jobs are allowed|pending job threshold",
    re.IGNORECASE,
)
_IS_BUSY = "temporarily unable to accept job"  # Slurm's own table of jobs is full, whoever they belong to.
_LISTS_JOBS = {"sbatch": ["squeue", "--all", "--noheader", "--format=%i"], "qsub": ["qstat"], "bsub": ["bjobs"]}
_OWN_JOB = "SLURM_JOB_ID", "PBS_JOBID", "JOB_ID", "LSB_JOBID"  # Snakemake itself may run as a job.
_LONGEST_WAIT = 60  # seconds


def submit_patiently(command: list[str], script: str, tell: Callable[[str], None]) -> subprocess.CompletedProcess[str]:
    """Run a command that submits a job, again and again while the queue is full, and return its last answer.

    `script` is the command's standard input, and `tell` shows a message to the user. This gives up if the process that
    asked has ended.
    """
    wait, asker, had_jobs = 1, int(os.environ.get("ACLASSO_HEAD", os.getppid())), True
    while True:
        answer = subprocess.run(command, input=script, capture_output=True, text=True, errors="replace")
        words = " ".join((answer.stderr + answer.stdout).split())
        if not answer.returncode or not (_QUEUE_IS_FULL.search(words) or _IS_BUSY in words):
            return answer
        has_jobs = _IS_BUSY in words or _has_queued_jobs(command)
        if not has_jobs and not had_jobs:  # One more try is needed, since the last job may just have ended.
            answer.stderr += (
                "You have no job in the queue, so waiting would not help. Check the account and its limits.\n"
            )
            return answer
        if wait == 1 and has_jobs:
            tell(f"The queue is at its limit, so a submission waits for room. The scheduler said: {words}")
        time.sleep(wait)
        wait, had_jobs = min(2 * wait, _LONGEST_WAIT), has_jobs
        try:
            os.kill(asker, 0)
        except OSError:
            return answer


def _has_queued_jobs(command: list[str]) -> bool:
    """Return whether the user has a job in the queue that `command` submits to, besides the one that runs this."""
    listing = [*_LISTS_JOBS[Path(command[0]).name], "-u", getpass.getuser()]
    clusters = re.search(r" (?:-M ?|--clusters?[= ])(\S+)", " ".join(command).partition(" --wrap")[0])
    listing += ["-M", clusters[1]] if clusters and listing[0] == "squeue" else []
    try:
        listed = subprocess.run(listing, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=60).stdout
    except (OSError, subprocess.TimeoutExpired):
        return False
    own = {os.environ[name].partition(".")[0] for name in _OWN_JOB if name in os.environ}
    return bool(set(re.findall(r"^\s*(\d+)", listed, re.MULTILINE)) - own)


def _stand_in_for_sbatch(messages: str, ledger: str, command: list[str]) -> None:
    """Note the job's name in the ledger, submit it patiently, and exit as sbatch did.

    Snakemake's Slurm plugin hides what sbatch says, so that goes to the run through the pipe `messages`.
    """

    def tell(text: str) -> None:
        with suppress(OSError), open(os.open(messages, os.O_WRONLY | os.O_NONBLOCK), "w") as pipe:  # noqa: PTH123
            print(" ".join(text.split()), file=pipe)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if name := re.search(r" --job-name[= ](\S+)", " ".join(command)):
        with Path(ledger).open("a") as file:
            print(f"slurm::{name[1]}", file=file)
    done = submit_patiently(command, sys.stdin.read() if "/dev/stdin" in command else "", tell)
    if done.returncode:
        tell(f"Slurm refused a submission: {done.stderr}")
    print(done.stdout, end="")
    print(done.stderr, end="", file=sys.stderr)
    sys.exit(done.returncode)


if __name__ == "__main__":
    _stand_in_for_sbatch(sys.argv[1], sys.argv[2], sys.argv[3:])
