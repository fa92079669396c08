"""What large sweeps cost: to plan, to summarise, to submit, and as they grow."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
import yaml

from aclasso.pipeline.cache.store import read_arrays, write_arrays
from aclasso.pipeline.execute.runner import run_job
from aclasso.pipeline.plan.batches import members
from aclasso.pipeline.plan.configure import configure
from aclasso.pipeline.plan.study import Plan
from aclasso.pipeline.schedulers.submissions import Submissions
from aclasso.pipeline.template import copy_template
from aclasso.study.scoring.measures import MEASURES

Row = dict[str, Any]
METHODS = ["acgl", "acrl", "cgl_plain", "acl", "lasso", "elastic_net"]
SMALL = {"n": 50, "p": 100, "blocks": 5, "correlation": [0.5, 0.6, 0.7, 0.8, 0.85, 0.9], "n_active": [5, 10, 20, 25]}
SMALL_SWEEP = {"replicates": 50, "methods": METHODS, "scenarios": {"small": SMALL | {"sigma": 3}}}
LARGE = {"n": [50, 100, 200, 400, 800], "p": [200, 500, 1000, 2000, 5000], "correlation": [0.3, 0.5, 0.7, 0.8, 0.9]}
LARGE_SWEEP = {"replicates": 1000, "methods": METHODS, "scenarios": {"large": LARGE | {"snr": [0.5, 1, 2, 4]}}}


@contextmanager
def study(config: Row) -> Iterator[None]:
    """Within this block the current folder is a new study."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        copy_template(Path())
        Path("config/config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        yield


def planned() -> Plan:
    return Plan(configure({}, Path("config/config.yaml"), Path("workflow/schemas/config.schema.yaml")))


def command(module: str, *words: object) -> Row:
    """Its output, its time, and the peak memory of its largest process."""
    began = time.monotonic()
    with subprocess.Popen(
        [sys.executable, "-m", module, *map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(output[-3000:])
    used = {
        "seconds": time.monotonic() - began,
        "cpu": usage.ru_utime + usage.ru_stime,
        "peak_gb": usage.ru_maxrss / 1e6,
    }
    return used | {"output": output}


def figures(run: Row) -> Row:
    return {key: value for key, value in run.items() if key != "output"}


def on_disk(folder: str = "results") -> Row:
    sizes = [path.lstat().st_blocks * 512 for path in Path(folder).rglob("*") if path.is_file()]
    return {"files": len(sizes), "disk_gb": sum(sizes) / 1e9}


def planning(_: Path) -> Iterator[Row]:
    with study(LARGE_SWEEP):
        run = command("snakemake", "--dry-run", "--quiet", "rules", "--cores", 2)
        yield {"work": "a dry run", "jobs": int(re.search(r"^total +(\d+)", run["output"], re.MULTILINE)[1])} | figures(
            run
        )
        run = command("aclasso", "plan", "--json")
        yield {"work": "aclasso plan"} | json.loads(run["output"]) | figures(run)


def summary(_: Path) -> Iterator[Row]:
    """Only the responses of each first batch are real, which the table of conditions reads."""
    rng = np.random.default_rng(0)
    with study(LARGE_SWEEP | {"keep_intermediates": False}):
        plan, scratch = planned(), Plan(replace(planned().config, results="scratch"))
        for run in plan.runs:
            response = run.step.inputs["response"]
            if not Path(plan.file_of(response, run.batches[0])).exists():
                for step in response.lineage:
                    drawn = run_job(scratch.job(step, "0001-0001"), is_scratch=True).output
                for batch in run.batches:
                    write_arrays(
                        Path(plan.file_of(response, batch)), response.digest, {"coef": read_arrays(drawn)["coef"]}
                    )
                shutil.rmtree("scratch")
            for batch in run.batches:
                n, level = len(members(batch)), rng.uniform(0.5, 1)
                arrays = {name: level * rng.random(n) for name in MEASURES}
                arrays |= {
                    name: rng.integers(30, size=n) for name in ("n_selected", "false_clusters", "n_sets", "kept")
                }
                arrays |= {"replicate": members(batch), "failure": [""] * n, "converged": [True] * n}
                arrays |= {"curve": np.sort(rng.random((n, 61)).round(1)), "by_stage": rng.random((n, 4, 2)).round(1)}
                write_arrays(Path(plan.file_of(run.step, batch)), run.step.digest, arrays)
        rules = "summary", "conditions", "figures", "tables", "build_report", "all"
        run = command("snakemake", "--cores", 2, "--allowed-rules", *rules)
        yield {"work": "summary and page", "page_mb": Path("results/report.html").stat().st_size / 1e6} | figures(run)
        if kept := os.environ.get("KEEP_PAGE"):
            shutil.copytree("results", kept, ignore=shutil.ignore_patterns("score", "scores.*", "response"))


def submission_start(_: Path) -> Iterator[Row]:
    """One replicate's design, as a scheduler would start it, in a tiny study and in the large sweep."""
    first = {key: levels[0] for key, levels in LARGE_SWEEP["scenarios"]["large"].items()}
    for work, config in (("tiny", LARGE_SWEEP | {"scenarios": {"large": first}}), ("large", LARGE_SWEEP)):
        with study(config):
            design = planned().runs[0].step.inputs["design"]
            target = f"design:name={design.case},digest={design.digest},batch=0001-0001"
            words = "--target-jobs", target, "--cores", 1, "--mode", "remote", "--force"
            yield {"work": work, "cpu": min(command("snakemake", *words)["cpu"] for _ in range(3))}


def variants(_: Path) -> Iterator[Row]:
    """One method in 756 variants whose screens are done, until a scheduler that runs nothing has all submissions."""
    with study(yaml.safe_load((Path(__file__).parents[1] / "tests/workflow/inputs/variants.yaml").read_text())):
        command("snakemake", "screened", "--cores", 2)
        plan, taken = planned(), Path("taken")
        expected = len(Submissions(job for job in plan.jobs if not Path(job.outputs[0]).exists()))
        words = [sys.executable, "-m", "snakemake", "--executor", "cluster-generic", "--jobs", "100", "--cores", "2"]
        words += ["--cluster-generic-submit-cmd", "echo >>taken; echo"]
        taken.touch()
        with subprocess.Popen(words, stderr=subprocess.DEVNULL) as head:
            while taken.stat().st_size < expected and head.poll() is None:
                time.sleep(0.1)
            cpu = sum(psutil.Process(head.pid).cpu_times()[:4])
            head.kill()
        yield {"submissions": expected, "cpu": cpu}


def _busy_seconds() -> float:
    """Of the whole machine, since the scheduler's jobs are no children of ours."""
    times = psutil.cpu_times()
    return times.user + times.system + times.nice


def profiles(_: Path) -> Iterator[Row]:
    """This needs the Slurm of tests/cluster/slurm.sh, and an otherwise idle machine."""
    if subprocess.run([Path(__file__).parents[1] / "tests/cluster/slurm.sh", "status"], capture_output=True).returncode:
        print("profiles is missing: the test Slurm is not up")
        return
    slurm = ["--profile", "profiles/slurm", "--default-resources", "slurm_account=aclasso", "slurm_partition=test"]
    for work, words in {"local": ["--cores", 2], "generic": ["--profile", "profiles/generic"], "slurm": slurm}.items():
        with study(SMALL_SWEEP):
            began = _busy_seconds()
            run = command("snakemake", *words)
            yield {"work": work, "cpu": _busy_seconds() - began, "seconds": run["seconds"]} | on_disk()


def growth(_: Path) -> Iterator[Row]:
    for work, levels, replicates in (
        ("as it is", 3, 30),
        ("ten times the settings", 30, 30),
        ("ten times the replicates", 3, 300),
    ):
        scenario = SMALL | {"correlation": np.linspace(0.3, 0.9, levels).round(3).tolist(), "n_active": 10, "sigma": 3}
        with study({"replicates": replicates, "methods": ["acgl", "lasso"], "scenarios": {"small": scenario}}):
            forecast = json.loads(command("aclasso", "plan", "--json")["output"])
            began = _busy_seconds()
            command("snakemake", "--cores", 2)
            yield {"work": work, "cpu": _busy_seconds() - began} | on_disk() | {"forecast": forecast}


def real(_: Path) -> Iterator[Row]:
    """The small sweep with 201,600 fits, killed twice on the way. Its first replicates must be those of a short run."""
    with study(SMALL_SWEEP | {"replicates": 1400}):
        forecast = json.loads(command("aclasso", "plan", "--json")["output"])
        began, start = _busy_seconds(), time.monotonic()
        for seconds in (100, 150):
            words = [sys.executable, "-m", "snakemake", "--cores", "2"]
            with subprocess.Popen(words, stderr=subprocess.DEVNULL, start_new_session=True) as head:
                time.sleep(seconds)
                os.killpg(head.pid, signal.SIGKILL)
        run = command("snakemake", "--cores", 2)
        cost = {"cpu": _busy_seconds() - began, "seconds": time.monotonic() - start, "peak_gb": run["peak_gb"]}
        command("snakemake", "summary", "--cores", 2, "--config", "replicates=3", "results=short")
        whole, short = (pd.read_parquet(f"{name}/summary/scores.parquet") for name in ("results", "short"))
        first = whole[whole["replicate"] <= 3].reset_index(drop=True)
        pd.testing.assert_frame_equal(*(one.drop(columns="cpu_seconds") for one in (first, short)), check_exact=True)
        yield {"fits": int((whole["status"] != "failed").sum())} | cost | on_disk() | {"forecast": forecast}
