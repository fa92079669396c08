"""Rivals that only select, and the refit that predicts for them."""

from pathlib import Path

import numpy as np
import pytest
from running import TINY, Here
from sklearn.linear_model import LinearRegression, LogisticRegression, PoissonRegressor
from wording import says

from aclasso.families import FAMILIES
from aclasso.families.fitting import unpenalised_fit

MINE = """
import sys
import numpy as np
import pandas as pd

class Sets:
    def __init__(self, sets):
        self.sets = sets
    def fit(self, X, y):
        self.findings_ = self.sets

class Sorted:
    def fit(self, X, y):
        self.p = X.shape[1]
    def get_support(self):
        return pd.Series(np.arange(self.p) < 3).sort_values()

class Refit:
    def fit(self, X, y):
        self.level, *slopes = np.linalg.lstsq(np.column_stack([np.ones(len(X)), X[:, :3]]), y, rcond=None)[0]
        self.coef_ = np.r_[slopes, np.zeros(X.shape[1] - 3)]
    def predict(self, X):
        return self.level + X @ self.coef_

class Idle:
    def fit(self, X, y):
        pass

if __name__ == "__main__":
    open(f"{sys.argv[1]}/selected.csv", "w").write("set\\n1\\n2\\n3\\n" + "0\\n" * 57)
"""


@pytest.fixture(autouse=True)
def mine(in_an_empty_folder):
    Path("mine.py").write_text(MINE)


def sets(*chosen):
    return {"estimator": "mine.Sets", "params": {"sets": list(chosen)}}


def test_a_selector_has_the_error_of_least_squares_on_its_columns():
    methods = {"sets": sets([0], [1, 2]), "mask": {"estimator": "mine.Sorted"}, "script": {"script": "mine.py"}}
    study = Here(methods=methods | {"by_hand": {"estimator": "mine.Refit"}}, replicates=2)
    page, errors = study.page(), study.scores().pivot(index="replicate", columns="method", values="mse")
    for name in methods:
        np.testing.assert_allclose(errors[name], errors["by_hand"])
        assert says(page, f"{name} only selects", "least-squares refit")
    assert "by_hand only selects" not in page and (study.scores()["tpr"] == 0.3).all()


@pytest.mark.parametrize("family", ["gaussian", "binomial", "multinomial", "poisson", "cox"])
def test_it_may_select_nothing_or_more_columns_than_there_are_rows(family):
    methods = {"none": sets(), "all": sets(list(range(60))), "idle": {"estimator": "mine.Idle"}}
    scores = Here(scenarios={"s": TINY | {"family": family}}, methods=methods, replicates=1).run().scores()
    assert scores["n_selected"][:2].tolist() == [0, 60] and np.isfinite(scores["test_error"][:2]).all()
    assert "selects nothing" in scores["failure"][2]


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("gaussian", LinearRegression()),
        ("binomial", LogisticRegression(C=1e9, tol=1e-10)),
        ("multinomial", LogisticRegression(C=1e9, tol=1e-10)),
        ("poisson", PoissonRegressor(alpha=0, tol=1e-10)),
    ],
)
def test_the_refit_agrees_with_scikit_learn(name, peer):
    rng, family, columns = np.random.default_rng(1), FAMILIES[name](), np.array([0, 2, 3])
    X, weights = 3 + rng.standard_normal((200, 5)) * [1, 1, 2, 0.5, 1], rng.uniform(0.5, 2, 200)
    signal = 0.4 * (X[:, columns] - 3)
    y = signal.sum(axis=1) + rng.standard_normal(200) if name == "gaussian" else family.simulate(signal, rng)
    coef, intercept = unpenalised_fit(family, X, y, weights, columns)
    peer.fit(X[:, columns], y if y.ndim == 1 else y[:, 0], sample_weight=weights)
    np.testing.assert_allclose(coef[..., columns], peer.coef_.squeeze(), atol=1e-3)
    np.testing.assert_allclose(intercept, peer.intercept_, atol=5e-3)
    assert not coef[..., [1, 4]].any()
