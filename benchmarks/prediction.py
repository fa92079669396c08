"""The default's test error against scikit-learn's cross-validated Lasso, on tables unlike the paper's designs."""

import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from sklearn import datasets
from sklearn.linear_model import LassoCV, LogisticRegression
from sklearn.metrics import log_loss, mean_squared_error
from sklearn.model_selection import GridSearchCV, KFold, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from aclasso import AdaptiveClusterLasso, AdaptiveClusterLassoClassifier
from aclasso.tables.dataset import read_dataset
from aclasso.tables.options import ReadOptions

REPEATS, SEED = 20, 2026
SIMULATED = ("smooth spectra", "sparse 0/1 with duplicates", "heavy tails", "AR(1)", "latent factors")
Table = tuple[np.ndarray, np.ndarray]


@cache
def real_tables(riboflavin: Path) -> dict[str, Table]:
    cancer, wine, digits = (
        load(return_X_y=True) for load in (datasets.load_breast_cancer, datasets.load_wine, datasets.load_digits)
    )
    three_or_eight = np.isin(digits[1], [3, 8])
    tables = {
        "diabetes": datasets.load_diabetes(return_X_y=True),
        "breast cancer, least squares": (cancer[0], 1.0 * cancer[1]),
        "breast cancer, logistic": (cancer[0], cancer[1] == 1),
        "wine: alcohol": (wine[0][:, 1:], wine[0][:, 0]),
        "digits: value": (digits[0], 1.0 * digits[1]),
        "digits: 3 or 8, logistic": (digits[0][three_or_eight], digits[1][three_or_eight] == 3),
    }
    if riboflavin.exists():
        dataset = read_dataset(riboflavin, ReadOptions(response="y"))
        tables = {"riboflavin": (dataset.X, dataset.y)} | tables
    return tables


def simulate(kind: str, rng: np.random.Generator, n: int = 1100, p: int = 400) -> Table:
    coef = np.zeros(p)
    coef[rng.choice(p, 10, replace=False)] = rng.choice([-1, 1], 10) * rng.uniform(0.5, 2, 10)
    X = rng.standard_normal((n, p))
    if kind == "smooth spectra":
        peaks = np.exp(-(((np.linspace(0, 1, p) - np.linspace(0, 1, 25)[:, None]) * 25) ** 2))
        X = rng.standard_normal((n, 1)) + 0.12 * rng.standard_normal((n, 25)) @ peaks + 0.005 * X
        coef = np.roll(np.eye(p)[0] - np.eye(p)[3], rng.integers(20, p - 20))
    elif kind == "sparse 0/1 with duplicates":
        rare = 1.0 * (rng.random((n, p // 2)) < rng.uniform(0.01, 0.15, p // 2))
        X = np.hstack([rare, rare[:, rng.integers(p // 2, size=p // 4)], np.zeros((n, p // 4))])
    elif kind == "heavy tails":
        X = rng.standard_t(3, (n, p // 5)).repeat(5, axis=1) + 0.5 * rng.standard_t(3, (n, p))
    elif kind == "AR(1)":
        for j in range(1, p):
            X[:, j] = 0.9 * X[:, j - 1] + 0.19**0.5 * X[:, j]
    else:
        X += rng.standard_normal((n, 5)) @ rng.standard_normal((5, p))
    signal = X @ coef
    return X, signal + 0.4 * signal.std() * rng.standard_normal(n)


def test_errors(name: str, repeat: int, riboflavin: Path) -> tuple[float, float]:
    """Ours and the Lasso's, with the same folds. Real tables train on 80% of their rows, and simulated ones on 100."""
    rng = np.random.default_rng([SEED, repeat, *name.encode()])
    X, y = simulate(name, rng) if name in SIMULATED else real_tables(riboflavin)[name]
    train, test = np.split(rng.permutation(len(y)), [100 if name in SIMULATED else len(y) * 4 // 5])
    folds = (StratifiedKFold if y.dtype == bool else KFold)(5, shuffle=True, random_state=repeat)
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore")
        if y.dtype == bool:
            l1 = LogisticRegression(l1_ratio=1, solver="liblinear", intercept_scaling=10, random_state=0)
            lasso = GridSearchCV(l1, {"C": np.logspace(-2, 2, 13)}, cv=folds, scoring="neg_log_loss")
            models = AdaptiveClusterLassoClassifier(cv=folds), make_pipeline(StandardScaler(), lasso)
            return tuple(log_loss(y[test], model.fit(X[train], y[train]).predict_proba(X[test])) for model in models)
        models = AdaptiveClusterLasso(cv=folds), make_pipeline(StandardScaler(), LassoCV(cv=folds))
        return tuple(mean_squared_error(y[test], model.fit(X[train], y[train]).predict(X[test])) for model in models)


def compare(riboflavin: Path) -> Iterator[dict[str, object]]:
    with ProcessPoolExecutor(2) as pool:
        for name in [*real_tables(riboflavin), *SIMULATED]:
            ours, lasso = np.array(
                list(pool.map(test_errors, [name] * REPEATS, range(REPEATS), [riboflavin] * REPEATS))
            ).T
            spread = (ours - lasso).std(ddof=1) / REPEATS**0.5 / lasso.mean()
            yield {"table": name, "error": ours.mean(), "lasso": lasso.mean(), "standard_error": spread}
