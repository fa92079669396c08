"""Findings on whole cohorts, and for many responses. `python cohorts.py NAME ARGUMENTS` prints one result as JSON."""

import json
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from commands import run
from fits import Row, in_fresh_process, peak_gb
from timing import seconds

import aclasso

ESTIMATORS = {
    "a measurement": aclasso.BayesianClusterRegressor,
    "two classes": aclasso.BayesianClusterClassifier,
    "survival": aclasso.BayesianClusterCox,
}
_LOOP = """
import sys, warnings, pandas as pd, aclasso
warnings.simplefilter("ignore")
X, Y = (pd.read_csv(f"{sys.argv[1]}/{name}.csv", index_col=0) for name in "xy")
for name in Y:
    aclasso.BayesianClusterRegressor(random_state=2016).fit(X, Y[name])
"""


def cohort(rng: np.random.Generator, n: int, p: int, family_size: int = 1) -> np.ndarray:
    """Blocks of ten at correlation 0.64. The rows of a family correlate by a half, as siblings do."""
    X = np.empty((n, p))
    for start in range(0, n, family_size):
        draws = 0.8 * rng.standard_normal((family_size + 1, p // 10)).repeat(10, axis=1)
        draws += 0.6 * rng.standard_normal(draws.shape)
        X[start : start + family_size] = (draws[0] + draws[1:]) / 2**0.5
    return X


def response(rng: np.random.Generator, signal: np.ndarray, kind: str) -> np.ndarray:
    """The noise has variance 1, also as the error of a log-hazard. 30% of the times are censored."""
    if kind == "survival":
        times, ends = rng.exponential(np.exp(-np.pi / 6**0.5 * signal)), rng.exponential(7 / 3, len(signal))
        return np.column_stack([np.minimum(times, ends), times < ends])
    y = signal + rng.standard_normal(len(signal))
    return y > 0 if kind == "two classes" else y


def whole_cohort(n: str, p: str, kind: str, threads: str) -> Row:
    rng, model = np.random.default_rng(0), ESTIMATORS[kind](n_jobs=int(threads))
    _compile(model, kind)
    libraries, X = peak_gb(), cohort(rng, int(n), int(p))
    acting = 10 * rng.choice(int(p) // 10, 20, replace=False)
    y = response(rng, 0.045 * X[:, acting].sum(axis=1), kind)
    gram = seconds(lambda: X.T @ X) if X.shape[1] <= len(X) else np.nan
    row = {"size": "{:,} × {:,}".format(*X.shape), "response": kind, "threads": int(threads)}
    row |= {"seconds": seconds(lambda: model.fit(X, y)), "gram_seconds": gram, "peak_gb": peak_gb()}
    true = sum(bool(np.isin(members, acting).any()) for members in model.findings_)
    return row | {"memory": (peak_gb() - libraries) / X.nbytes * 1e9, "true": true, "all": len(model.findings_)}


def _compile(model: object, kind: str) -> None:
    """Also the sampler for large tables."""
    from aclasso.findings import basis

    rng, large = np.random.default_rng(0), basis._LARGE
    basis._LARGE, X = 1, cohort(rng, 200, 50)
    model.fit(X, response(rng, X[:, 0], kind))
    basis._LARGE = large
    model.fit(X, response(rng, X[:, 0], kind))


def cohorts(_: Path) -> Iterator[Row]:
    for n, kind in ((3000, "a measurement"), *((30_000, kind) for kind in ESTIMATORS)):
        yield in_fresh_process(whole_cohort, n, 3000, kind, 1)


def wide_cohort(_: Path) -> Iterator[Row]:
    yield in_fresh_process(whole_cohort, 10_000, 20_000, "a measurement", 2)


def cohort_false_share(_: Path) -> Iterator[Row]:
    """Ten effects of 0.1 in 8,000 × 2,200, beside a diffuse part with half the variance of the noise."""
    for background, family_size in (("diffuse", 1), ("diffuse, among siblings in fours", 4)):
        true = found = 0
        for seed in range(4):
            X = cohort(rng := np.random.default_rng(seed), 8000, 2200, family_size)
            acting = 10 * rng.choice(220, 10, replace=False)
            signal = 0.1 * X[:, acting].sum(axis=1) + X @ rng.normal(0, (0.5 / 2200) ** 0.5, 2200)
            signal += rng.normal(0, 0.4, 8000 // family_size).repeat(family_size)  # a family's own environment
            sets = aclasso.BayesianClusterRegressor().fit(X, response(rng, signal, "a measurement")).findings_
            true, found = true + sum(bool(np.isin(one, acting).any()) for one in sets), found + len(sets)
        yield {"background": background, "planted": 40, "findings": found, "false": found - true}


def many_responses(_: Path) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    X = pd.DataFrame(cohort(rng, 200, 5000), [f"s{k}" for k in range(200)]).add_prefix("g")
    Y = (0.6 * X.iloc[:, 1::25] + rng.standard_normal((200, 200))).add_prefix("y_")
    with tempfile.TemporaryDirectory() as scratch:
        X.to_csv(f"{scratch}/x.csv")
        Y.to_csv(f"{scratch}/y.csv")
        keys = {"path": f"{scratch}/x.csv", "response_file": f"{scratch}/y.csv", "response": "y_*"}
        Path(scratch, "config.json").write_text(json.dumps({"results": f"{scratch}/r", "datasets": {"many": keys}}))
        ours = run("-m", "snakemake", "--cores", 2, "--configfile", f"{scratch}/config.json")[1]
        loop = run("-c", _LOOP, scratch)[1]
    yield {"work": "200 responses on 200 × 5,000", "seconds": ours, "peer_seconds": loop}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
