"""A data set with many responses."""

import numpy as np
import pandas as pd
import pytest
from running import Study, resolved
from wording import says

import aclasso
from aclasso.errors import InputError
from aclasso.pipeline.cache.store import read_arrays
from aclasso.pipeline.plan.responses import plan_table
from aclasso.study.config.types import DatasetEntry

pytestmark = pytest.mark.xdist_group("responses")
RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.standard_normal((90, 25)), [f"s{k}" for k in range(90)]).add_prefix("g")
Y = pd.DataFrame(
    {
        "y_up": (X["g1"] + X["g2"] + RNG.standard_normal(90)).mask(np.arange(90) < 10),
        "y_<down>": (-X["g1"] + RNG.standard_normal(90)).mask(np.arange(90) > 70),
        "y_class": np.where(X["g3"] + 0.5 * RNG.standard_normal(90) > 0, "ill", "control"),
        "y_flat": 1.0,
        "z": X["g4"] + RNG.standard_normal(90),
    }
)


@pytest.mark.slow
def test_each_response_has_the_estimators_findings_and_a_new_one_redoes_no_other(tmp_path):
    X.to_csv(tmp_path / "x.csv")
    Y.to_csv(tmp_path / "y.csv")
    keys = {"path": "x.csv", "response_file": "y.csv", "response": "y_*"}
    study = Study(tmp_path, {"seed": 0, "batch_size": 3, "datasets": {"mine": keys}})
    assert study.planned()["responses"] == 2 and not study.results.exists()
    assert says(study.snakemake().stdout, "1 of", "responses", "not be fitted")
    folder = study.results / "datasets/mine"
    findings, responses = pd.read_csv(folder / "findings.csv"), pd.read_csv(folder / "responses.csv", index_col=0)
    assert responses["samples"].to_dict() == {"y_up": 80, "y_<down>": 71, "y_class": 90, "y_flat": 90}
    assert "nothing to predict" in responses["failure"]["y_flat"] and responses["kind"]["y_class"] == "two classes"
    for name in ("y_up", "y_<down>"):
        own = aclasso.BayesianClusterRegressor().fit(X[Y[name].notna()], Y[name].dropna())
        columns = ["probability", "effect", "effect_low"]
        np.testing.assert_allclose(findings[findings["response"] == name][columns], own.summary()[columns], rtol=1e-4)
    page = (folder / "report.html").read_text()
    assert says(page, f"{len(findings)} findings", "3 of the 4") and "holds for each response" in page
    assert says(page, f"{(1 - findings['probability']).sum():.1f}", "expected", "false")
    assert "<td>g1</td><td>2</td>" in page and "y_&lt;down&gt;" in page
    assert "mine: 2/2 batches" in (status := study.status()) and "Stale" not in status and not study.planned()

    study.configure({"seed": 0, "batch_size": 3, "datasets": {"mine": keys | {"response": ["z", "y_*"]}}})
    assert study.planned() == {"response_table": 1, "responses": 1, "overview": 1, "build_report": 1}
    Y.assign(y_up=-Y["y_up"], unrelated=1).to_csv(tmp_path / "y.csv")
    assert study.planned()["responses"] == 1
    assert study.snakemake().stdout.count("rule responses:") == 1
    now = pd.read_csv(folder / "findings.csv").groupby("response", sort=False).first()
    assert now["members"].tolist()[::3] == ["g4", "g3"] and now["direction"]["y_up"] == "negative"
    X.assign(g9=0.5).to_csv(tmp_path / "x.csv")
    assert study.planned()["responses"] == 2


@pytest.mark.slow
def test_a_single_page_has_the_same_findings_and_no_other_response_as_a_variable(tmp_path):
    X.join(Y[["y_up", "y_<down>"]]).assign(y_copy=Y["y_up"]).to_csv(tmp_path / "all.csv")
    keys = {"path": "all.csv", "response": "y*", "pages": ["y_up"], "outer_folds": 0}
    study = Study(tmp_path, {"datasets": {"mine": keys}})
    study.snakemake()
    many, one = (pd.read_csv(study.results / f"datasets/{name}/findings.csv") for name in ("mine", "mine.y_up"))
    pd.testing.assert_frame_equal(many[many["response"] == "y_up"][list(one)], one)
    assert sorted(one["members"][:2]) == ["g1", "g2"] and not one["members"].str.contains("y").any()
    assert 'href="../mine.y_up/report.html"' in (study.results / "datasets/mine/report.html").read_text()

    study.configure({"datasets": {"mine": keys | {"pages": []}}})
    study.snakemake()
    assert [folder.name for folder in (study.results / "datasets").iterdir()] == ["mine"]


@pytest.mark.slow
def test_a_stored_table_is_not_read_again_and_a_name_with_a_star_is_itself(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X.assign(**{"A*02": 1.0, "A*01:02": 2.0, "depth": 3.0}).to_csv("x.csv")

    dataset = DatasetEntry("x.csv", {"exposure": "depth"}, "acl", {}, 0, False)

    def responses(wanted):
        return list(plan_table("results", "mine", dataset, [wanted])[1]["keys"])

    assert responses("A*02") == ["A*02"] and responses("A*") == ["A*02", "A*01:02"]
    with pytest.raises(InputError, match="no column 'B\\*'"):
        responses("B*")
    Study(tmp_path, {"datasets": {"mine": {"path": "x.csv", "response": "A*", "exposure": "depth"}}}).snakemake(
        "results/responses/mine/table.npz"
    )
    arrays = read_arrays(tmp_path / "results/responses/mine/table.npz")
    assert arrays["X"].shape == (90, 25) and arrays["exposure"].tolist() == [3] * 90
    monkeypatch.setattr("aclasso.tables.many.read_many", None)
    assert len(resolved(datasets={"mine": {"path": "x.csv", "response": "A*", "exposure": "depth"}}).responses) == 1
