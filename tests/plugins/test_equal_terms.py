"""What a rival is given, and how it is bounded."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from running import ROOT, Here, resolved
from sklearn.linear_model import Ridge

from aclasso.errors import InputError
from aclasso.pipeline.cache.store import read_arrays
from aclasso.pipeline.schedulers.resources import memory_mb, runtime_minutes

RIDGE = {"estimator": "sklearn.linear_model.Ridge", "tune": {"alpha": [1e4, 10.0, 1e-3]}}
MINE = """
import os
import numpy as np

class Mean:
    def fit(self, X, y, X_val=None, y_val=None):
        self.level = y_val.mean() + float(os.environ.get("SHIFT", 0))
        self.coef_, self.findings_ = np.zeros(X.shape[1]), [[0, 1], [59]]
    def predict(self, X):
        return np.full(len(X), self.level)
"""
SCRIPT = """
import sys
import numpy as np
names = "validation", "validation_X", "new_X"
y, X, new = (np.loadtxt(f"{sys.argv[1]}/{name}.csv", delimiter=",", skiprows=1) for name in names)
np.savetxt(f"{sys.argv[1]}/predictions.csv", np.full(len(new), y[:, 0].mean() + X[0, 0]), header="y")
"""


def stored(study, stage, name):
    return read_arrays(next(study.results.glob(f"{stage}/**/*.npz")))[name]


def test_validation_rows_choose_among_the_values_and_train_nothing():
    study = Here(methods={"ridge": RIDGE | {"validation_rows": True}}, replicates=1).run()
    X, y = stored(study, "design", "X")[0].astype(float), stored(study, "response", "y")[0]
    fits = [Ridge(alpha).fit(X[:40], y[:40]) for alpha in RIDGE["tune"]["alpha"]]
    best = max(fits, key=lambda fit: fit.score(X[40:], y[40:]))
    assert best.alpha == 10
    np.testing.assert_allclose(stored(study, "rival", "coef")[0], best.coef_, atol=1e-8)


@pytest.mark.parametrize("kind", ["estimator", "script", "environment"])
def test_a_rival_that_asks_gets_the_validation_rows(kind):
    Path("mine.py").write_text(MINE)
    Path("script.py").write_text(SCRIPT)
    entry = {"script": "script.py"} if kind == "script" else {"estimator": "mine.Mean"}
    if kind == "environment":  # a folder that is laid out like one of conda's
        for folder in ("conda-meta", "bin", "etc/conda/activate.d"):
            Path("env", folder).mkdir(parents=True)
        Path("env/etc/conda/activate.d/shift.sh").write_text("export SHIFT=100")
        Path("env/bin/python").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"')
        Path("env/bin/python").chmod(0o755)
        entry["conda"] = "env"
    study = Here(methods={"mine": entry | {"validation_rows": True}}, replicates=1).run()
    added = {"script": stored(study, "design", "X")[0, 40, 0], "environment": 100}.get(kind, 0)
    assert stored(study, "rival", "predictor")[0, 0] == pytest.approx(
        stored(study, "response", "y")[0, 40:].mean() + added
    )
    assert kind == "script" or study.scores().loc[0, ["n_sets", "n_selected"]].tolist() == [2, 3]


@pytest.mark.parametrize(
    ("rival", "tuning", "is_equal"),
    [
        ({}, "validation", False),
        ({"tuning": "validation"}, "validation", False),
        ({}, "cv", True),
        ({"validation_rows": True}, "validation", True),
    ],
)
def test_a_comparison_on_unequal_terms_is_marked(rival, tuning, is_equal):
    study = Here(methods={"lasso": None, "ridge": RIDGE | rival}, tuning=tuning, replicates=2)
    assert ("not on equal terms" in study.page()) != is_equal
    assert set(study.table("paired")["equal_terms"]) == {is_equal}


def test_a_timeout_ends_a_script_and_what_it_started():
    Path("slow.sh").write_text("sleep 60 &\necho $! >pid\nwait\n")
    scores = Here(methods={"slow": {"script": "slow.sh", "timeout": 1}, "lasso": None}, replicates=1).run().scores()
    assert scores["status"].tolist() == ["failed", "ok"] and "timeout of 1 s" in scores["failure"][0]
    pid = int(Path("pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == "zombie"


def test_memory_and_time_are_asked_for_and_redo_nothing():
    plain, asking = (
        Here(methods={"ridge": RIDGE | more}).plan.runs[0].step for more in ({}, {"mem_mb": 9000, "runtime": 45})
    )
    assert [resource(asking.inputs["fit"], "1-4") for resource in (memory_mb, runtime_minutes)] == [9000, 45]
    assert memory_mb(asking, "1-4") < 9000 and asking.digest == plain.digest


def test_an_environments_file_is_watched():
    Path("fit.R").touch()
    entry = {"script": "fit.R", "conda": "env.yaml"}
    seen = [Path("env.yaml").write_text(text) and Here(methods={"a": entry}).plan.runs[0].step.digest for text in "ab"]
    assert seen[0] != seen[1]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"tune": {}, "validation_rows": True}, "takes no X_val and y_val"),
        ({"tune": {"alpha": 1}}, "a list of values"),
        ({"tune": {"alhpa": [1]}}, "alhpa"),
        ({"conda": "absent.yaml"}, "'absent.yaml' is neither"),
        ({"timeout": 0}, "timeout must be"),
        ({"mem_mb": "8G"}, "mem_mb must be"),
    ],
)
def test_a_wrong_option_stops_before_any_job(entry, message):
    with pytest.raises(InputError, match=f"methods.ridge: .*{message}"):
        resolved(methods={"ridge": RIDGE | entry})


@pytest.mark.skipif(
    not shutil.which("Rscript") or os.system("Rscript -e 'library(glmnet)' 2>/dev/null"), reason="needs R's glmnet"
)
@pytest.mark.slow
def test_glmnet_on_the_validation_rows_is_our_lasso():
    families = ["gaussian", "binomial", "multinomial", "poisson", "cox"]
    scenario = {"n": 80, "p": 30, "blocks": 5, "active": ["1-10"], "sigma": 4, "family": families}
    methods = {"lasso": None, "glmnet": {"script": str(ROOT / "config/rivals/glmnet.R"), "validation_rows": True}}
    scores = Here(scenarios={"a": scenario}, methods=methods, replicates=1).run().scores()
    assert set(scores["status"]) == {"ok"}, scores["failure"].tolist()
    np.testing.assert_allclose(scores["test_error"][1::2], scores["test_error"][::2], rtol=0.03)
