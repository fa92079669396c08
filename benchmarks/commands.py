"""Whole commands, each in a process of its own."""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from peers import HERE, ONE_THREAD
from problems import blocks
from real import Row, read, tables
from timing import in_turns

ROOT = HERE.parent
_FIRSTS = "riboflavin", "body_site", "brain_age", "colon", "nki70"
_READ = """
import sys, time
from aclasso.tables import dataset, options
start = time.perf_counter()
dataset.read_dataset(sys.argv[1], options.ReadOptions(response="g0"))
print(time.perf_counter() - start)
"""
_ARROW = """
import sys, time
from pyarrow import csv
start = time.perf_counter()
csv.read_csv(sys.argv[1], csv.ReadOptions(block_size=2**26))
print(time.perf_counter() - start)
"""


def run(*words: object) -> tuple[float, float, str]:
    """Seconds, CPU seconds with all children, and what Python printed."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    start = time.perf_counter()
    env = os.environ | ONE_THREAD | {"PYTHONPATH": str(ROOT / "src")}
    done = subprocess.run(
        [sys.executable, *map(str, words)], cwd=ROOT, env=env, check=True, capture_output=True, text=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, sum(after[:2]) - sum(before[:2]), done.stdout


def commands(riboflavin: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        for name, path in tables(riboflavin).items():
            is_survival = read(path).family.is_judged_with_training
            flags = ("time", "--event", "event") if is_survival else ("y",)
            words = "-m", "aclasso", "fit", path, "--out", scratch, "--response", *flags
            # The first run with a family may have to compile.
            yield {"table": name, "seconds": min(run(*words)[1] for _ in range(1 + (name in _FIRSTS)))}


def reading(_: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        header = ",".join(f"g{j}" for j in range(50_000))
        np.savetxt(path := f"{scratch}/wide.csv", blocks(200, 50_000)[0], "%.6g", ",", header=header, comments="")
        timers = (lambda code=code: float(run("-c", code, path)[2]) for code in (_READ, _ARROW))
        yield dict(zip(("work", "seconds", "peer_seconds"), ("200 × 50,000", *in_turns(*timers, 3)), strict=True))


def study(riboflavin: Path) -> Iterator[Row]:
    """The paper's study. The results stay in results/study, for `fits.study_costs`."""
    shutil.rmtree(results := HERE / "results/study", ignore_errors=True)
    settings = f"results={results}", f"riboflavin={riboflavin}"
    yield {"work": "the paper's study", "seconds": run("-m", "snakemake", "--cores", 2, "--config", *settings)[0]}
