"""One small study, run for real. What a change would recompute is read from Snakemake's own plan."""

import json
import os
import resource
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import assert_self_contained
from running import ALL_TRIGGERS, SMALL_STUDY, TINY, Study
from wording import says

from aclasso import AdaptiveClusterLasso

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("study")]
SUMMARY = {"summary": 1, "conditions": 1, "figures": 1, "build_report": 1}
CONFIG = SMALL_STUDY | {"scenarios": {"tiny": TINY, "riboflavin": None}}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("study") / "it's a study", CONFIG)
    study.printed = study.snakemake().stdout
    return study


@pytest.fixture
def study(original, tmp_path):
    return Study(Path(shutil.copytree(original.folder, tmp_path / "copy", symlinks=True)), CONFIG)


def fits(planned):
    return {rule: count for rule, count in planned.items() if rule not in SUMMARY}


def test_outputs(original):
    scores = original.scores()
    assert scores[["method", "replicate"]].to_numpy().tolist() == [
        [name, k] for name in ("acgl", "lasso") for k in (1, 2, 3, 4)
    ]
    np.testing.assert_allclose(scores["mse"] - scores["excess_mse"], 4)
    assert (scores.query("method == 'acgl'")["tpr"] == 1).all() and (scores["status"] == "ok").all()
    assert f"{scores['mse'][:4].mean():.2f}" in (original.results / "summary/mse.tex").read_text()
    assert (original.results / "figures/tpr_tiny.pdf").read_bytes().startswith(b"%PDF")
    assert_self_contained((original.results / "report.html").read_text())
    for text in (original.printed[-700:], (original.results / "report.html").read_text(), original.status()):
        assert "Left out: riboflavin" in text and "--config riboflavin=PATH" in text


def test_the_estimator_gives_the_workflows_coefficients(original):
    X, y, coef = (
        np.load(next(original.results.glob(f"{stage}/**/0003-0004.npz")))[name][1]
        for stage, name in (("design", "X"), ("response", "y"), ("select", "model.coef"))
    )
    model = AdaptiveClusterLasso(cluster_model="group", penalty="lasso").fit(X[:40], y[:40], X_val=X[40:], y_val=y[40:])
    assert coef.any()
    np.testing.assert_allclose(model.coef_, coef, atol=1e-6)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"methods": ["acgl", "lasso", "acrl"]}, {"select": 2, "score": 2}),
        (
            {"methods": {"acgl": {"rho": 0.8}, "lasso": None}},
            {"expand": 2, "cluster": 2, "select": 2, "score": 2},
        ),
        (
            {"scenarios": {"tiny": TINY | {"sigma": [2, 5]}}},
            {"response": 2, "screen": 2, "expand": 2, "cluster": 2, "select": 2, "score": 4},
        ),
        (
            {"scenarios": {"tiny": TINY, "new": TINY | {"p": 70}}},
            {"design": 2, "response": 2, "screen": 2, "expand": 2, "cluster": 2, "select": 2, "score": 4},
        ),
        (
            {"seed": 1},
            {"design": 2, "response": 2, "screen": 2, "expand": 2, "cluster": 2, "select": 2, "score": 4},
        ),
        (
            {"replicates": 6},
            {"design": 1, "response": 1, "screen": 1, "expand": 1, "cluster": 1, "select": 1, "score": 2},
        ),
        ({"batch_size": 3}, {}),
    ],
    ids=["method", "rho", "sigma", "scenario", "seed", "replicates", "batch size"],
)
def test_a_change_computes_only_itself(study, change, expected):
    study.configure(CONFIG | change)
    assert fits(study.planned()) == expected


def test_a_second_run_does_nothing(original):
    assert original.planned() == {}


def test_fewer_replicates_are_only_summarised(study, original):
    assert fits(study.planned("--config", "replicates=3")) == {}
    study.snakemake("summary", "--config", "replicates=3")
    pd.testing.assert_frame_equal(study.scores(), original.scores().query("replicate <= 3").reset_index(drop=True))


@pytest.mark.parametrize("way", ["no records", "only dates", "touched"])
def test_a_new_seed_redoes_everything_whatever_snakemake_remembers(study, original, way):
    flags = ["--rerun-triggers", *(["mtime"] if way == "only dates" else ALL_TRIGGERS)]
    if way == "no records":
        shutil.rmtree(study.folder / ".snakemake")
    if way == "touched":
        assert says(study.snakemake("--touch", "--config", "seed=7").stdout, "Stale", "4 jobs")
        assert json.loads((study.results / "study.json").read_text())["config"]["seed"] == 2016
    assert study.planned(*flags, "--config", "seed=7").total() == 20
    # Touching has put the new seed's inputs into Snakemake's own records, which its trigger on inputs would see change.
    assert study.planned(*([] if way == "touched" else flags)) == {}


def test_a_copy_with_shuffled_dates_and_no_records_redoes_only_what_differs(study, original):
    shutil.rmtree(study.folder / ".snakemake")
    study.results = study.results.rename(study.folder / "copied")
    for date, path in enumerate(sorted(study.results.rglob("*"), reverse=True), start=10**9):
        os.utime(path, (date, date), follow_symlinks=False)
    study.configure(CONFIG | {"results": "copied"})
    assert study.planned() == {}
    study.configure(CONFIG | {"results": "copied", "methods": {"acgl": {"rule": "1se"}, "lasso": None}})
    assert "select" in study.planned() and not {"design", "response"} & set(study.planned())


def test_a_run_that_stops_short_says_that_the_rest_is_stale(study, original):
    assert says(study.snakemake("data", "--config", "seed=7").stdout, "results/report.html", "other settings")
    assert says(status := study.status(), "Stale", "4 jobs") and "damaged" not in status.lower()
    shutil.rmtree(study.folder / ".snakemake")
    study.snakemake("summary", "--config", "seed=7")
    assert (study.scores()["mse"] != original.scores()["mse"]).all()


def test_a_second_study_beside_it_with_other_batches_and_no_intermediates(study, original):
    study.snakemake("summary", "--config", "results=other results", "batch_size=4", "keep_intermediates=false")
    assert study.planned() == {}
    study.results = study.folder / "other results"
    pd.testing.assert_frame_equal(study.scores(), original.scores(), check_exact=True)
    assert {path.relative_to(study.results).parts[0] for path in study.results.rglob("*.npz")} == {
        "response",
        "score",
    }


def test_a_half_finished_study(study):
    assert set(fits(study.planned("screened", "--config", "seed=1"))) == {"design", "response", "screen", "screened"}
    next(study.results.glob("score/*/*/acgl/0003-0004.npz")).resolve().unlink()
    damaged = next(study.results.glob("select/*/*/acgl/0003-0004.npz")).resolve()
    os.truncate(damaged, 100)
    assert fits(study.planned()) == {"select": 1, "score": 1}
    status = study.status()
    assert "3/4" in status and f"{damaged.relative_to(study.folder)} is truncated or damaged" in status
    study.snakemake("partial")
    assert len(study.scores("partial")) == 6
    assert says((study.results / "partial/report.html").read_text(), "Partial", "6 of 8 fits")
    assert "Partial results" in (study.results / "partial/mse.md").read_text()


def test_a_write_that_fails_names_the_file_and_the_remedy(study):
    study.configure(CONFIG | {"scenarios": {"big": TINY | {"p": 4000}}})
    done = study.snakemake(
        "data", check=False, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, 2**20))
    )
    assert says(done.stdout, "0001-0002.npz: File too large") and says(done.stdout, "disk space") and done.returncode


def test_a_misspelt_key_stops_before_any_job(original):
    done = original.snakemake("--config", "replicats=2", check=False)
    assert done.returncode and "Did you mean 'replicates'" in done.stdout and "Traceback" not in done.stdout


def test_snakemakes_own_report(study):
    study.snakemake("--report", "page.html")
    assert "tpr_tiny" in (study.folder / "page.html").read_text()
