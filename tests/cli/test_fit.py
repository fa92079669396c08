import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import assert_self_contained, blocks
from running import BIN, run
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import cross_val_score
from wording import says

from aclasso import AdaptiveClusterLasso, AdaptiveClusterLassoClassifier, ClusterStabilitySelection
from aclasso.families import Binomial, Gaussian
from aclasso.samples.data import Data
from aclasso.samples.splits import outer_splits
from aclasso.support.files import checksum

X, Y = blocks(p=40)
FRAME = (
    pd.DataFrame(X, index=[f"s{row:03d}" for row in range(80)])
    .add_prefix("g")
    .rename(columns={"g0": "<b>x</b>", "g5": "=1+1", "g6": "$\\bad{$"})
)
STORED = Path(__file__).parent.parent / "stored"


@pytest.fixture(autouse=True)
def data_file(tmp_path):
    FRAME.assign(y=Y).to_csv(tmp_path / "data.csv")


def test_results_are_the_estimators(aclasso):
    printed = aclasso("fit", "data.csv", "--response", " Y", "--out", 'it\'s "here"', "--seed", 3, "--stability")
    assert says(printed, "Read", "80 samples", "40 variables")
    out, model = Path('it\'s "here"'), AdaptiveClusterLasso(random_state=3).fit(X, Y)
    variables, clusters = pd.read_csv(out / "variables.csv"), pd.read_csv(out / "clusters.csv")
    np.testing.assert_allclose(variables["coefficient"], model.coef_, atol=1e-10)
    assert variables["cluster"].tolist() == model.labels_.tolist()
    assert variables["selected"].tolist() == model.get_support().tolist()
    stable = ClusterStabilitySelection(random_state=3).fit(X, Y)
    np.testing.assert_allclose(variables["stability"], stable.frequencies_[stable.labels_])
    assert (
        pytest.approx(clusters["stability"].tolist())
        == variables.groupby("cluster")["stability"].mean()[clusters["cluster"]].tolist()
    )
    stored = json.loads((out / "model.json").read_text())
    assert (stored["seed"], stored["input"]["files"][0]["sha256"]) == (3, checksum("data.csv"))


def test_held_out_rows_are_unseen_by_the_tuning(aclasso):
    aclasso("fit", "data.csv", "--response", "y", "--out", "fit", "--outer-folds", 2)
    errors = [
        np.mean((Y[test] - AdaptiveClusterLasso().fit(X[train], Y[train]).predict(X[test])) ** 2)
        for train, test in outer_splits(Data(X, Y), 2, 0)
    ]
    rows = json.loads(Path("fit/model.json").read_text())["held_out"]
    assert [row["method"] for row in rows] == ["aclasso", "lasso", "mean only"]
    assert rows[0]["error"] == pytest.approx(np.mean(errors))


@pytest.mark.slow
@pytest.mark.parametrize("repeated", [False, True])
def test_on_pure_noise_the_held_out_error_is_no_better_than_the_means(aclasso, repeated):
    """A tiny alpha memorises whatever it trains on, so any test row that leaked would show."""
    rng, patient = np.random.default_rng(0), np.arange(60) // (3 if repeated else 1)
    frame = pd.DataFrame(rng.standard_normal((60, 201))[patient]).add_prefix("g")
    frame.assign(patient=[f"p{number}" for number in patient]).to_csv("noise.csv", index=False)
    words = ["--screen-alpha", 0.01, "--alpha", 0.01, *["--subject", "patient"] * repeated]
    aclasso("fit", "noise.csv", "--response", "g0", "--out", "fit", *words)
    errors = {row["method"]: row["error"] for row in json.loads(Path("fit/model.json").read_text())["held_out"]}
    assert errors["aclasso"] > 0.8 * errors["mean only"]  # with room for luck: a leak gives almost 0
    assert errors["mean only"] > frame["g0"].var(ddof=0)


@pytest.mark.slow
@pytest.mark.parametrize("logistic", [False, True])
def test_the_baseline_has_the_covariates(aclasso, logistic):
    y, reference = (1.0 * (Y > 0), LogisticRegression(C=1e12, tol=1e-10)) if logistic else (Y, LinearRegression())
    FRAME.assign(y=y).to_csv("data.csv")
    printed = aclasso("fit", "data.csv", "--response", "y", "--out", "fit", "--outer-folds", 2, "--covariate", "g1")
    assert "with the covariates alone" in printed
    assert says(Path("fit/report.html").read_text(), "39 variables", "covariates")
    splits = outer_splits(Data(X, y, Binomial() if logistic else Gaussian()), 2, 0)
    scoring = "neg_log_loss" if logistic else "neg_mean_squared_error"
    expected = -cross_val_score(reference, X[:, [1]], y, cv=splits, scoring=scoring).mean()
    baseline = json.loads(Path("fit/model.json").read_text())["held_out"][-1]
    assert (baseline["method"], baseline["error"]) == ("covariates only", pytest.approx(expected, rel=1e-3))


@pytest.mark.slow
def test_weights_reach_the_fit_the_stored_means_and_each_held_out_measure(aclasso):
    weights, y = np.resize([1.0, 9, 3], 80), 1.0 * (Y + 4 * np.sin(np.arange(80)) > 0)
    FRAME.assign(y=y, w=weights).to_csv("data.csv")
    aclasso("fit", "data.csv", "--response", "y", "--weight", "w", "--out", "fit", "--outer-folds", 4)
    stored, errors, wrong, totals = json.loads(Path("fit/model.json").read_text()), [], [], []
    for train, test in outer_splits(Data(X, y, Binomial()), 4, 0):
        model = AdaptiveClusterLassoClassifier().fit(X[train], y[train], weights[train])
        errors.append(log_loss(y[test], model.predict_proba(X[test]), sample_weight=weights[test]))
        wrong.append(1 - model.score(X[test], y[test], weights[test]))
        totals.append(weights[test].sum())
    own = stored["held_out"][0]
    assert [own["error"], own["misclassified"]] == pytest.approx(np.average([errors, wrong], 1, totals))
    assert own["standard_error"] == pytest.approx(np.sqrt(np.cov(errors, aweights=totals, ddof=0) / 3))
    first = stored["variables"][0]
    assert first["mean"] == pytest.approx(np.average(FRAME[first["name"]], weights=weights))


def test_names_stay_text(aclasso):
    aclasso("fit", "data.csv", "--response", "y", "--out", "fit", "--outer-folds", 0, "--stability")
    page = Path("fit/report.html").read_text()
    assert "&lt;b&gt;x&lt;/b&gt;" in page and "<b>x</b>" not in page
    assert "pulled in by" in page
    assert_self_contained(page)
    assert "'=1+1" in pd.read_csv("fit/variables.csv")["variable"].tolist()
    for name in ("variables", "clusters", "stability"):
        cells = pd.read_csv(f"fit/{name}.csv", dtype=str).stack()
        assert len(cells) and not cells.str.startswith("=", na=False).any()


def test_predict_matches_columns_by_name(aclasso):
    aclasso("fit", "data.csv", "--response", "y", "--out", "fit", "--outer-folds", 0)
    FRAME.iloc[:3, ::-1].to_csv("new.csv")
    aclasso("predict", "fit", "new.csv", "--out", "predicted.csv")
    predicted = pd.read_csv("predicted.csv")
    assert predicted["sample"].tolist() == ["s000", "s001", "s002"]
    np.testing.assert_allclose(predicted["prediction"], AdaptiveClusterLasso().fit(X, Y).predict(X[:3]))
    FRAME.drop(columns="g7").to_csv("new.csv")
    assert "'g7'" in aclasso("predict", "fit", "new.csv", "--out", "predicted.csv", fails=True)
    assert "written as CSV" in aclasso("predict", "fit", "data.csv", "--out", "predicted.xlsx", fails=True)
    assert "would replace the input" in aclasso("predict", "fit", "data.csv", "--out", "data.csv", fails=True)


def test_two_classes_with_gaps_a_text_covariate_and_a_text_column(aclasso):
    sex, labels = np.resize(["f", "m"], 80), np.where(Y + 3 * np.sin(np.arange(80)) > 0, "yes", "no")
    frame = FRAME.mask(np.eye(80, 40, dtype=bool))
    frame.assign(sex=sex, note=np.resize(list("abc"), 80), ill=labels).to_csv("data.csv")
    words = ["fit", "data.csv", "--response", "ill", "--covariate", "sex", "--out", "fit", "--outer-folds", 2]
    assert "40 missing" in aclasso(*words, fails=True)
    printed = aclasso(*words, "--missing", "impute")
    assert "logistic" in printed and "note" in printed
    aclasso("predict", "fit", "data.csv", "--out", "predicted.csv")
    design = frame.assign(sex=sex == "m")
    model = AdaptiveClusterLassoClassifier(covariates=["sex"], missing="impute").fit(design, labels)
    predicted = pd.read_csv("predicted.csv")
    np.testing.assert_allclose(predicted["probability"], model.predict_proba(design)[:, 1], atol=1e-7)
    assert predicted["prediction"].tolist() == model.predict(design).tolist()


def test_flags_reach_the_method(aclasso):
    Path("groups.csv").write_text("Pathways\n\nVariable;Cluster\ng1;é\ng39 ;é\ngone;é\n", "utf-16")
    words = ["fit", "data.csv", "--response", "y", "--out", "fit", "--outer-folds", 0]
    aclasso(*words, "--screen", "none", "--cut", 3, "--cluster-model", "group")
    assert set(pd.read_csv("fit/variables.csv")["cluster"]) == {0, 1, 2}
    assert says(aclasso(*words, "--clusters", "groups.csv", "--screen", "none"), "1 name", "not in", "'gone'")
    assert pd.read_csv("fit/clusters.csv").query("size > 1")["members"].tolist() in (["g1; g39"], ["g39; g1"])
    assert pd.read_csv("fit/clusters.csv")["name"].dropna().tolist() == ["é"]
    assert pd.read_csv("fit/variables.csv").query("cluster_name == 'é'")["variable"].tolist() == ["g1", "g39"]
    assert "<td>é</td>" in Path("fit/report.html").read_text()


@pytest.mark.parametrize("y", [np.sin(np.arange(80) ** 2), Y], ids=["noise", "signal"])
def test_an_empty_selection_is_an_ordinary_result(aclasso, y):
    FRAME.assign(y=y).to_csv("data.csv")
    aclasso("fit", "data.csv", "--response", "y", "--out", "fit", "--screen-alpha", 99)
    assert "No cluster was selected" in Path("fit/report.html").read_text()
    aclasso("predict", "fit", "data.csv", "--out", "predicted.csv")
    np.testing.assert_allclose(pd.read_csv("predicted.csv")["prediction"], y.mean())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["data.csv", "--response", "g388"], "Did you mean 'g38'"),
        (["absent.csv", "--response", "y"], "absent.csv"),
        (["data.csv", "--response", "y", "--rho", 2], "rho must be"),
        (["data.csv", "--response", "y", "--folds", 200], "Lower --folds"),
        (["data.csv", "--response", "y", "--clusters", "data.csv"], "'variable' and 'cluster'"),
    ],
)
def test_bad_input_gives_one_message_and_keeps_earlier_results(aclasso, words, message):
    Path("fit").mkdir()
    Path("fit/model.json").write_text("earlier")
    assert message in aclasso("fit", *words, "--out", "fit", fails=True)
    assert [path.read_text() for path in Path("fit").iterdir()] == ["earlier"]


def test_a_model_of_format_1_still_predicts(aclasso):
    Path("new.csv").write_text("sample,sex,b,a\nfirst,m,2,1\nsecond,f,NA,0\n")
    aclasso("predict", STORED / "model-1.json", "new.csv", "--out", "predicted.csv")
    model = json.loads((STORED / "model-1.json").read_text())
    a, b, male = ({one["name"]: one for one in model["variables"]}[name] for name in ("a", "b", "sex=m"))
    expected = [a["coefficient"] + 2 * b["coefficient"] + male["coefficient"], b["mean"] * b["coefficient"]]
    np.testing.assert_allclose(pd.read_csv("predicted.csv")["prediction"], np.add(expected, model["intercept"]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": "aclasso-model", "format_version": 99}', "Upgrade"),
        ('{"for', "damaged"),
        ("[]", "damaged"),
    ],
)
def test_other_model_files_are_refused(aclasso, text, message):
    Path("model.json").write_text(text)
    assert message in aclasso("predict", ".", "data.csv", "--out", "predicted.csv", fails=True)


@pytest.mark.slow
def test_riboflavin_as_it_stands(riboflavin, tmp_path):
    done = run(BIN / "aclasso", "fit", riboflavin, "--response", "y", "--out", tmp_path)
    assert "71 samples and 4,088 variables" in done.stdout
    own, lasso, null = (row["error"] for row in json.loads((tmp_path / "model.json").read_text())["held_out"])
    assert own < 1.1 * lasso < 0.5 * null
    assert (tmp_path / "report.html").stat().st_size < 2e6


def test_importing_is_light():
    code = "import sys, aclasso; assert 'numpy' not in sys.modules; "
    code += "import aclasso.methods.cluster; print(*sys.modules)"
    assert not {"pandas", "sklearn", "matplotlib", "numba"} & set(run(sys.executable, "-c", code).stdout.split())
