#!/usr/bin/env python3
"""Print running, success or failed for a job that submit.py named SCHEDULER:NUMBER:NAME.

A job that reaches its end leaves its exit code in a file, so the answer does not depend on how long
the scheduler remembers. The scheduler is asked about the others: waiting, running or killed. Each
function below returns None for a job that the scheduler does not know.
"""

import re
import signal
import subprocess
import sys
import time
from pathlib import Path

LOGS = Path(".snakemake/cluster_logs")
# Seconds for the exit file or the accounting record of a vanished job to turn up.
GRACE = 120
# PBS keeps such a job in the queue for ever.
HOPELESS = r"comment = .*(too many failed attempts|can never run)"


class NoAnswer(Exception):
    """The scheduler could not be asked, which says nothing about the job."""


def ask(*command: str, unknown: str = r"(?!)") -> str:
    """The command's output, or "" if it complains in the words `unknown`."""
    try:
        answer = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=60)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise NoAnswer(error) from error
    if re.search(unknown, answer.stderr + (answer.stdout if answer.returncode else ""), re.IGNORECASE):
        return ""
    if answer.returncode:
        raise NoAnswer(f"{command[0]}: {answer.stderr.strip()}")
    return answer.stdout


def field(name: str, text: str) -> str | None:
    """The last value of a line "name = value" or "name value". Job numbers are reused."""
    values = re.findall(rf"^\s*{name}[ =]+(\S+)", text, re.MULTILINE | re.IGNORECASE)
    return values[-1] if values else None


def pbs(number: str) -> str | None:
    text = ask("qstat", "-f", number, unknown="unknown job|job has finished")
    if not text:
        return None
    if re.search(HOPELESS, text.replace("\n\t", ""), re.IGNORECASE):  # qstat folds long lines.
        ask("qdel", number)
        return "failed"
    if field("job_state", text) not in ("C", "F"):
        return "running"
    return "success" if field("exit_status", text) == "0" else "failed"


def pbs_pro(number: str) -> str | None:
    state = pbs(number)
    if state is None:
        # Finished jobs are shown only with -x, and only where the site keeps a history.
        text = ask("qstat", "-x", "-f", number, unknown="unknown job|job history")
        if field("job_state", text) == "F":
            return "success" if field("exit_status", text) == "0" else "failed"
    return state


def sge(number: str) -> str | None:
    for words in map(str.split, ask("qstat").splitlines()):
        if len(words) > 4 and words[0] == number:
            if "E" in words[4]:
                # A job in the error state stays in the queue for ever.
                ask("qdel", number)
                return "failed"
            return "running"
    try:
        text = ask("qacct", "-d", "1", "-j", number)
    except NoAnswer:  # The record is late, or the site keeps none.
        return None
    if field("exit_status", text) is None:
        return None
    return "success" if field("exit_status", text) == field("failed", text) == "0" else "failed"


def lsf(number: str) -> str | None:
    words = ask("bjobs", "-noheader", "-o", "stat", number, unknown="is not found").split()
    if not words:
        return None
    return {"DONE": "success", "EXIT": "failed", "ZOMBI": "failed"}.get(words[0], "running")


def slurm(number: str) -> str | None:
    # squeue needs no accounting, and remembers a job for some minutes after its end.
    number, _, cluster = number.partition("@")
    text = ask(
        "squeue",
        *(["-M", cluster] if cluster else []),
        "--all",  # hidden partitions too
        "-h",
        "-t",
        "all",
        "-o",
        "%T",
        "-j",
        number,
        unknown="invalid job id",
    )
    words = re.sub(r"CLUSTER: .*", "", text).split()
    if not words:
        return None
    failures = "BOOT_FAIL CANCELLED DEADLINE FAILED NODE_FAIL OUT_OF_MEMORY PREEMPTED TIMEOUT"
    return "success" if words[0] == "COMPLETED" else "failed" if words[0] in failures.split() else "running"


SCHEDULERS = {"pbs": pbs_pro, "torque": pbs, "sge": sge, "lsf": lsf, "slurm": slurm}


def status(scheduler: str, number: str, name: str) -> str:
    exit_file = LOGS / f"{name}.exit"
    missed = LOGS / f"{name}.missed"
    if exit_file.exists() and (code := exit_file.read_text().strip()):
        return "success" if code == "0" else "failed"
    try:
        state = SCHEDULERS[scheduler](number)
    except NoAnswer as error:
        # "failed" would start a second copy of a job that may well be running.
        print(f"status.py: no news of job {number}, will ask again: {error}", file=sys.stderr)
        return "running"
    if state:
        missed.unlink(missing_ok=True)
        return state
    if not missed.exists():
        LOGS.mkdir(parents=True, exist_ok=True)
        missed.touch()
    return "running" if time.time() - missed.stat().st_mtime < GRACE else "failed"


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C is to end it without a traceback.
    if len(sys.argv) != 2:
        sys.exit("usage: status.py SCHEDULER:NUMBER:NAME")
    parts = sys.argv[1].split(":")
    if len(parts) == 3 and parts[0] in SCHEDULERS:
        print(status(*parts))
    else:
        # Snakemake asks about jobs that an interrupted run left, perhaps under another profile.
        print(f"status.py: {sys.argv[1]!r} is not an id from submit.py", file=sys.stderr)
        print("failed")
