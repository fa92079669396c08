"""A finished study in Python, and as an archive."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import ROOT, Here

from aclasso import load_study
from aclasso.errors import InputError
from aclasso.pipeline.archive import write_archive
from aclasso.pipeline.cache.folder import adopt_config
from aclasso.pipeline.cache.provenance import other_code_notice
from aclasso.study.config.text import read_yaml
from aclasso.support.files import checksum

SWEEP = {"a": {"n": [30, 40], "p": 20, "blocks": 5, "n_active": 5, "snr": 4}}


def test_the_coefficients_are_those_that_were_scored():
    methods = {
        "acgl": {"rho": [0.5, 0.8]},
        "lasso": None,
        "scad": None,
        "own": {"estimator": "sklearn.linear_model.Ridge"},
    }
    Here(scenarios=SWEEP, methods=methods, replicates=3, batch_size=2).run()
    study = load_study("results")
    truth = study.true_coefficients("a", n=40)
    assert truth.shape == (3, 20) and str(study.scores["n"].dtype) == "Int64"
    for method, levels in {"acgl": {"rho": 0.8}, "lasso": {}, "scad": {}, "own": {}}.items():
        errors = np.linalg.norm(study.coefficients(scenario="a", method=method, n=40, **levels) - truth, axis=1)
        np.testing.assert_allclose(errors, study.scores.query("n == 40 and method == @method")["coef_error"][-3:])
    with pytest.raises(InputError, match=r"Choose one with n=30\|40"):
        study.coefficients("a", "lasso")


def test_a_stage_file_that_was_not_kept_is_named_as_such():
    done = Here(
        keep_intermediates=False, methods={"lasso": None, "knn": {"estimator": "sklearn.neighbors.KNeighborsRegressor"}}
    ).run()
    with pytest.raises(InputError, match="knn has no coefficients"):
        load_study(".").coefficients("tiny", "knn")
    shutil.rmtree(done.results / "screen")
    with pytest.raises(InputError, match=r"not kept.*`keep_intermediates: true`"):
        load_study(".").coefficients("tiny", "lasso")
    assert len(load_study(".").true_coefficients("tiny")) == 4


def test_the_scores_of_an_earlier_config_come_with_a_warning():
    done = Here().run()
    adopt_config(done.configure(seed=5).products)
    with pytest.warns(UserWarning, match="from an earlier one"):
        assert len(load_study("results").scores) == 4


def test_a_study_of_release_0_4_opens():
    study = load_study(shutil.copytree(ROOT / "tests/stored/release-0.4/study", "old"))
    difference = study.coefficients("swept", "mine", n=30, keep=2) - study.true_coefficients("swept", n=30)
    wanted = study.scores.query("scenario == 'swept' and n == 30 and keep == 2")["coef_error"]
    np.testing.assert_allclose(np.linalg.norm(difference, axis=1), wanted)


@pytest.fixture
def finished():
    Path("lib").mkdir()
    Path("lib/mine.py").write_text("from helper import K\ndef first(X, label, lookup, table):\n    return [K]")
    Path("helper.py").write_text("K = 1")
    Path("unused.py").touch()
    Path("weights.txt").touch()
    Path("cases.csv").write_text("n\n30\n")
    pd.DataFrame(np.random.default_rng(0).standard_normal((30, 12))).add_prefix("g").to_csv("genes.csv", index=False)
    Path("study.yaml").write_text("""
scenarios: {real: {matrix: genes.csv, n_active: 2, sigma: 1}, made: {cases: cases.csv, p: 20, active: [1], sigma: 1}}
methods: {mine: {screen: lib/mine.py:first, params: {label: "1e-6", lookup: {1: "None"}, table: weights.txt}}}
""")
    study = Here(**read_yaml(Path("study.yaml")), replicates=1).run()
    for job in list(study.products)[1:]:
        study.run_job(job)
    return study


@pytest.mark.slow
def test_an_archive_holds_what_it_takes_to_plan_the_same_jobs(finished, monkeypatch):
    assert write_archive(Path("results"), Path("a.zip"), with_data=False).missing == ["genes.csv"]
    archive = zipfile.ZipFile("a.zip")
    assert f"{checksum('genes.csv')}  genes.csv" in archive.read("README.md").decode()
    assert {"archived/figures/main.pdf", "archived/summary/scores.csv", "src/aclasso/errors.py"} < set(
        archive.namelist()
    )
    assert not {"genes.csv", "unused.py"} & set(archive.namelist())
    assert f"numpy=={np.__version__}\n" in archive.read("requirements.txt").decode()

    assert not write_archive(Path("results"), Path("a.zip"), with_data=True).missing
    shutil.unpack_archive("a.zip", "unpacked")
    monkeypatch.chdir("unpacked")
    again = Here(**read_yaml(Path("config/config.yaml")))
    assert [job.outputs for job in again.plan.jobs] == [job.outputs for job in finished.plan.jobs]
    assert other_code_notice(again.plan, {}) is None
    Path("helper.py").write_text("K = 2")
    assert "has changed: screen, expand" in other_code_notice(Here(**read_yaml(Path("config/config.yaml"))).plan, {})


@pytest.mark.slow
def test_an_archive_is_refused_if_its_code_would_not_give_its_results(finished):
    for file, text, message in (
        ("results/report.html", "", "not finished"),
        ("weights.txt", "2", "stage screen has changed"),
        ("helper.py", "K = 2", "helper.py has been edited"),
    ):
        Path(file).write_text(text)
        with pytest.raises(InputError, match=message):
            write_archive(Path("results"), Path("a.zip"), with_data=False)
    assert not Path("a.zip").exists()


def test_a_record_with_other_versions_says_so():
    study = Here().run()
    record = json.loads(Path("results/study.json").read_text())
    assert other_code_notice(study.plan, record) is None
    record["versions"]["numpy"] = "1.0"
    assert f"numpy {np.__version__} (then 1.0)" in other_code_notice(study.plan, record)
