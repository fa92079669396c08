"""Waiting for room in a scheduler's queue.

A site may limit how many jobs one user has queued. Snakemake takes a refusal for a failed job, and would spend its
retries on it. This file also runs as a script in place of `sbatch`, so it imports nothing of the package.
"""

import atexit
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# The words of Slurm, PBS, Torque, Grid Engine and LSF.
_QUEUE_IS_FULL = re.compile(
    r"(Max|Grp)Submit|temporarily unable to accept job|would exceed .*(user|complex).* limit|Maximum number of jobs"
    r"|only \d+ jobs are allowed|pending job threshold",
    re.IGNORECASE,
)
_LONGEST_WAIT = 60  # seconds


def submit_patiently(command: list[str], script: str) -> subprocess.CompletedProcess[str]:
    """Run the command until the queue has room. This gives up if the process that asked has ended."""
    wait, asker = 1, int(os.environ.get("ACLASSO_HEAD", os.getppid()))
    while True:
        answer = subprocess.run(command, input=script, capture_output=True, text=True, errors="replace")
        if not answer.returncode or not _QUEUE_IS_FULL.search(answer.stdout + answer.stderr):
            return answer
        if wait == 1:
            print("The queue is at its limit, so a submission waits for room.", file=sys.stderr)
        time.sleep(wait)
        wait = min(2 * wait, _LONGEST_WAIT)
        try:
            os.kill(asker, 0)
        except OSError:
            return answer


def make_sbatch_patient() -> None:
    """For Snakemake's Slurm plugin, which calls whatever `sbatch` is first on the PATH."""
    if not (real := shutil.which("sbatch")):
        return
    folder = tempfile.mkdtemp(prefix="aclasso-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    (path := Path(folder, "sbatch")).write_text(
        f'#!/bin/sh\nexec {shlex.join([sys.executable, "-I", __file__, real])} "$@"\n'
    )
    path.chmod(0o700)
    os.environ["PATH"] = os.pathsep.join([folder, os.environ["PATH"]])


if __name__ == "__main__":
    done = submit_patiently(sys.argv[1:], sys.stdin.read() if "/dev/stdin" in sys.argv else "")
    print(done.stdout, end="")
    print(done.stderr, end="", file=sys.stderr)
    sys.exit(done.returncode)
