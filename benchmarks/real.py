"""Real tables, from the folder that REAL_TABLES names: prediction against glmnet, and findings against other tools.

Each is NAME.csv.gz, with the response `y`, or `time` and `event`. A `peers.csv` beside them, with the columns table and
lasso, spares running glmnet on the same splits.
"""

import os
import shutil
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from peers import HERE, has_r_package
from sklearn.cross_decomposition import PLSRegression
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from aclasso.analysis.reading import read_table
from aclasso.families.reading import noun
from aclasso.methods.bayes import Bayes
from aclasso.methods.rival import Rival
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import split_rows
from aclasso.stages.rival import RivalOptions
from aclasso.support.threads import one_blas_thread
from aclasso.tables.options import ReadOptions
from aclasso.tuning.options import BayesOptions

PLANTED_IN = ("riboflavin", "eye", "protein", "wheat", "mice", "prostate", "glucose", "cookie")
WITH_FAULTS = ("protein", "prostate", "eye", "wheat", "body_site", "retention")
NEVER_TUNED_ON = ("colon", "liver", "srbct", "diatoms", "toxicity", "yeast")
SPECTRA = ("glucose", "cookie", "soil")
Row = dict[str, object]


def tables(riboflavin: Path) -> dict[str, Path]:
    folder = os.environ.get("REAL_TABLES")
    files = sorted(Path(folder).glob("*.csv.gz")) if folder else []
    found = {path.name.partition(".")[0]: path.resolve() for path in files}
    return ({"riboflavin": riboflavin} if riboflavin.exists() else {}) | found


@cache
def read(path: Path) -> Data:
    is_survival = path.suffix == ".gz" and "event" in pd.read_csv(path, nrows=0)
    options = ReadOptions(response="time", event="event") if is_survival else ReadOptions(response="y")
    return read_table(path, options)[1]


def test_rows(n: int, split: int) -> np.ndarray:
    return np.sort(np.random.default_rng(split // 5).permutation(n)[split % 5 :: 5])


def training_and_test(data: Data, split: int) -> tuple[Data, Data]:
    rows = test_rows(len(data.y), split)
    return data.rows(np.setdiff1d(np.arange(len(data.y)), rows)), data.rows(rows)


def loss(test: Data, predictor: np.ndarray) -> tuple[float, float]:
    """A sum and a count: of errors over the test rows, or of one concordance."""
    if test.family.is_judged_with_training:
        ones = np.ones(len(test.y))
        return test.family.measures(test.y, ones, predictor, ones)["concordance"].value, 1
    return test.family.errors(test.y, predictor.T).sum(), len(test.y)


def pooled(score: Callable[..., dict], path: Path, *arguments: object, splits: int = 15) -> dict[str, float]:
    with ProcessPoolExecutor(2) as pool:
        jobs = [pool.submit(score, path, split, *arguments) for split in range(splits)]
    results = [job.result() for job in jobs]
    return {name: float(np.divide(*np.sum([one[name] for one in results], axis=0))) for name in results[0]}


def _split(path: Path, split: int, methods: Sequence[str]) -> dict[str, tuple[float, float]]:
    training, test = training_and_test(read(path), split)
    bayes = Bayes(BayesOptions())
    depth = {"lambda_min_ratio": 1e-4} if path.name.startswith(SPECTRA) else {}
    known = {
        "acl": bayes.penalised,
        "bayes": bayes,
        "glmnet": Rival(RivalOptions(script=str(HERE.parent / "config/rivals/glmnet.R"), params=depth)),
    }
    folds = Folds.cross_validation(training, split_rows(training, 5, 0), new_rows=lambda: test.X)
    with one_blas_thread(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        predictors = {name: known[name].fit(folds).predict(test.X) for name in methods}
        if training.family.is_measurement:
            predictors |= {name: model.fit(training.X, training.y).predict(test.X) for name, model in _others().items()}
        return {name: loss(test, predictor) for name, predictor in predictors.items()}


class _TunedPLS:
    """With 1 to 20 components, by five folds. Later components leave earlier ones as they are, so one fit serves."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> "_TunedPLS":
        most, errors = min(20, len(y) // 2), 0.0
        for training, test in KFold(5, shuffle=True, random_state=0).split(X):
            model = PLSRegression(most).fit(X[training], y[training])
            fitted = np.cumsum(model.transform(X[test]) * model.y_loadings_, axis=1) * y[training].std(ddof=1)
            errors += np.sum((fitted + y[training].mean() - y[test, None]) ** 2, axis=0)
        self.predict = PLSRegression(1 + int(np.argmin(errors))).fit(X, y).predict
        return self


def _others() -> dict[str, Any]:
    return {
        "ridge": make_pipeline(StandardScaler(), RidgeCV(np.geomspace(1e-4, 1e6, 41))),
        "pls": _TunedPLS(),
        "forest": ExtraTreesRegressor(100, max_features=1 / 3, min_samples_leaf=2, random_state=0),
    }


def prediction(riboflavin: Path) -> Iterator[Row]:
    stored = Path(os.environ.get("REAL_TABLES", ""), "peers.csv")
    peers = pd.read_csv(stored, index_col="table")["lasso"] if stored.exists() else {}
    for name, path in tables(riboflavin).items():
        data = read(path)
        methods = ["acl", "bayes"]
        if name not in peers and has_r_package("glmnet"):
            methods.append("glmnet")
        errors = {"glmnet": peers.get(name, np.nan)} | pooled(_split, path, methods)
        yield {"table": name, "size": "{:,} × {:,}".format(*data.X.shape), "response": noun(data.family)} | errors


def _planted_study(riboflavin: Path, label: str, changes: dict) -> Iterator[Row]:
    found = tables(riboflavin)
    results = HERE / f"results/{label}"
    matrices = {
        name: {"matrix": str(found[name])} | ({"r2": 0.999} if name in SPECTRA else {})
        for name in PLANTED_IN
        if name in found
    }
    if not matrices:
        return
    config = yaml.safe_load((HERE.parent / "config/planted.yaml").read_text()) | {
        "results": str(results),
        "matrices": matrices,
    }
    shutil.rmtree(results, ignore_errors=True)
    results.mkdir(parents=True)
    (results / "config.yaml").write_text(yaml.safe_dump(config | changes, sort_keys=False))
    snakemake = Path(sys.executable).with_name("snakemake")
    subprocess.run(
        [snakemake, "--cores", "2", "--configfile", results / "config.yaml"],
        cwd=HERE.parent,
        check=True,
        capture_output=True,
    )
    columns = [
        "scenario",
        "method",
        "failed",
        "false_share",
        "false_share_of_all",
        "n_sets",
        "found",
        "sharpness",
        "any_set",
        "n_selected",
    ]
    yield from pd.read_csv(results / "summary/means.csv")[columns].to_dict("records")


def planted(riboflavin: Path) -> Iterator[Row]:
    scenarios = yaml.safe_load((HERE.parent / "config/planted.yaml").read_text())["scenarios"]
    scenarios["permuted"] = {"like": "planted", "planted": None, "permute_response": True}
    yield from _planted_study(riboflavin, "planted", {"scenarios": scenarios, "methods": ["bayes"]})


def faults(riboflavin: Path) -> Iterator[Row]:
    found = tables(riboflavin)
    matrices = {name: {"matrix": str(found[name])} for name in WITH_FAULTS if name in found}
    if "body_site" in matrices:
        matrices["body_site"]["read"] = {"response": "y", "transform": "log-cpm"}
    config = yaml.safe_load((HERE.parent / "config/faults.yaml").read_text())
    if matrices:
        changes = {key: config[key] for key in ("replicates", "batch_size", "scenarios", "methods")}
        yield from _planted_study(riboflavin, "faults", changes | {"matrices": matrices})


def planted_families(riboflavin: Path) -> Iterator[Row]:
    found = tables(riboflavin)
    scenarios = {name: {"like": "planted", "family": name} for name in ("cox", "multinomial", "poisson")}
    matrices = {name: str(found[name]) for name in ("eye", "protein", "prostate") if name in found}
    if matrices:
        changes = {"scenarios": scenarios, "methods": ["bayes"], "matrices": matrices}
        yield from _planted_study(riboflavin, "planted_families", changes)


def planted_peers(riboflavin: Path) -> Iterator[Row]:
    """On matrices that no setting was chosen on. susieR runs as the study's own rival, with the R on the PATH."""
    found, susie = tables(riboflavin), {"script": str(HERE.parent / "config/rivals/susie.R")}
    methods: dict = dict.fromkeys(("bayes", "acl", "acgl_ebic", "stability", "lasso"))
    if has_r_package("susieR"):
        methods["susieR"] = susie
        has_dense = 'quit(status = !"unmappable_effects" %in% names(formals(susieR::susie)))'
        if subprocess.run(["Rscript", "-e", has_dense], check=False).returncode == 0:
            methods["susieR_dense"] = susie | {"params": {"unmappable_effects": "inf", "coverage": 0.9}}
    scenarios = {"clean": None, "diffuse": {"like": "clean", "r2": 0.7, "diffuse": 0.35}}
    if matrices := {name: str(found[name]) for name in NEVER_TUNED_ON if name in found}:
        changes = {"scenarios": scenarios, "methods": methods, "matrices": matrices, "replicates": 10}
        yield from _planted_study(riboflavin, "planted_peers", changes)
