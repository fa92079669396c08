"""The answer that `aclasso fit` gives, for each family, and what `predict` makes of its model."""

import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from examples import assert_self_contained, blocks
from running import ROOT, run
from sklearn.metrics import confusion_matrix, r2_score
from sklearn.pipeline import make_pipeline
from wording import says

import aclasso as package
from aclasso.study.simulate.example import EFFECTS

pytestmark = pytest.mark.slow

INPUTS = ROOT / "tests/tables/inputs"
X, _ = blocks(p=30)
FRAME = pd.DataFrame(X).add_prefix("g")
QUICK = ["--out", "fit", "--outer-folds", 2, "--max-sweeps", 150]


def members(name="findings"):
    return [one.split("; ") for one in pd.read_csv(f"fit/{name}.csv", dtype=str)["members"]]


def test_the_example_finds_its_true_genes_and_a_browser_shows_them_first(aclasso, tmp_path):
    assert "simulated" in aclasso("example", "fit")
    assert sorted(gene for found in members() for gene in found if gene in EFFECTS) == sorted(EFFECTS)
    assert len(members()) == 3
    if not (browser := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    probe = """<script>onload = () => document.title = JSON.stringify([
      document.querySelector('.sets tr:nth-child(2)').getBoundingClientRect().bottom,
      document.documentElement.scrollWidth,
      [...document.images].every(image => image.naturalWidth),
      [...document.querySelectorAll('details')].filter(one => one.open && one.checkVisibility()).length
    ])</script>"""
    (page := tmp_path / "probed.html").write_text(Path("fit/report.html").read_text() + probe)
    flags = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    flags += ["--disable-sync", f"--user-data-dir={tmp_path}/profile", *["--no-sandbox"] * (os.geteuid() == 0)]
    shown = run(browser, *flags, "--window-size=1280,900", "--dump-dom", page).stdout
    first_finding_ends, width, images_load, unfolded = json.loads(re.search("<title>(.*)</title>", shown)[1])
    assert first_finding_ends < 800 and width <= 1280 and images_load and unfolded == 0


def test_bayes_stores_the_estimators_model_and_every_file_has_one_name_for_a_set(aclasso):
    rng = np.random.default_rng(1)
    y = 2 * X[:, 3] - X[:, 11] + 0.3 * rng.standard_normal(80)
    FRAME.assign(y=y).to_csv("data.csv")
    printed = aclasso("fit", "data.csv", "--response", "y", "--method", "bayes", *QUICK)
    model = package.BayesianClusterRegressor(max_sweeps=150).fit(FRAME, y)
    findings, variables = pd.read_csv("fit/findings.csv"), pd.read_csv("fit/variables.csv")
    assert members() == model.summary()["members"].tolist()
    assert findings["direction"].tolist() == model.summary()["direction"].tolist()
    assert variables.dropna(subset="finding").set_index("finding")["variable"].to_dict() == dict(
        findings[["finding", "members"]].to_numpy()
    )
    np.testing.assert_allclose(variables["probability"], model.inclusion_)
    held_out = pd.read_csv("fit/held_out.csv")
    assert f"R² {r2_score(held_out['observed'], held_out['prediction']):.2f}"[:6] in printed
    assert held_out["observed"].tolist() == pytest.approx(y)
    FRAME.assign(g3=[50, *X[1:, 3]]).to_csv("new.csv")
    assert "'g3' is 50 in '0'" in aclasso("predict", "fit", "new.csv", "--out", "predicted.csv")
    np.testing.assert_allclose(pd.read_csv("predicted.csv")["prediction"][1:], model.predict(FRAME)[1:])


def test_noise_gets_leads_and_no_promise(aclasso):
    rng = np.random.default_rng(1)
    FRAME.assign(y=rng.standard_normal(80)).to_csv("data.csv")
    printed = aclasso("fit", "data.csv", "--response", "y", *QUICK)
    assert "do not clearly predict" in printed and "no clear sign of any signal" in printed and "L1" in printed
    assert members() == [] and members("leads")


def test_a_spectrums_finding_is_a_range_at_the_band(aclasso):
    aclasso("fit", INPUTS / "spectra.csv", "--response", "sugar", *QUICK)
    title = pd.read_csv("fit/findings.csv")["finding"][0]
    assert all(abs(float(name) - 1000) < 30 for name in members()[0]) and re.match(r"F1 \((9|10)\d\d", title)
    assert "The mean spectrum" in (page := Path("fit/report.html").read_text()) and title in page


def test_survival(aclasso):
    aclasso("fit", INPUTS / "survival.csv", "--response", "time", "--event", "event", "--stability", *QUICK)
    table = pd.read_csv(INPUTS / "survival.csv", index_col=0)
    model = package.AdaptiveClusterLassoCox().fit(table.iloc[:, 2:], table[["time", "event"]])
    aclasso("predict", "fit", INPUTS / "survival.csv", "--at", 2, "--at", 5, "--out", "predicted.csv")
    expected = np.column_stack([model.predict(table.iloc[:, 2:]), model.predict_survival(table.iloc[:, 2:], [2, 5])])
    np.testing.assert_allclose(
        pd.read_csv("predicted.csv")[["prediction", "survival_at_2", "survival_at_5"]], expected, atol=1e-6
    )
    assert members()[0] == ["g01"] and "hazard ratio" in Path("fit/report.html").read_text()
    np.testing.assert_allclose(
        pd.read_csv("fit/variables.csv")["hazard_ratio_per_sd"],
        np.exp(model.coef_ * table.iloc[:, 2:].std(ddof=0)),
        rtol=1e-6,
    )


def test_several_classes(aclasso):
    aclasso("fit", INPUTS / "three_labels.csv", "--response", "subtype", *QUICK)
    table = pd.read_csv(INPUTS / "three_labels.csv", index_col=0)
    model = package.AdaptiveClusterLassoClassifier().fit(table.iloc[:, :-1], table["subtype"])
    aclasso("predict", "fit", INPUTS / "three_labels.csv", "--out", "predicted.csv")
    np.testing.assert_allclose(
        pd.read_csv("predicted.csv").filter(like="probability_"), model.predict_proba(table.iloc[:, :-1]), atol=1e-6
    )
    highest = table.groupby("subtype")["g01"].mean().idxmax()
    assert members()[0] == ["g01"]
    assert pd.read_csv("fit/findings.csv")["direction"][0].startswith(f"higher in {highest}")
    held_out, page = pd.read_csv("fit/held_out.csv"), Path("fit/report.html").read_text()
    shown = re.findall(r">(\d+)<", page.partition("Which classes are confused")[2].partition("</table>")[0])
    tabulated = confusion_matrix(
        held_out["observed"], held_out["bayes_prediction" if "samples, by bayes" in page else "prediction"]
    )
    assert list(map(int, shown)) == tabulated.ravel().tolist()
    assert_self_contained(page)
    assert "needs a model of survival" in aclasso(
        "predict", "fit", INPUTS / "three_labels.csv", "--at", 1, "--out", "p.csv", fails=True
    )


def test_counts_with_an_exposure(aclasso):
    rng = np.random.default_rng(1)
    days = rng.uniform(1, 9, 80)
    counts = rng.poisson(days * np.exp(0.8 * X[:, 7]))
    FRAME.assign(y=counts, days=days).to_csv("data.csv")
    assert "overdispersed" not in aclasso("fit", "data.csv", "--response", "y", "--exposure", "days", *QUICK)
    aclasso("predict", "fit", "data.csv", "--out", "predicted.csv")
    model = package.AdaptiveClusterLassoPoisson().fit(X, counts, days)
    np.testing.assert_allclose(pd.read_csv("predicted.csv")["prediction"], model.predict(X, days), rtol=1e-5)
    assert members() == [["g7"]]


@pytest.mark.parametrize("name", ["log", "log-cpm"])
def test_a_transform_is_stored_for_predict(aclasso, name):
    rng = np.random.default_rng(1)
    counts = rng.poisson(np.exp(1 + X)) * 0.3
    y = np.log1p(counts[:, 2]) + 0.2 * rng.standard_normal(80)
    pd.DataFrame(counts).add_prefix("g").assign(y=y).to_csv("data.csv")
    aclasso("fit", "data.csv", "--response", "y", "--transform", name, *QUICK)
    pd.read_csv("data.csv", index_col=0).iloc[:40, ::-1].to_csv("new.csv")
    aclasso("predict", "fit", "new.csv", "--out", "predicted.csv")
    expected = (
        make_pipeline(package.SampleTransformer(name), package.AdaptiveClusterLasso())
        .fit(counts, y)
        .predict(counts[:40])
    )
    np.testing.assert_allclose(pd.read_csv("predicted.csv")["prediction"], expected, atol=1e-6)


def test_depth_passes_for_an_effect_until_it_is_divided_out(aclasso):
    words = ["fit", INPUTS / "depth.tsv", "--transpose", "--response-file", INPUTS / "samples.csv", *QUICK]
    aclasso(*words)
    assert "--transform log-cpm" in Path("fit/report.html").read_text()
    assert says(aclasso(*words, "--transform", "log-cpm"), "too few", "whether the variables") and members() == []


def test_a_sparse_file_gives_what_its_dense_twin_gives(aclasso):
    rng = np.random.default_rng(1)
    counts = rng.poisson(0.4, (80, 40)) * 1.0
    counts[:, 0] = counts[:, 5] + 0.3 * rng.standard_normal(80)
    scipy.sparse.save_npz("data.npz", scipy.sparse.csr_array(counts))
    np.save("data.npy", counts)
    results = []
    for file in ("data.npz", "data.npy"):
        aclasso("fit", file, "--response", "x1", *QUICK)
        aclasso("predict", "fit", file, "--out", "predicted.csv")
        results.append([*pd.read_csv("predicted.csv")["prediction"], *pd.read_csv("fit/held_out.csv")["prediction"]])
        assert members() == [["x6"]]
    np.testing.assert_allclose(*results, atol=1e-6)
