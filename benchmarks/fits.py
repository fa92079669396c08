"""Whole fits and commands, each in a fresh process. `python fits.py NAME ARGUMENTS` prints one result as JSON."""

import inspect
import json
import re
import resource
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from peers import ONE_THREAD
from problems import SHAPES, blocks, load
from timing import in_turns, seconds

ROOT = Path(__file__).parent.parent
Row = dict[str, object]


def peak_gb() -> float:
    """Linux keeps `ru_maxrss` across exec, so there the process's own peak comes from /proc."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def against_lasso_cv(name: str, riboflavin: str) -> Row:
    from sklearn.linear_model import LassoCV
    from sklearn.model_selection import KFold

    from aclasso import AdaptiveClusterLasso

    problem = load(name, Path(riboflavin))
    folds = KFold(5, shuffle=True, random_state=0)
    AdaptiveClusterLasso().fit(*blocks(30, 100))
    ours, theirs = in_turns(
        lambda: seconds(lambda: AdaptiveClusterLasso(cv=folds).fit(problem.X, problem.y)),
        lambda: seconds(lambda: LassoCV(cv=folds).fit(problem.X, problem.y)),
        3 if name == "wide" else 9,
    )
    return {"problem": name, "seconds": ours, "peer_seconds": theirs}


def widest(p: str) -> Row:
    import numpy as np

    from aclasso import AdaptiveClusterLasso

    AdaptiveClusterLasso().fit(*blocks(30, 100))
    X, y = blocks(200, int(p), np.float32)
    one_pass = seconds(lambda: y.astype(np.float32) @ X, 5)
    fit = seconds(lambda: AdaptiveClusterLasso(n_jobs=2).fit(X, y), 3)
    return {"p": int(p), "seconds": fit, "passes": fit / one_pass, "peak_gb": peak_gb(), "x_gb": X.nbytes / 1e9}


def stability(n: str, p: str) -> Row:
    from aclasso import ClusterStabilitySelection

    ClusterStabilitySelection().fit(*blocks(30, 100))
    X, y = blocks(int(n), int(p))
    fit = seconds(lambda: ClusterStabilitySelection().fit(X, y), 5 if int(p) <= 1000 else 1)
    return {"work": f"stability selection, {n} × {int(p):,}", "seconds": fit, "peak_gb": peak_gb()}


def bayes_against_lasso_cv(name: str, riboflavin: str) -> Row:
    from sklearn.linear_model import LassoCV

    from aclasso import BayesianClusterRegressor
    from aclasso.study.config.presets import presets
    from aclasso.study.simulate.designs import draw_design
    from aclasso.study.simulate.responses import active_columns, draw_response

    BayesianClusterRegressor().fit(*blocks(30, 100))
    scenario = {"coefficients": None, "flip_signs": False} | presets()["scenarios"][name]
    shape = {"structure": "blocks", "n": 100, "p": 1000, "correlation": 0.9}
    design = scenario | shape | {"fixed": False, "seed": 0, "stream": name}
    response = scenario | {"active": active_columns(scenario), "seed": 0, "scenario": name, "sigma": 3}
    times = []
    for replicate in (1, 2, 3):
        X = draw_design(design, replicate).astype(float)
        rows = X[:100], draw_response(X, response, replicate).y[:100]
        times.append([seconds(partial(model.fit, *rows)) for model in (BayesianClusterRegressor(), LassoCV())])
    ours, theirs = (sum(column) / 3 for column in zip(*times, strict=True))
    return {"problem": name, "seconds": ours, "peer_seconds": theirs}


def large(kind: str) -> Row:
    """Time one large fit. The peak of memory includes X and the libraries, whose own share is given beside it."""
    from more_paths import sparse_problem

    from aclasso import AdaptiveClusterLasso, BayesianClusterRegressor

    model = (AdaptiveClusterLasso if kind == "sparse" else BayesianClusterRegressor)(n_jobs=2).fit(*blocks(30, 100))
    libraries = peak_gb()
    X, y = sparse_problem() if kind == "sparse" else blocks(200, 100_000)
    work = "acl, sparse 10,000 × 100,000 at 1%" if kind == "sparse" else "findings, 200 × 100,000 (X has 0.16 GB)"
    return {"work": work, "seconds": seconds(lambda: model.fit(X, y)), "peak_gb": peak_gb(), "libraries_gb": libraries}


def in_fresh_process(function: Callable[..., Row], *arguments: object) -> Row:
    command = [sys.executable, inspect.getfile(function), function.__name__, *map(str, arguments)]
    return json.loads(subprocess.run(command, env=ONE_THREAD, check=True, stdout=subprocess.PIPE).stdout)


def default_fits(riboflavin: Path) -> Iterator[Row]:
    for name in SHAPES:
        if name != "riboflavin" or riboflavin.exists():
            yield in_fresh_process(against_lasso_cv, name, riboflavin)


def bayes_fits(riboflavin: Path) -> Iterator[Row]:
    for name in ("E1.1", "E1.2", "E1.3", "E1.4", "E2.1", "E2.2", "E2.3", "E2.4", "E3"):
        yield in_fresh_process(bayes_against_lasso_cv, name, riboflavin)


def growth(_: Path) -> Iterator[Row]:
    for p in (10**4, 10**5, 10**6):
        yield in_fresh_process(widest, p)


def large_fits(_: Path) -> Iterator[Row]:
    yield from (in_fresh_process(large, kind) for kind in ("findings", "sparse"))
    yield in_fresh_process(stability, 200, 50_000)


def study_costs(_: Path) -> Iterator[Row]:
    """From the logs that the part `study` left."""
    results = ROOT / "benchmarks/results/study"
    for stage in sorted(path for path in (results / "logs").iterdir() if path.is_dir()):
        logs = "".join(path.read_text() for path in stage.rglob("*.log"))
        cpu, work = (sum(map(float, re.findall(rf"([\d.]+) CPU seconds {when}", logs))) for when in ("in all", "on"))
        costs = {"cpu": cpu, "work": work, "megabytes": _megabytes(results / stage.name)}
        yield {"stage": stage.name, "jobs": logs.count("Finished")} | costs


def _megabytes(folder: Path) -> float:
    return sum(path.lstat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
