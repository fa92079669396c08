"""Today's code against release 0.2, whose code comes from this repository's history."""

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

COMMIT = "8055908"
OLD = HERE / ".peers/release-0.2"
NEW = HERE.parent
_FIRSTS = "riboflavin", "body_site", "brain_age", "colon", "nki70"
_AIMED_AT = 0.04  # the Monte Carlo error
_FINDINGS = """
import sys, time, warnings, numpy as np, aclasso
from aclasso.methods.bayes import Bayes
warnings.simplefilter("ignore")
conclude, errors = Bayes.conclude, []
Bayes.conclude = lambda self, result: errors.append(result.monte_carlo_error) or conclude(self, result)
X, y = np.load(sys.argv[1]).values()
kind = getattr(aclasso, sys.argv[2])
kind(max_sweeps=150).fit(X[::2, :20], y[::2])
for seed in range(3):
    start = time.process_time()
    kind(random_state=seed).fit(X, y)
    print(time.process_time() - start, errors[-1])
"""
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


def run(root: Path, *words: object) -> tuple[float, float, str]:
    """Seconds, CPU seconds with all children, and what Python printed."""
    if root == OLD and not OLD.exists():
        subprocess.run(["git", "clone", "--quiet", NEW, OLD], check=True)
        subprocess.run(["git", "checkout", "--quiet", COMMIT], cwd=OLD, check=True)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    start = time.perf_counter()
    env = os.environ | ONE_THREAD | {"PYTHONPATH": str(root / "src")}
    done = subprocess.run(
        [sys.executable, *map(str, words)], cwd=root, env=env, check=True, capture_output=True, text=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, sum(after[:2]) - sum(before[:2]), done.stdout


def sampler(riboflavin: Path) -> Iterator[Row]:
    """Means of three seeds. A fit that stopped short is also given the time that it would need to reach the aim."""
    with tempfile.TemporaryDirectory() as scratch:
        for name, path in tables(riboflavin).items():
            if (data := read(path)).family.is_judged_with_training:  # 0.2 has no estimator for survival
                continue
            np.savez(f"{scratch}/table.npz", data.X, data.y)
            kind, row = "BayesianClusterRegressor" if data.family.is_measurement else "BayesianClusterClassifier", {}
            for prefix, root in (("", NEW), ("old_", OLD)):
                printed = run(root, "-c", _FINDINGS, f"{scratch}/table.npz", kind)[2]
                times, errors = np.array(printed.split(), float).reshape(-1, 2).T
                row[f"{prefix}seconds"], row[f"{prefix}warned"] = times.mean(), int(np.sum(errors > 0.06))
                row[f"{prefix}needed"] = np.mean(times * np.maximum(errors / _AIMED_AT, 1) ** 2)
            yield {"table": name} | row


def commands(riboflavin: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        for name, path in tables(riboflavin).items():
            is_survival = read(path).family.is_judged_with_training
            flags = ("time", "--event", "event") if is_survival else ("y",)
            words = "-m", "aclasso", "fit", path, "--out", scratch, "--response", *flags
            # The first run with a family may have to compile.
            ours, old = (min(run(root, *words)[1] for _ in range(1 + (name in _FIRSTS))) for root in (NEW, OLD))
            yield {"table": name, "seconds": ours, "old_seconds": old}


def reading(_: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        header = ",".join(f"g{j}" for j in range(50_000))
        np.savetxt(path := f"{scratch}/wide.csv", blocks(200, 50_000)[0], "%.6g", ",", header=header, comments="")
        timers = (lambda code=code: float(run(NEW, "-c", code, path)[2]) for code in (_READ, _ARROW))
        yield dict(zip(("work", "seconds", "peer_seconds"), ("200 × 50,000", *in_turns(*timers, 3)), strict=True))


def study(riboflavin: Path) -> Iterator[Row]:
    """The paper's study. The results stay in results/study, for `fits.study_costs`."""
    shutil.rmtree(results := HERE / "results/study", ignore_errors=True)
    settings = f"results={results}", f"riboflavin={riboflavin}"
    yield {"work": "the paper's study", "seconds": run(NEW, "-m", "snakemake", "--cores", 2, "--config", *settings)[0]}
