import json
import os

import numpy as np
import pandas as pd
import pytest
from examples import blocks
from running import BIN, Study, run
from wording import says

pytestmark = pytest.mark.xdist_group("datasets")


@pytest.mark.slow
def test_the_workflow_gives_what_the_command_line_gives(tmp_path):
    X, y = blocks(p=30)
    frame = pd.DataFrame(X).add_prefix("g").assign(y=y)
    name = 'it\'s "my" $data {1}.csv'
    for file in (name, "other.csv"):
        frame.to_csv(tmp_path / file)
    (tmp_path / "groups.csv").write_text("variable,cluster\ng0,first\ng1,first\ngone,first\n")
    datasets = {
        "mine": {"path": name, "response": "y", "outer_folds": 2, "stability": True, "validate": "other.csv"},
        "other": {"path": "other.csv", "response": "y", "outer_folds": 0, "clusters": "groups.csv"},
    }
    study = Study(tmp_path, {"seed": 4, "methods": ["acgl"], "datasets": datasets})
    assert says(study.snakemake().stdout, "Warning", "other", "groups.csv", "1 name", "not in")
    assert says((study.results / "report.html").read_text(), "1 name", "not in")
    assert "first" in pd.read_csv(study.results / "datasets/other/clusters.csv")["name"].tolist()
    run(
        BIN / "aclasso",
        "fit",
        name,
        "--response",
        "y",
        "--out",
        "fit",
        "--seed",
        4,
        "--outer-folds",
        2,
        "--stability",
        cwd=tmp_path,
    )

    folders = study.results / "datasets/mine", tmp_path / "fit"
    for table in (
        "findings.csv",
        "associations.csv",
        "samples.csv",
        "held_out.csv",
        "variables.csv",
        "clusters.csv",
        "stability.csv",
        "panel.csv",
    ):
        ours, theirs = (pd.read_csv(folder / table) for folder in folders)
        pd.testing.assert_frame_equal(ours[list(theirs)], theirs)
    comparison = pd.read_csv(folders[0] / "comparison.csv").set_index("method")["error"]
    expected = [row["error"] for row in json.loads((folders[1] / "model.json").read_text())["held_out"]]
    np.testing.assert_allclose(comparison[["acl", "lasso", "mean only"]], expected)
    assert "acgl" in comparison and not (study.results / "summary").exists()

    run(BIN / "aclasso", "validate", "fit", "other.csv", "--out", "fit", cwd=tmp_path)
    pd.testing.assert_frame_equal(*(pd.read_csv(folder / "validation.csv") for folder in folders))

    # New content counts even under an old date, and only for what reads it.
    frame.assign(y=-y).to_csv(tmp_path / "other.csv")
    os.utime(tmp_path / "other.csv", (0, 0))
    assert study.planned() == dict.fromkeys(
        ["table", "screen", "expand", "cluster", "select", "weigh", "associate", "panel", "analysis"], 1
    ) | {"validate": 1, "build_report": 1}


@pytest.mark.slow
def test_a_method_names_its_model_and_no_old_or_damaged_file_stays(tmp_path):
    X, y = blocks(p=30)
    pd.DataFrame(X).add_prefix("g").assign(y=y).to_csv(tmp_path / "data.csv")
    keys = {"path": "data.csv", "response": "y", "outer_folds": 2, "outer_repeats": 1, "method": "acgl"}
    config = {"methods": ["acl"], "datasets": {"mine": keys | {"validate": {"path": "data.csv", "model": "acl"}}}}
    study = Study(tmp_path, config)
    study.snakemake()
    folder = study.results / "datasets/mine"
    model, held_out = json.loads((folder / "model.json").read_text()), pd.read_csv(folder / "held_out.csv")
    assert (model["method"], list(model["other_models"])) == ("acgl", ["bayes", "panel"])
    assert "the model acgl has" in (folder / "validation.html").read_text()
    errors = pd.read_csv(folder / "comparison.csv").set_index("method")["error"]
    for method, column in (("acgl", "prediction"), ("acl", "acl_prediction")):
        assert np.mean((held_out[column] - held_out["observed"]) ** 2) == pytest.approx(errors[method])
    refusal = run(
        BIN / "aclasso", "predict", folder, "data.csv", "--model", "agl", "--out", "x.csv", cwd=tmp_path, check=False
    )
    assert says(refusal.stdout, "no model 'agl'") and says(refusal.stdout, "'acgl', 'bayes'")

    (folder / "held_out.csv").unlink()
    assert study.planned() == {"optional_table": 1, "build_report": 1}
    os.truncate(folder / "model.json", 500)
    assert says(study.status(), "model.json", "missing")
    study.snakemake()
    assert json.loads((folder / "model.json").read_text()) == model
    pd.testing.assert_frame_equal(pd.read_csv(folder / "held_out.csv"), held_out)

    (folder / "notes.txt").write_text("the user's own")
    before = {path.name for path in folder.iterdir()}
    study.configure(config | {"datasets": {"mine": keys | {"outer_folds": 0}}})
    study.snakemake()
    gone = {name.removesuffix(".fingerprint").lstrip(".") for name in before - {path.name for path in folder.iterdir()}}
    assert gone == {"held_out.csv", "validation.html", "validation.csv", "validation_samples.csv"}


@pytest.mark.slow
def test_sites_and_a_chosen_transform_are_the_same_in_the_workflow(tmp_path):
    X, y = blocks(p=30)
    pd.DataFrame(np.exp(2 * X)).add_prefix("g").assign(y=y, lab=np.arange(len(y)) % 3).to_csv(tmp_path / "data.csv")
    keys = {"response": "y", "site": "lab", "transform": "auto", "panel": 2}
    study = Study(tmp_path, {"seed": 0, "methods": ["acl"], "datasets": {"mine": {"path": "data.csv"} | keys}})
    study.snakemake()
    run(
        BIN / "aclasso",
        "fit",
        "data.csv",
        "--out",
        "fit",
        *(f"--{key}={one}" for key, one in keys.items()),
        cwd=tmp_path,
    )
    for table in ("held_out.csv", "sites.csv", "panel.csv"):
        ours, theirs = (pd.read_csv(folder / table) for folder in (study.results / "datasets/mine", tmp_path / "fit"))
        pd.testing.assert_frame_equal(ours, theirs)
    assert json.loads((tmp_path / "fit/model.json").read_text())["transform"]["name"] == "log"


@pytest.mark.slow
def test_any_real_matrix_can_be_a_scenario(tmp_path):
    pd.DataFrame(blocks()[0]).add_prefix("g").to_csv(tmp_path / "matrix.csv")
    scenario = {"matrix": "matrix.csv", "n_active": 5, "sigma": [1]}
    study = Study(
        tmp_path,
        {
            "replicates": 2,
            "tuning": "cv",
            "scenarios": {"mine": scenario},
            "methods": ["cglcor", "crlcor", "stability"],
        },
    )
    study.snakemake("summary")
    scores = study.scores()
    assert scores["method"].unique().tolist() == ["crlcor", "stability"]
    assert (scores["tpr"] == 1).all() and scores["excess_mse"].max() < 0.5
