"""Strata and late entry, against R's answers and against the definitions written out row by row."""

import numpy as np
import pandas as pd
import pytest
from running import ROOT

import aclasso
from aclasso.errors import InputError
from aclasso.families import Cox
from aclasso.families.reading import with_strata

REFERENCE = ROOT / "tests/reference"
pytestmark = pytest.mark.filterwarnings("error")


def cohort(seed, n=300, p=40, effect=0.8):
    """Age is the clock. Column 1 follows the age at entry and column 2 the stratum, and only column 0 acts."""
    rng = np.random.default_rng(seed)
    X, strata, entry = rng.standard_normal((n, p)), rng.integers(3, size=n), rng.uniform(0, 4, n)
    X[:, 0] += 0.5 * (strata - 1)
    X[:, 1], X[:, 2] = entry + 0.3 * X[:, 1], strata + 0.3 * X[:, 2]
    time = (entry**2 + rng.exponential(np.exp(-effect * X[:, 0]) * 4.0**strata)) ** 0.5
    end = entry + rng.exponential(4, n)
    return X, np.column_stack([np.minimum(time, end), time <= end]), strata, entry


def at_risk(y, strata, entry):
    """Whether row j is, at the time of row i."""
    return (strata[:, None] == strata) & (entry < y[:, [0]]) & (y[:, [0]] <= y[:, 0])


@pytest.mark.parametrize("problem", ["strata", "entry", "both"])
def test_paths_are_those_of_glmnet_and_coxph(problem):
    X = pd.read_csv(REFERENCE / "design.csv").drop(columns=["y", "label", "weight"]).to_numpy()
    rows = pd.read_csv(REFERENCE / "risk_sets.csv")
    given = {"strata": rows["stratum"], "entry": rows["entry"]}
    given = given if problem == "both" else {problem: given[problem]}
    answers = pd.read_csv(REFERENCE / "risk_set_coefficients.csv").query("problem == @problem")
    assert len(answers) == 3
    for _, answer in answers.iterrows():
        expected = answer.drop(["problem", "alpha"]).dropna().to_numpy(float)
        alphas = [answer["alpha"] or 1e-9]
        path = aclasso.group_lasso_path(
            X[:, : len(expected)],
            rows[["time", "event"]],
            None,
            alphas,
            "cox",
            tol=1e-13 if answer["alpha"] else 1e-9,
            **given,
        )
        np.testing.assert_allclose(path.coefs[0], expected, atol=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_optimality_residuals_and_concordance_are_as_defined(seed):
    rng = np.random.default_rng(seed)
    X, y, strata, entry = cohort(seed, n=rng.integers(25, 70), p=rng.integers(5, 90))
    y[:, 0], entry, weights = np.ceil(4 * y[:, 0]) / 4, np.floor(4 * entry) / 4, rng.uniform(0.2, 2, len(y))
    options = {"family": "cox", "sample_weight": weights, "strata": strata, "entry": entry}
    whole = aclasso.group_lasso_path(X, y, **options)
    assert whole.gaps.max() <= 1e-6
    path = aclasso.group_lasso_path(X, y, alphas=whole.alphas[:61], tol=1e-9, **options)
    eta, inside = X @ path.coefs[60], at_risk(y, strata, entry)
    chances = inside * weights * np.exp(eta) / (inside @ (weights * np.exp(eta)))[:, None]
    residuals = weights * y[:, 1] - (weights * y[:, 1]) @ chances
    slopes = residuals @ X / weights.sum() / path.alphas[60]
    assert np.abs(slopes).max() < 1.002
    np.testing.assert_allclose(slopes[path.coefs[60] != 0], np.sign(path.coefs[60][path.coefs[60] != 0]), atol=0.002)

    family, coded = with_strata(Cox(), y, strata, entry)
    np.testing.assert_allclose(weights * family.residuals(coded, weights, eta), residuals, atol=1e-9)
    pairs = np.outer(weights * y[:, 1], weights) * inside * ((y[:, [0]] < y[:, 0]) | (y[:, 1] == 0))
    expected = np.sum(pairs * (1 + np.sign(eta[:, None] - eta)) / 2) / pairs.sum()
    assert family.measures(coded, weights, eta, 0 * eta)["concordance"].estimate(None)[0] == pytest.approx(expected)


def test_findings_name_the_cause_and_not_what_follows_entry_or_stratum():
    X, y, strata, entry = cohort(0)
    assert 1 in np.concatenate(aclasso.BayesianClusterCox().fit(X, y).findings_)
    model = aclasso.BayesianClusterCox().fit(X, y, strata=strata, entry=entry)
    assert [one.tolist() for one in model.findings_] == [[0]]
    low, high = model.effect_intervals_[0] / X[:, 0].std()
    assert 0.5 < low < 0.8 < high < 1.1
    assert not {"x1", "x2"} & set(model.associations()["variable"])


def test_survival_is_that_of_each_stratum():
    X, y, strata, entry = cohort(1, n=3000, p=3)
    model = aclasso.AdaptiveClusterLassoCox(covariates=[0]).fit(X, y, strata=strata, entry=entry)
    new = np.tile([0.0, 2.0, 1.0], (2, 1))
    np.testing.assert_allclose(
        model.predict_survival(new, [2.0], strata=[1, 2])[:, 0], np.exp([-4 / 4, -4 / 16]), atol=0.06
    )
    with pytest.raises(InputError, match="needs the strata"):
        model.predict_survival(new, [2.0])
    with pytest.raises(InputError, match="no stratum '7'"):
        model.predict_survival(new, [2.0], strata=[1, 7])


def test_an_entry_after_the_exit_names_its_row():
    X, y, _, entry = cohort(0, n=30)
    entry[4] = y[4, 0] + 1
    with pytest.raises(InputError, match=r"entry, row 4 .*not before"):
        aclasso.AdaptiveClusterLassoCox().fit(X, y, entry=entry)
