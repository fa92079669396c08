"""Today's code against release 0.1, in turns. The old code comes from this repository's history."""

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
from timing import in_turns

COMMIT = "e9c8dbf"
OLD = HERE / ".peers/release-0.1"
NEW = HERE.parent
_ONLY_OLD_NEEDS = ("filelock==4.6.2", "openpyxl==3.1.5")
Row = dict[str, object]
_WARM_PATHS = """
import sys, time, numpy as np, aclasso
X, y = np.load(sys.argv[1]).values()
y, times = y > np.median(y) if sys.argv[2] == "binomial" else y, []
for _ in range(15):
    start = time.process_time()
    for groups in (None, np.arange(1000) // 10):
        aclasso.group_lasso_path(X, 1.0 * y, groups, family=sys.argv[2])
    times.append(time.process_time() - start)
print(np.median(times))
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


def _check_out_the_release() -> None:
    subprocess.run(["git", "clone", "--quiet", NEW, OLD], check=True)
    subprocess.run(["git", "checkout", "--quiet", COMMIT], cwd=OLD, check=True)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--target", OLD / "src", *_ONLY_OLD_NEEDS]
    subprocess.run(install, check=True)


def _run(root: Path, *words: object, **environment: str) -> tuple[float, float, str]:
    """Seconds, CPU seconds with all children, and what Python printed."""
    if not OLD.exists():
        _check_out_the_release()
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    start = time.perf_counter()
    env = os.environ | environment | {"PYTHONPATH": str(root / "src")}
    done = subprocess.run(
        [sys.executable, *map(str, words)], cwd=root, env=env, check=True, capture_output=True, text=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, sum(after[:2]) - sum(before[:2]), done.stdout


def _row(work: str, times: tuple[float, float]) -> Row:
    return {"work": work, "seconds": times[0], "peer_seconds": times[1]}


def waiting(riboflavin: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        first_fit = (
            "import aclasso, numpy; X = numpy.random.rand(50, 99); aclasso.AdaptiveClusterLasso().fit(X, X[:, 0])"
        )
        cold = (
            lambda root=root: _run(root, "-c", first_fit, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=scratch))[1]
            for root in (NEW, OLD)
        )
        yield _row("a first least-squares fit with nothing compiled, CPU", in_turns(*cold, 1))

        np.savez(f"{scratch}/E1.2.npz", *blocks(100, 1000))
        for family in ("gaussian", "binomial"):
            words = "-c", _WARM_PATHS, f"{scratch}/E1.2.npz", family
            timers = (lambda root=root, words=words: float(_run(root, *words, **ONE_THREAD)[2]) for root in (NEW, OLD))
            yield _row(f"a Lasso and a group path on E1.2, {family}", in_turns(*timers, 2))

        if riboflavin.exists():
            fit = "-m", "aclasso", "fit", riboflavin, "--response", "y", "--out", f"{scratch}/fit"
            yield _row(
                "`aclasso fit` on riboflavin, two cores",
                in_turns(*(lambda root=root: _run(root, *fit)[0] for root in (NEW, OLD)), 3),
            )

        path = f"{scratch}/wide.csv"
        header = ",".join(f"g{j}" for j in range(50_000))
        np.savetxt(path, blocks(200, 50_000, np.float32)[0], "%.6g", ",", header=header, comments="")
        ours, old = in_turns(*(lambda root=root: float(_run(root, "-c", _READ, path)[2]) for root in (NEW, OLD)), 3)
        yield _row("reading 200 × 50,000 from CSV", (ours, old))
        yield _row("the same, against `pyarrow.csv` in place of 0.1", (ours, float(_run(NEW, "-c", _ARROW, path)[2])))


def study(riboflavin: Path) -> Iterator[Row]:
    """The paper's study with its nine methods. Today's results stay in results/study, for `fits.study_costs`."""
    times = []
    for root, results in ((NEW, HERE / "results/study"), (OLD, HERE / "results/study-0.1")):
        shutil.rmtree(results, ignore_errors=True)
        _run(root, "-c", "import aclasso; aclasso.group_lasso_path([[0, 1], [1, 0], [1, 1]], [0, 1, 3], [0, 0])")
        times.append(
            _run(root, "-m", "snakemake", "--cores", 2, "--config", f"results={results}", f"riboflavin={riboflavin}")
        )
    yield _row("the paper's study, CPU", (times[0][1], times[1][1]))
    yield _row("the same on two cores, by the clock", (times[0][0], times[1][0]))
