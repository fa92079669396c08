"""The stored models on the real tables of `real.py`: panels, the chosen transform, and the limits of a prediction."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from click.testing import CliRunner
from real import Row, loss, pooled, read, tables, test_rows, training_and_test

from aclasso.cli import aclasso
from aclasso.families.reading import noun
from aclasso.methods.bayes import Bayes
from aclasso.methods.panel import PanelFits
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import split_rows
from aclasso.samples.transform_choice import suitable_transforms, with_chosen_transform
from aclasso.solver.interface import group_lasso_path
from aclasso.support.threads import one_blas_thread
from aclasso.tuning.options import BayesOptions

PANEL = 5


def _lasso_stopped(training: Data, X: np.ndarray) -> np.ndarray:
    """The predictor at the last alpha before a sixth variable enters."""
    centre, spread = training.X.mean(axis=0), training.X.std(axis=0) + 1e-300
    Z, family = (training.X - centre) / spread, training.family.name
    first = group_lasso_path(Z, training.y, family=family).alphas[0]
    path = group_lasso_path(Z, training.y, family=family, alphas=first * np.geomspace(1, 1e-3, 300), tol=1e-5)
    sizes = path.coefs.reshape(len(path.alphas), -1, Z.shape[1]).any(axis=1).sum(axis=1)
    last = np.append(np.flatnonzero(sizes > PANEL), len(sizes))[0] - 1
    return (X - centre) / spread @ path.coefs[last].T + path.intercepts[last]


def _split(path: Path, split: int) -> dict[str, tuple[float, float]]:
    training, test = training_and_test(read(path), split)
    bayes, predictors = Bayes(BayesOptions()), {}
    with one_blas_thread(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        chosen = with_chosen_transform(replace(training, transform_options=suitable_transforms(training)))
        folds = Folds.cross_validation(training, split_rows(training, 5, 0), only_predicts=True)
        panel = PanelFits(bayes.panel_stage(PANEL).result(folds), training).fit(PANEL)
        predictors = {"panel": panel.predict(test.X), "lasso_stopped": _lasso_stopped(training, test.X)}
        for suffix in ("", "_auto"):
            if suffix and chosen.transform is not None:
                folds = Folds.cross_validation(chosen, split_rows(training, 5, 0), only_predicts=True)
            predictors[f"acl{suffix}"] = bayes.penalised.fit(folds).predict(test.X)
            predictors[f"bayes{suffix}"] = bayes.fit(folds).predict(test.X)
    return {name: loss(test, predictor) for name, predictor in predictors.items()}


def models(riboflavin: Path) -> Iterator[Row]:
    for name, path in tables(riboflavin).items():
        yield {"table": name, "response": noun(read(path).family)} | pooled(_split, path)


def _covered(path: Path, split: int) -> dict[str, tuple[float, float]]:
    """By the commands, as a user would."""
    table, found = pd.read_csv(path), {}
    rows = test_rows(len(table), split)
    run: Callable[..., object] = lambda *words: CliRunner().invoke(aclasso, map(str, words), catch_exceptions=False)  # noqa: E731
    with tempfile.TemporaryDirectory() as folder:
        table.drop(rows).to_csv(f"{folder}/training.csv", index=False)
        table.iloc[rows].to_csv(f"{folder}/test.csv", index=False)
        run("fit", f"{folder}/training.csv", "--response", "y", "--n-jobs", 1, "--out", folder)
        for model in ("acl", "bayes", "panel"):
            run("predict", folder, f"{folder}/test.csv", "--model", model, "--out", f"{folder}/out.csv")
            limits, y = pd.read_csv(f"{folder}/out.csv"), table["y"].to_numpy()[rows]
            found[model] = np.sum((limits["lower"] <= y) & (y <= limits["upper"])), len(rows)
            found[f"{model}_unusual"] = limits["unusual"].sum(), len(rows)
    return found


def limits(riboflavin: Path) -> Iterator[Row]:
    for name, path in tables(riboflavin).items():
        if (data := read(path)).family.is_measurement and len(data.y) >= 100:
            yield {"table": name, "rows": len(data.y)} | pooled(_covered, path, splits=5)
