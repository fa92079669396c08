"""Cancelling the jobs that a killed run left in a scheduler's queue.

The next run does so before it submits its own.

Each run lists what it submits in a ledger, as SCHEDULER:NUMBER:NAME. Snakemake's Slurm plugin gives all jobs of a run
one name, so there a single line has no number.
"""

import hashlib
import re
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from aclasso.errors import InputError
from aclasso.support.names import count

_ENTRY = re.compile(r"(slurm|pbs|torque|sge|lsf):(\d[\w.-]*|)(?:@(\w[\w.-]*))?:(\w[\w-]*)")
_PATIENCE = 120  # seconds for cancelled jobs to end
_DESCRIBE = {"pbs": ["qstat", "-f"], "torque": ["qstat", "-f"], "sge": ["qstat", "-j"]}
_DESCRIBE["lsf"] = ["bjobs", "-noheader", "-o", "stat job_name"]
_UNKNOWN = "unknown job|job has finished|do not exist|is not found"
_ENDED = r"job_state = [CF]|^(DONE|EXIT|ZOMBI) "
_SHORTEST_NAME = 15  # letters, to which PBS cuts it


def ledger_path(results: Path) -> Path:
    """Return the path of a results folder's ledger.

    The ledger is named after the folder's full path, so that a copy of a running study cancels nothing.
    """
    digest = hashlib.sha256(bytes(results.resolve())).hexdigest()[:12]
    return Path(".snakemake", f"aclasso-{digest}.submitted").absolute()


def cancel_orphans(ledger: Path) -> str | None:
    """Cancel the ledger's jobs that are still in the queue, delete the ledger, and return what to tell the user.

    Call this only while holding the study's lock.
    """
    lines = ledger.read_text().split() if ledger.exists() else []
    entries = [found.groups() for found in map(_ENTRY.fullmatch, lines) if found]
    entries = [entry for entry in entries if not Path(".snakemake/cluster_logs", f"{entry[3]}.exit").exists()]
    cancelled = 0
    try:
        for scheduler, cluster in {(scheduler, cluster) for scheduler, _, cluster, _ in entries}:
            own = [entry for entry in entries if entry[::2] == (scheduler, cluster)]
            jobs, names = {entry[1]: entry[3] for entry in own}, [entry[3] for entry in own]
            if scheduler == "slurm":
                at = ["-M", cluster] if cluster else []
                cancelled += _cancel(partial(_queued_on_slurm, names, at), ["scancel", *at])
            else:
                cancelled += _cancel(partial(_queued, scheduler, jobs), ["bkill" if scheduler == "lsf" else "qdel"])
    except (OSError, subprocess.SubprocessError) as error:
        raise InputError(
            "An earlier run may have left jobs in the queue, and they could not be cancelled: "
            f"{error} Once they are gone, delete {ledger}."
        ) from None
    ledger.unlink(missing_ok=True)
    return f"Cancelled {count(cancelled, 'job')} that an earlier run left in the queue." if cancelled else None


def _cancel(queued: Callable[[], list[str]], command: list[str]) -> int:
    """Cancel the jobs that `queued` lists, and return their number.

    A dying job removes its outputs, so this waits until all are gone.
    """
    if not (numbers := queued()):
        return 0
    answer, deadline = _run(*command, *numbers), time.monotonic() + _PATIENCE
    # The command also complains of a job that has just ended. So it has failed only if none has gone.
    while left := queued():
        if answer.returncode and left == numbers:
            raise OSError(f"{command[0]} answered {(answer.stderr or answer.stdout).strip()!r}.")
        if time.monotonic() > deadline:
            raise TimeoutError(f"jobs {', '.join(left)} do not end.")
        time.sleep(1)
    return len(numbers)


def _run(*words: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        words, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace", timeout=_PATIENCE
    )


def _queued_on_slurm(names: list[str], cluster: list[str]) -> list[str]:
    """Return the numbers of the jobs in Slurm's queue that have one of these names."""
    answer = _run("squeue", *cluster, "--all", "--noheader", "--format=%i", f"--name={','.join(names)}")
    answer.check_returncode()
    return re.findall(r"^\d+", answer.stdout, re.MULTILINE)


def _queued(scheduler: str, jobs: dict[str, str]) -> list[str]:
    """Return those job numbers that still belong to a live job, on a scheduler other than Slurm.

    `jobs` has the name for each number. The name must match too, since numbers are reused.
    """
    found = []
    for number, name in jobs.items():
        answer = _run(*_DESCRIBE[scheduler], number)
        if re.search(_UNKNOWN, answer.stdout + answer.stderr, re.IGNORECASE):
            continue
        if answer.returncode:
            raise OSError(f"{answer.args[0]} answered {answer.stderr.strip()!r}.")
        if name[:_SHORTEST_NAME] in answer.stdout and not re.search(_ENDED, answer.stdout, re.MULTILINE):
            found.append(number)
    return found
