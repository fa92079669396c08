"""Whether what a fit claims is so: its intervals, the effect that it says it would find, its leads and associations.

Signals are planted in simulated blocks, and in the real matrices of the folder that REAL_TABLES names.
"""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from real import read, tables

import aclasso
from aclasso.study.simulate.designs import prepare_matrix

Row = dict[str, object]
PLANTED_IN = ("protein", "eye", "wheat", "phenyl")
REPLICATES = 120
# For each design: the estimator, the size of a strong effect, and that of one which is barely found in 200 rows.
DESIGNS = {
    "measurement": (aclasso.BayesianClusterRegressor, 1.0, 0.3),
    "two classes": (aclasso.BayesianClusterClassifier, 1.5, 0.8),
    "three classes": (aclasso.BayesianClusterClassifier, 2.0, 1.0),
    "counts": (aclasso.BayesianClusterPoisson, 0.6, 0.2),
    "overdispersed counts": (aclasso.BayesianClusterPoisson, 0.7, 0.35),
    "survival": (aclasso.BayesianClusterCox, 1.0, 0.35),
    "censored survival": (aclasso.BayesianClusterCox, 1.0, 0.45),
}


def respond(design: str, eta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    n = len(eta)
    if design == "measurement":
        return eta + rng.standard_normal(n)
    if design == "two classes":
        return 1 * (eta + rng.logistic(size=n) > 0)
    if design == "three classes":  # the signal favours the first
        return (np.outer(eta, [1, 0, 0]) + rng.gumbel(size=(n, 3))).argmax(axis=1)
    if "counts" in design:
        return rng.poisson(np.exp(np.minimum(1 + eta, 15)) * (rng.gamma(2, 0.5, n) if "over" in design else 1))
    time, follow_up = rng.exponential(np.exp(-eta)), rng.exponential(1.5 if "censored" in design else 1e9, n)
    return np.column_stack([np.minimum(time, follow_up), time <= follow_up])


@cache
def _matrix(path: Path | None) -> np.ndarray:
    if path is not None:
        return prepare_matrix(read(path).X[:200], 300)
    rng = np.random.default_rng(0)
    return prepare_matrix(rng.standard_normal((200, 20)).repeat(5, axis=1) + rng.standard_normal((200, 100)), None)


def _fit(design: str, X: np.ndarray, y: np.ndarray) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return DESIGNS[design][0](max_sweeps=500).fit(X, y)


def _each(work: Callable[[Path | None, int], Any], paths: list[Path | None]) -> list[Any]:
    with ProcessPoolExecutor(2) as pool:
        return list(pool.map(work, [paths[seed % len(paths)] for seed in range(REPLICATES)], range(REPLICATES)))


def _real(riboflavin: Path, names: tuple[str, ...]) -> list[Path | None]:
    return [path for name, path in tables(riboflavin).items() if name in names]


def _cover(design: str, path: Path | None, seed: int) -> list[tuple[bool, bool, float]]:
    """For each true finding: whether it is faint, whether its interval holds the truth, and its estimate over that."""
    X, rng, (_, strong, faint) = _matrix(path), np.random.default_rng([seed, 1]), DESIGNS[design]
    active, sizes = rng.choice(X.shape[1], 3, replace=False), np.array([strong, faint, faint]) * rng.choice([-1, 1], 3)
    model = _fit(design, X, respond(design, X[:, active] @ sizes, rng))
    found = []
    for members, effect, interval in zip(model.findings_, model.effects_, model.effect_intervals_, strict=True):
        if (inside := np.isin(active, members)).any():
            truth = X[:, members[0]] @ X[:, active[inside]] @ sizes[inside] / len(X)
            if design == "three classes":
                truth, effect, interval = truth * 2 / 3, effect[0], interval[0]
            found.append((not inside[0], interval[0] <= truth <= interval[1], effect / truth))
    return found


def intervals(riboflavin: Path) -> Iterator[Row]:
    """On real matrices. `statements.py` has the simulated ones."""
    paths = _real(riboflavin, PLANTED_IN)
    for design in DESIGNS if paths else ():
        is_faint, covers, ratios = np.array([one for fit in _each(partial(_cover, design), paths) for one in fit]).T
        yield {
            "design": design,
            "findings": len(covers),
            "covered": int(covers.sum()),
            "strong_ratio": float(np.median(ratios[is_faint == 0])),
        }


def _plant_what_is_promised(design: str, path: Path | None, seed: int) -> tuple[bool, float]:
    """Whether noise has an association, and whether the effect that its fit calls detectable is found."""
    X, rng = _matrix(path), np.random.default_rng([seed, 2])
    null, column = _fit(design, X, respond(design, np.zeros(len(X)), rng)), rng.integers(X.shape[1])
    if null.findings_:  # then nothing is promised
        return len(null.associations()) > 0, np.nan
    planted = _fit(design, X, respond(design, min(null._findings.detectable, 20) * X[:, column], rng))
    return len(null.associations()) > 0, planted.labels_[column] >= 0


def promises(riboflavin: Path) -> Iterator[Row]:
    paths = [None, *_real(riboflavin, PLANTED_IN)]
    for design in DESIGNS:
        any_association, is_found = zip(*_each(partial(_plant_what_is_promised, design), paths), strict=True)
        yield {
            "design": design,
            "found": float(np.nanmean(is_found)),
            "null_with_association": float(np.mean(any_association)),
        }


def _leads(path: Path | None, seed: int) -> list[tuple[float, bool]]:
    X, rng = _matrix(path), np.random.default_rng([seed, 3])
    found = []
    for _ in range(4):
        active = rng.choice(X.shape[1], 5, replace=False)
        model = _fit("measurement", X, X[:, active] @ rng.normal(0, 0.4, 5) + rng.standard_normal(len(X)))
        found += [
            (chance, np.isin(active, one).any())
            for one, chance in zip(model.leads_, model.lead_probabilities_, strict=True)
        ]
    return found


def leads(riboflavin: Path) -> Iterator[Row]:
    chances, are_true = np.array(
        [one for fit in _each(_leads, [None, *_real(riboflavin, PLANTED_IN)]) for one in fit]
    ).T
    for low, high in ((0, 0.1), (0.1, 0.3), (0.3, 0.5), (0.5, 1)):
        band = (low < chances) & (chances <= high)
        yield {
            "band": f"{low} to {high}",
            "leads": int(band.sum()),
            "stated": chances[band].mean(),
            "true": are_true[band].mean(),
        }
