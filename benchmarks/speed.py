"""A whole study beside the same in R, and each of the usual rivals beside its usual package.

RSCRIPT names an Rscript that has glmnet, and perhaps SimDesign. Both are on conda-forge.
"""

import os
import resource
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from sweeps import Row, command, study
from timing import in_turns

from aclasso.methods.regression import UsualRival
from aclasso.regressions.options import RegressionOptions
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import split_rows
from aclasso.study.simulate.designs import draw_design
from aclasso.support.threads import one_blas_thread

REPLICATES = int(os.environ.get("REPLICATES", 64))
SCRIPT = Path(__file__).parent.resolve() / "study.R"
SCENARIO = {"n": [100, 300], "p": [500, 2000], "blocks": 10, "correlation": [0.5, 0.9], "coefficients": [3], "snr": 4}
STUDY = {
    "replicates": REPLICATES,
    "tuning": "cv",
    "scenarios": {"w": SCENARIO | {"n_active": 10, "active_per_block": 2}},
}
STUDY |= {"methods": {"lasso": None, "elastic_net": {"l1_ratio": [0.6, 0.3]}}}
STUDY |= {"plots": {"risk": {"measure": "relative_risk", "x": "correlation"}}}


def in_r(*words: object) -> tuple[float, str] | None:
    """Return the script's CPU time and its output, or None if R lacks a package."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    arguments = [os.environ.get("RSCRIPT", "Rscript"), SCRIPT, *map(str, words)]
    done = subprocess.run(arguments, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}, capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return None if done.returncode else (sum(after[:2]) - sum(before[:2]), done.stdout)


def beside_r(_: Path) -> Iterator[Row]:
    with study(STUDY):
        warm_up = "--config", "replicates=1", "results=warm", "--", "scored"  # It may have to compile.
        command("snakemake", "--cores", 1, *warm_up)
        ours = command("snakemake", "--cores", 1)["cpu"]
        for kind, peer in (("loop", "a plain loop over glmnet"), ("SimDesign", "SimDesign, with glmnet")):
            if found := in_r(kind, REPLICATES):
                yield {"work": "the whole study", "peer": peer, "seconds": ours, "peer_seconds": found[0]}
        yield from _page_speed()


def _page_speed() -> Iterator[Row]:
    """Time the parts of the finished study that a user redoes while writing it up. Each includes Snakemake's start."""
    idle = {"peer": "a run with nothing to do", "peer_seconds": command("snakemake", "--cores", 1)["cpu"]}
    for folder in ("summary", "figures", "tables"):
        shutil.rmtree(Path("results", folder))
    yield idle | {"work": "its summary, figures and page", "seconds": command("snakemake", "--cores", 1)["cpu"]}
    config = Path("config/config.yaml")
    config.write_text(config.read_text().replace("x: correlation", "x: n"))
    yield idle | {"work": "a change to one plot", "seconds": command("snakemake", "--cores", 1)["cpu"]}


def cpu_of(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def in_python(model: str, data: Data, splits: list) -> tuple[str, Callable[[], object]] | None:
    """Return the usual package's name, and its fit with five-fold cross-validation."""
    X, y, n = data.X, data.y, len(data.y)
    if model == "best_subset" and find_spec("abess"):
        from abess import LinearRegression

        return "abess", lambda: LinearRegression(cv=5, thread=1).fit(X, y)
    if model in ("scad", "mcp") and find_spec("skglm"):
        from skglm.datafits import Quadratic
        from skglm.penalties import SCAD, MCPenalty
        from skglm.solvers import AndersonCD

        alphas = np.abs(X.T @ (y - y.mean())).max() / n * np.geomspace(1, 0.05, 100)  # as in ncvreg
        penalty = SCAD(1.0, 3.7) if model == "scad" else MCPenalty(1.0, 3.0)
        parts = [(np.asfortranarray(X[rows]), y[rows]) for rows in (np.arange(n), *(train for train, _ in splits))]
        return "skglm", lambda: [AndersonCD().path(*part, Quadratic(), penalty, alphas) for part in parts]
    return None


def rivals(_: Path) -> Iterator[Row]:
    """Time one fit with five-fold cross-validation. Forward selection has no usual package for wide data here."""
    for n, p in ((100, 500), (300, 2000)):
        design = {"structure": "blocks", "n": n, "p": p, "blocks": 10, "correlation": 0.7, "common": True}
        X = draw_design(design | {"seed": 0, "fixed": False}, 1)[:n].astype(float)
        signal = X[:, [0, 1, 10, 11, 20, 21, 30, 31, 40, 41]].sum(axis=1)
        data = Data(X, signal + signal.std() / 2 * np.random.default_rng(0).standard_normal(n))
        splits = split_rows(data, 5, 0)
        with study({}), one_blas_thread():
            np.savetxt("data.csv", np.column_stack([data.y, X]), delimiter=",")
            for model in ("ridge", "adaptive_lasso", "relaxed_lasso", "scad", "mcp", "best_subset"):
                yield from _timed(model, data, splits)


def _timed(model: str, data: Data, splits: list) -> Iterator[Row]:
    def ours() -> float:
        return cpu_of(lambda: UsualRival(RegressionOptions(model)).fit(Folds.cross_validation(data, splits)))

    if peer := in_python(model, data, splits):
        name, theirs = peer[0], lambda: cpu_of(peer[1])
    elif in_r(model):
        name, theirs = "glmnet", lambda: float(in_r(model)[1])
    else:
        return
    seconds, peer_seconds = in_turns(ours, theirs, 3)  # The median leaves out the round that compiles.
    size = " × ".join(f"{side:,}" for side in data.X.shape)
    yield {"method": model, "size": size, "peer": name, "seconds": seconds, "peer_seconds": peer_seconds}
