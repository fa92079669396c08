"""Jobs that a killed run left in a scheduler's queue. The next run cancels them before it submits its own.

Each run lists what it submits in a ledger, as SCHEDULER:NUMBER:NAME. Snakemake's Slurm plugin gives all jobs of a run
one name, so there a single line has no number.
"""

import hashlib
import re
import subprocess
import time
from pathlib import Path

from aclasso.errors import InputError
from aclasso.support.names import count

_ENTRY = re.compile(r"(slurm|pbs|torque|sge|lsf):(\d[\w.-]*|)(?:@(\w[\w.-]*))?:(\w[\w-]*)")
_PATIENCE = 120  # seconds for cancelled jobs to end


def ledger_path(results: Path) -> Path:
    """The ledger is named after the folder's full path, so that a copy of a running study cancels nothing."""
    digest = hashlib.sha256(bytes(results.resolve())).hexdigest()[:12]
    return Path(".snakemake", f"aclasso-{digest}.submitted").absolute()


def cancel_orphans(ledger: Path) -> str | None:
    """Call this only while holding the study's lock. Returns what to tell the user."""
    lines = ledger.read_text().split() if ledger.exists() else []
    entries = [found.groups() for line in lines if (found := _ENTRY.fullmatch(line))]
    entries = [entry for entry in entries if not Path(".snakemake/cluster_logs", f"{entry[3]}.exit").exists()]
    cancelled = 0
    try:
        for scheduler, cluster in {(scheduler, cluster) for scheduler, _, cluster, _ in entries}:
            numbers, names = zip(*(entry[1::2] for entry in entries if entry[::2] == (scheduler, cluster)), strict=True)
            if scheduler == "slurm":
                cancelled += _cancel_on_slurm(names, ["-M", cluster] if cluster else [])
            else:  # it complains of those that have ended
                subprocess.run(
                    ["bkill" if scheduler == "lsf" else "qdel", *numbers],
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_PATIENCE,
                )
                cancelled += len(numbers)
    except (OSError, subprocess.SubprocessError) as error:
        raise InputError(
            "An earlier run may have left jobs in the queue, and they could not be cancelled: "
            f"{error} Once they are gone, delete {ledger}."
        ) from None
    ledger.unlink(missing_ok=True)
    return f"Cancelled {count(cancelled, 'job')} that an earlier run left in the queue." if cancelled else None


def _cancel_on_slurm(names: tuple[str, ...], cluster: list[str]) -> int:
    """By name, since numbers are reused. A dying job removes its outputs, so this waits until all are gone."""

    def queued() -> list[str]:
        ask = ["squeue", *cluster, "--noheader", "--format=%i", f"--name={','.join(names)}"]
        answer = subprocess.run(ask, capture_output=True, text=True, check=True, timeout=_PATIENCE)
        return re.findall(r"^\d+", answer.stdout, re.MULTILINE)

    if numbers := queued():
        subprocess.run(["scancel", *cluster, *numbers], capture_output=True, timeout=_PATIENCE)
        deadline = time.monotonic() + _PATIENCE
        while queued():
            if time.monotonic() > deadline:
                raise TimeoutError(f"jobs {', '.join(numbers)} do not end.")
            time.sleep(1)
    return len(numbers)
