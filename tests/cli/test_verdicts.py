"""What `aclasso fit` tells its user, against values that are known beforehand."""

import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline
from wording import says

import aclasso as package

pytestmark = pytest.mark.slow


def table(seed, n, p):
    rng = np.random.default_rng(seed)
    return rng, pd.DataFrame(rng.standard_normal((n, p))).add_prefix("g")


def fit(aclasso, frame, *words):
    frame.to_csv("data.csv", index=False)
    return aclasso("fit", "data.csv", "--response", "y", "--out", "fit", *words)


def page():
    return html.unescape(re.sub(r"<[^>]*>", "", Path("fit/report.html").read_text()))


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("hazard", ["--event", "event"]),
        ("hazard", ["--event", "event_but_one"]),
        ("odds", []),
        ("odds", ["--subject", "patient"]),
        ("rate", ["--family", "poisson"]),
    ],
    ids=str,
)
def test_the_ratio_on_the_page_is_the_true_one(aclasso, kind, words):
    rng, frame = table(0, 1000, 6)
    eta = np.log(4.5) * frame["g2"] / frame["g2"].std()
    y = {
        "hazard": rng.exponential(np.exp(-eta)),
        "odds": 1 * (eta + rng.logistic(size=1000) > 0),
        "rate": rng.poisson(np.exp(eta)),
    }
    extra = {"event": 1, "event_but_one": np.sign(np.arange(1000)), "patient": np.arange(1000) // 4}
    frame = frame.assign(y=y[kind], **{name: extra[name] for name in words if name in extra})
    fit(aclasso, frame, *words, "--outer-folds", 0)
    assert float(re.search(rf"{kind} ratio (?:is |of )?([\d.]+\d)", page())[1]) == pytest.approx(4.5, rel=0.13)


def test_better_and_worse_than_the_lasso(aclasso):
    rng, frame = table(1, 150, 140)
    frame["y"] = frame.to_numpy() @ rng.choice([-1, 1], 140) + 3 * rng.standard_normal(150)
    fit(aclasso, frame, "--method", "bayes")
    assert says(page(), "bayes", "better", "Lasso")
    frame["y"] = frame["g0"] + frame["g1"] + 0.1 * rng.standard_normal(150)
    fit(aclasso, frame, "--alpha", 0.5, "--outer-folds", 2)
    assert says(page(), "bayes", "worse", "Lasso")


def test_the_interval_of_a_held_out_measure_counts_subjects_and_not_rows(aclasso):
    rng, frame = table(2, 30, 5)
    frame = frame.assign(y=frame["g0"] + rng.standard_normal(30), patient=np.arange(30)).loc[np.arange(30).repeat(9)]
    frame.iloc[:, :6] += 0.01 * rng.standard_normal((270, 6))
    printed = fit(aclasso, frame, "--subject", "patient")
    rows = pd.read_csv("fit/held_out.csv")
    squares = ((rows["observed"] - rows["bayes_prediction"]) ** 2).groupby(np.arange(270) // 9).mean()
    rmse, low, high = map(float, re.search(r"bayes +\d+ +.*?\) +(\S+) \((\S+) to (\S+)\)", printed).groups())
    assert rmse == pytest.approx(squares.mean() ** 0.5, abs=0.006)
    # Rows taken as independent would give a third of this. Training on shared rows and having few subjects add to it.
    of_subjects = 1.96 * squares.std(ddof=0) / 30**0.5 / rmse
    assert of_subjects < high - low < 1.6 * of_subjects
    assert "270 samples from 30 subjects" in printed


def test_an_outer_fold_learns_means_limits_and_the_transform_without_its_rows(aclasso):
    rng, frame = table(3, 60, 5)
    X = np.exp(frame).mask(rng.random((60, 5)) < 0.1)
    y = frame["g0"] + frame["g1"] + 0.3 * rng.standard_normal(60)
    X.iloc[:4, 0], X.iloc[4, 1], X.iloc[5, 2] = 0, 1e30, 1e-9  # zeros count as half of the least value in training
    fixed = ["--screen-alpha", 0.01, "--alpha", 0.01, "--cluster-model", "individual"]
    fit(aclasso, X.assign(y=y), *fixed, "--transform", "log", "--missing", "impute", "--outer-folds", 3)
    rows = pd.read_csv("fit/held_out.csv")
    for fold in (1, 2, 3):
        test = rows["fold"] == fold
        lasso = package.AdaptiveClusterLasso(
            missing="impute", screen_alpha=0.01, alpha=0.01, cluster_model="individual"
        )
        model = make_pipeline(package.SampleTransformer("log"), lasso).fit(X[~test], y[~test])
        np.testing.assert_allclose(rows["prediction"][test], model.predict(X[test]), atol=1e-6)


def test_a_stored_transform_leaves_a_covariate_alone_when_columns_before_it_are_dropped(aclasso):
    rng, frame = table(4, 80, 12)
    frame = np.exp(frame).assign(age=rng.uniform(20, 80, 80))
    truth = np.log(frame["g9"]) + 0.1 * frame["age"]
    words = ["--transform", "log", "--covariate", "age", "--outer-folds", 0, "--rule", "1se"]
    fit(aclasso, frame.assign(y=truth + 0.05 * rng.standard_normal(80)), *words)
    frame[["age", "g9"]].to_csv("new.csv", index=False)
    aclasso("predict", "fit", "new.csv", "--out", "predicted.csv")
    np.testing.assert_allclose(pd.read_csv("predicted.csv")["prediction"], truth, atol=0.15)


def test_directions_names_and_numbers_agree_in_the_terminal_the_page_and_the_files(aclasso):
    rng, frame = table(5, 100, 10)
    frame["y"] = np.where(2 * frame["g1"] - 2 * frame["g7"] + rng.standard_normal(100) > 0, "ill", "healthy")
    printed = fit(aclasso, frame, "--fdr", 0.05)
    assert "More g1 goes with y = ill" in page() and "More g7 goes with y = healthy" in page()
    assert "once the other variables" not in page() and says(page(), "false discovery rate", "at most 0.05")
    findings, variables = pd.read_csv("fit/findings.csv"), pd.read_csv("fit/variables.csv", index_col="variable")
    assert dict(findings[["members", "direction"]].to_numpy()) == {"g1": "positive", "g7": "negative"}
    assert variables["finding"].dropna().index.tolist() == ["g1", "g7"] and variables["lead"][["g1", "g7"]].isna().all()
    assert "There are 2 findings" in printed and says(printed, "The variables predict y")
    rows = pd.read_csv("fit/held_out.csv")
    sensitivity = (rows["bayes_prediction"] == "ill")[rows["observed"] == "ill"].mean()
    assert float(re.search(r"bayes +\d+ +\S+ \(.*?\) +\S+ +(\S+)", printed)[1]) == pytest.approx(sensitivity, abs=0.006)


def test_a_ratio_is_that_within_a_subject_and_given_the_covariates(aclasso):
    rng, frame = table(6, 6000, 5)
    patient, age = np.arange(6000) // 5, frame["g2"] + rng.standard_normal(6000)
    y = frame["g2"] + 0.5 * age + 1.5 * rng.standard_normal(1200)[patient] + rng.logistic(size=6000) > 0
    words = ["--subject", "patient", "--covariate", "age", "--outer-folds", 0]
    fit(aclasso, frame.assign(y=1 * y, patient=patient, age=age), *words)
    assert float(re.search(r"odds ratio (?:is |of )?([\d.]+\d)", page())[1]) == pytest.approx(np.e, rel=0.15)


def test_a_lead_that_holds_only_for_rows_taken_as_independent_is_no_verdict(aclasso):
    rng, frame = table(10, 30, 3)
    frame = frame.assign(y=0.35 * frame["g0"] + rng.standard_normal(30), patient=np.arange(30)).loc[
        np.arange(30).repeat(20)
    ]
    frame.iloc[:, :4] += 0.01 * rng.standard_normal((600, 4))
    printed = fit(aclasso, frame, "--subject", "patient")
    rows = pd.read_csv("fit/held_out.csv")
    gains = (rows["observed"] - rows["mean_only_prediction"]) ** 2 - (rows["observed"] - rows["prediction"]) ** 2
    assert 2.5 * gains.sem() < gains.mean() < 1.9 * gains.groupby(np.arange(600) // 20).mean().sem()
    assert says(printed, "too few", "predict")


def test_the_expected_false_findings_the_diffuse_share_and_the_names_of_leads_and_rows(aclasso):
    rng, frame = table(7, 100, 40)
    frame["y"] = frame.iloc[:, :8] @ np.linspace(0.3, 1, 8) + rng.standard_normal(100)
    printed = fit(aclasso, frame.assign(sample=[f"s{row:03}" for row in range(100)]), "--fdr", 0.2, "--outer-folds", 2)
    false = (1 - pd.read_csv("fit/findings.csv")["probability"]).sum()
    assert false > 0.05 and float(re.search(r"false ones is ([\d.]+\d)", printed)[1]) == pytest.approx(false, abs=0.051)
    assert int((re.search(r"about (\d+)% is spread", printed) or [0, 0])[1]) < 40 and "nearly all" not in printed
    assert pd.read_csv("fit/leads.csv")["lead"][:2].tolist() == ["L1", "L2"]
    variables = pd.read_csv("fit/variables.csv")
    labels = variables["finding"].dropna()
    assert len(labels) and labels.str.startswith("F").all() and "L1" in variables["lead"].tolist()
    rows = pd.read_csv("fit/held_out.csv")
    np.testing.assert_allclose(rows["observed"], frame["y"][rows["sample"].str[1:].astype(int)])


def test_a_stored_model_clips_a_wild_value_one_range_beyond_the_training_values(aclasso):
    rng, frame = table(8, 60, 3)
    fit(aclasso, frame.assign(y=3 * frame["g1"] + 0.01 * rng.standard_normal(60)), "--outer-folds", 0)
    low, high = frame["g1"].min(), frame["g1"].max()
    pd.DataFrame({"g0": 0.0, "g1": [-1e6, 1.0, 1e6], "g2": 0.0}).to_csv("new.csv", index=False)
    aclasso("predict", "fit", "new.csv", "--out", "predicted.csv")
    expected = 3 * np.array([2 * low - high, 1, 2 * high - low])
    np.testing.assert_allclose(pd.read_csv("predicted.csv")["prediction"], expected, rtol=0.01)
