#!/usr/bin/env python3
"""Submit a Snakemake job script, and print SCHEDULER:NUMBER:NAME for status.py and cancel.sh.

The job writes its output to .snakemake/cluster_logs/NAME.log, and its exit code to NAME.exit. On another
cluster of a Slurm site, NUMBER is NUMBER@CLUSTER.
"""

import argparse
import json
import math
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import uuid
from functools import partial
from pathlib import Path

sys.path.append(os.environ.get("ACLASSO_HOME", "src"))  # In a clone that is not installed, the package is there.

from aclasso.pipeline.schedulers.queue_limit import submit_patiently

LOGS = Path(".snakemake/cluster_logs")
MAPPED_MB = 2048  # by Snakemake and two jobs
# Sites print banners and warnings around the id, so each pattern matches from the start of a line.
JOB_ID = {
    "pbs": r"^(\d+(?:\.[\w.-]+)?)\s*$",
    "torque": r"^(\d+(?:\.[\w.-]+)?)\s*$",
    "sge": r"^(?:Your job )?(\d+)(?: \(.*|\s*)$",
    "lsf": r"^Job <(\d+)>",
    "slurm": r"^(\d+(?:;[\w.-]+)?)\s*$",
}


def detect() -> str:
    # sbatch first: Slurm sites often install imitations of qsub and bsub.
    for command, scheduler in (("sbatch", "slurm"), ("bsub", "lsf"), ("qacct", "sge")):
        if shutil.which(command):
            return scheduler
    if not shutil.which("qsub"):
        sys.exit("submit.py: none of sbatch, bsub and qsub is on PATH. Is this the cluster's login node?")
    version = subprocess.run(["qsub", "--version"], stdin=subprocess.DEVNULL, capture_output=True, text=True)
    return "pbs" if "pbs_version" in version.stdout + version.stderr else "torque"


def sge_memory(resource: str, mb: int, cpus: int) -> str:
    """SGE counts memory per slot. A limit on virtual memory must also hold what the libraries map and never touch."""
    return f"{resource}={math.ceil((2 * mb + MAPPED_MB if 'vmem' in resource else mb) / cpus)}M"


def lsf_memory(unit: str, mb: int) -> tuple[str, str]:
    """The limit and the reservation. Before 10.1.0.2 they take no suffix, and are in the site's unit."""
    conf = Path(os.environ.get("LSF_ENVDIR", "/etc"), "lsf.conf")
    if unit == "auto" and conf.is_file():
        unit = [
            unit,
            *re.findall(
                r"^\s*LSF_UNIT_FOR_LIMITS\s*=\s*[\"']?([KMGT])", conf.read_text(errors="replace").upper(), re.MULTILINE
            ),
        ][-1]
    if unit != "auto":
        return (str(math.ceil(mb * 1024 ** (1 - "KMGT".index(unit[0])))),) * 2
    answer = subprocess.run(["bsub", "-V"], stdin=subprocess.DEVNULL, capture_output=True, text=True)
    found = re.search(r"LSF\D*(\d+(?:\.\d+)+)", answer.stdout + answer.stderr)
    if not found or (version := tuple(map(int, found[1].split(".")))) >= (10, 1, 0, 2):
        return f"{mb}MB", f"{mb}MB"
    return str(mb if version >= (10, 1) else 1024 * mb), str(mb)


def submit_command(scheduler: str, name: str, cpus: int, mb: int, minutes: int, site: argparse.Namespace) -> list[str]:
    """Every job inherits the environment and is never requeued: retries are Snakemake's."""
    log = LOGS / f"{name}.log"
    limit, reserved = lsf_memory(site.lsf_unit, mb) if scheduler == "lsf" and shutil.which("bsub") else (mb, mb)
    clock = f"{minutes // 60:02}:{minutes % 60:02}:00"
    # Older PBS takes names of 15 characters at most, and cannot deliver a log to a path with a space.
    pbs = f"qsub -N {name[:15]} -V -r n -S /bin/sh -j oe -o /dev/null -l walltime={clock}"
    commands = {
        "pbs": f"{pbs} -l select=1:ncpus={cpus}:mem={mb}mb",
        "torque": f"{pbs} -l nodes=1:ppn={cpus} -l mem={mb}mb",
        "sge": f"qsub -terse -N {name} -V -r n -S /bin/sh -cwd -j y -o {log} -l h_rt={clock} "
        f"-l {sge_memory(site.sge_memory, mb, cpus)}" + (f" -pe {site.sge_pe} {cpus}" if cpus > 1 else ""),
        "lsf": f"bsub -J {name} -rn -o {log} -W {minutes} -n {cpus} -M {limit} "
        f"-R 'span[hosts=1] rusage[mem={reserved}]'",
        "slurm": f"sbatch --parsable -J {name} --export=ALL --no-requeue -o {log} --open-mode=append "
        f"-t {minutes} -n 1 -c {cpus} --mem={mb}M",
    }
    return shlex.split(commands[scheduler])


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C is to end it without a traceback.
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheduler", choices=["auto", *JOB_ID], default="auto")
    parser.add_argument("--extra", default="", help="more options for qsub, bsub or sbatch")
    parser.add_argument("--sge-pe", default="smp", help="SGE's parallel environment for threads")
    parser.add_argument("--sge-memory", default="h_vmem", help="SGE's resource for memory")
    parser.add_argument("--lsf-unit", choices=["auto", "KB", "MB", "GB", "TB"], default="auto")
    parser.add_argument("jobscript", type=Path)
    args = parser.parse_args()
    scheduler = detect() if args.scheduler == "auto" else args.scheduler

    properties = re.search(r"^# properties = (.*)$", args.jobscript.read_text(), re.MULTILINE)
    if not properties:
        sys.exit(f"submit.py: {args.jobscript} is not a Snakemake job script: it has no properties line.")
    job = json.loads(properties[1])

    def resource(key: str, default: int) -> int:
        # A resource that is not known yet is the string "<TBD>".
        value = job["resources"].get(key)
        return math.ceil(value) if isinstance(value, int | float) and value > 0 else default

    label = re.sub(r"[^A-Za-z0-9]", "_", job.get("rule") or job["groupid"])
    name = f"smk_{uuid.uuid4().hex[:8]}_{label}"  # The start tells it from a later job with the same number.
    command = submit_command(
        scheduler, name, job["threads"], resource("mem_mb", 2000), resource("runtime", 60), args
    ) + shlex.split(args.extra)

    # The script goes through standard input, where no scheduler can split a path at a space.
    stem = LOGS / name
    # Univa's -V passes on all variables but this one.
    libraries = f"export LD_LIBRARY_PATH={shlex.quote(path)}" if (path := os.environ.get("LD_LIBRARY_PATH")) else ""
    script = f"""#!/bin/sh
cd {shlex.quote(str(Path.cwd()))} || exit 1
export OPENBLAS_NUM_THREADS=1 MALLOC_ARENA_MAX=2 # or virtual memory grows with the host's cores
{libraries}
/bin/sh {shlex.quote(str(args.jobscript))} >>{stem}.log 2>&1
code=$?
echo $code >{stem}.exit
[ $code -eq 0 ]
"""
    LOGS.mkdir(parents=True, exist_ok=True)
    try:
        answer = submit_patiently(command, script, partial(print, file=sys.stderr))
    except OSError as error:
        sys.exit(f"submit.py: cannot run {command[0]}: {error}")
    number = re.search(JOB_ID[scheduler], answer.stdout, re.MULTILINE)
    if answer.returncode or not number:
        sys.exit(f"submit.py: no job was accepted by: {shlex.join(command)}\n{answer.stdout}{answer.stderr}")
    job_id = f"{scheduler}:{number[1].replace(';', '@')}:{name}"
    if ledger := os.environ.get("ACLASSO_LEDGER"):  # so that the next run can cancel it, if this one is killed
        with Path(ledger).open("a") as file:
            print(job_id, file=file)
    print(job_id)


if __name__ == "__main__":
    main()
