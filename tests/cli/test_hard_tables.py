"""Tables that tempt a fit into a wrong sentence, and their ordinary neighbours on which it must say no more."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hard_tables import (
    balanced_table,
    fit_of_possible_twins,
    fitted,
    normal_table,
    printed_panel,
    saturating_table,
    spectra_table,
)

from aclasso.report.pages.fit_page import fit_page
from aclasso.report.text.sizes import NO_SIZE

pytestmark = pytest.mark.slow


def test_on_a_curved_scale_a_size_is_the_average_slope():
    analysis = fitted(table := saturating_table(0), 0)
    slope = np.polyfit(table["g0"] / table["g0"].std(ddof=0), table["y"], 1)[0]
    assert analysis.sizes.is_curved and analysis.association_columns["variable"][0] == "g0"
    assert analysis.association_columns["size"][0] == pytest.approx(slope, rel=1e-3)
    assert analysis.sizes.of_finding(0).values[0, 0] == pytest.approx(slope, rel=0.08)


@pytest.mark.parametrize("effect", [0, 2])
def test_a_covariate_that_is_balanced_by_design_scores_at_chance(effect):
    analysis = fitted(balanced_table(1, effect), 1, 5, covariate=("diet",))
    assert analysis.held_out.estimates["covariates only"]["AUC"].value == pytest.approx(0.5)
    assert analysis.models.predicts == bool(effect)


def test_where_the_classes_nearly_separate_no_upper_limit_is_printed():
    analysis = fitted(balanced_table(0, 3), 0)
    size = analysis.sizes.of_finding(0)
    assert size.values[0, 2] > 100 * size.values[0, 1] and "separate" in size.text and " to " not in size.text


def test_a_wavelength_has_no_size_and_its_printed_panel_gives_the_predictions():
    analysis = fitted(spectra_table(0), 0, panel=4)
    assert {analysis.sizes.of_finding(k).text for k in range(analysis.findings.n_findings)} == {NO_SIZE}
    model = analysis.models.fits["panel"].model
    exact, in_four_digits = model.predict(analysis.X), analysis.X @ [float(f"{one:.4g}") for one in model.coef]
    assert np.abs(in_four_digits + model.intercept - exact).max() > 0.01 * exact.std()
    assert printed_panel(analysis) == pytest.approx(exact, abs=1e-3 * exact.std())


def test_only_a_finding_that_goes_when_possible_twins_are_grouped_gets_a_caveat():
    in_noise = [one for seed in range(2) for one in fit_of_possible_twins(seed).set_columns(leads=False)["caveat"]]
    assert in_noise and all("twins" in caveat for caveat in in_noise)
    true = fit_of_possible_twins(0, effect=2).set_columns(leads=False)
    assert (true["members"][0], true["caveat"][0]) == (["g0"], "")


def test_the_page_has_one_count_of_the_variables_in_acl():
    rng, table = normal_table(0, 80, 30)
    table["g1"] = table["g2"] = table["g0"]
    table += 0.2 * rng.standard_normal(table.shape)
    analysis = fitted(table.assign(y=table["g0"] + 0.1 * rng.standard_normal(80)), 0, 2)
    page, used = fit_page(analysis), np.count_nonzero(analysis.models.fits["acl"].model.coef)
    assert re.findall(r"uses (\d+) of the 30", page) == re.findall(r"<td>acl</td><td>(\d+)<", page) == [str(used)]


@pytest.fixture
def blocks_file(aclasso):
    rng, table = normal_table(2, 80, 40)
    table += 3 * rng.standard_normal((80, 10)).repeat(4, axis=1)
    table.assign(y=table["g0"] + table["g1"] + rng.standard_normal(80)).to_csv("data.csv", index=False)
    return table


def test_predict_says_when_it_does_not_use_the_recommended_model(aclasso, blocks_file):
    aclasso("fit", "data.csv", "--response", "y", "--out", "fit", "--outer-folds", 2)
    assert json.loads(Path("fit/model.json").read_text())["recommended"] == "bayes"
    assert "--model bayes" in aclasso("predict", "fit", "data.csv", "--out", "new.csv")
    for chosen in ("acl", "bayes"):
        assert "recommends" not in aclasso("predict", "fit", "data.csv", "--out", "new.csv", "--model", chosen)


@pytest.mark.parametrize(("method", "cluster_model"), [("acgl", "group"), ("acrl", "representative")])
def test_the_papers_method_is_the_estimator_with_its_options(aclasso, blocks_file, method, cluster_model):
    from aclasso import AdaptiveClusterLasso
    from aclasso.study.config.presets import presets
    from aclasso.tuning.options import PAPERS_METHODS

    printed = aclasso("fit", "data.csv", "--response", "y", "--out", "fit", "--method", method, "--outer-folds", 0)
    aclasso("predict", "fit", "data.csv", "--out", "new.csv")
    model = AdaptiveClusterLasso(rho=0.7, cluster_model=cluster_model, penalty="lasso", random_state=0)
    expected = model.fit(blocks_file, pd.read_csv("data.csv")["y"]).predict(blocks_file)
    assert pd.read_csv("new.csv")["prediction"].to_numpy() == pytest.approx(expected, abs=1e-6)
    assert PAPERS_METHODS[method] == {"screen": "lasso"} | presets()["methods"][method]
    shown = Path("fit/report.html").read_text().partition('id="clusters"')[2].partition('id="associations"')[0]
    assert all(re.search(r"(g[0-3](, )?){4}", text) for text in (shown, printed))


def test_a_flag_may_not_turn_the_papers_method_into_another(aclasso, blocks_file):
    words = "fit", "data.csv", "--response", "y", "--out", "fit", "--method", "acgl", "--outer-folds", 0
    assert "--penalty lasso" in aclasso(*words, "--penalty", "mcp", fails=True)
    aclasso(*words, "--rho", 0.8)
    assert json.loads(Path("fit/model.json").read_text())["chosen"]["rho"] == 0.8
