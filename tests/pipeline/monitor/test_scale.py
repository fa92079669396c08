"""Large studies: batches, recipes, the forecast and the status."""

import json
import os
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import ROOT, TINY, Here
from wording import says

import aclasso
from aclasso.errors import InputError
from aclasso.pipeline.cache import design_files
from aclasso.pipeline.cache.store import read_arrays, write_arrays
from aclasso.pipeline.monitor import disk
from aclasso.pipeline.monitor.status import describe_status
from aclasso.pipeline.plan import costs
from aclasso.pipeline.plan.batches import members
from aclasso.pipeline.schedulers import resources
from aclasso.support.memory import _control_group_limits

SIX = ["acgl", "acrl", "cgl_plain", "acl", "lasso", "elastic_net"]
SMALL = {"n": 30, "p": 20, "blocks": 5, "n_active": 5, "snr": 4}


def test_batches_shrink_as_the_settings_grow_and_no_job_is_large():
    scenario = {"n": [50, 800], "p": [100, 5000], "snr": [*range(1, 10)], "n_active": 10}
    plan = Here(scenarios={"a": scenario}, methods=SIX, replicates=1000).plan
    sizes = {(run.setting.options["n"], run.setting.options["p"]): len(members(run.batches[0])) for run in plan.runs}
    assert sizes[50, 100] == 1000 and 100 < sizes[800, 5000] < 500
    jobs = [(job.step, job.batch) for job in plan.jobs]
    assert max(resources.memory_mb(*job) for job in jobs) < 2000
    work = Counter()
    for step, batch in jobs:
        work[step.case, batch] += costs.job_seconds(step, batch)
    assert 600 < max(work.values()) < 1250


@pytest.mark.parametrize(("replicates", "first"), [(30, "0001-0030"), (200, "0001-0050"), (6400, "0001-0200")])
def test_a_small_study_has_enough_batches_for_many_cores(replicates, first):
    assert Here(replicates=replicates).plan.runs[0].batches[0] == first


def test_a_design_that_is_stored_as_its_recipe_gives_the_same_rows_and_scores(monkeypatch):
    config = {
        "scenarios": {"a": SMALL | {"structure": ["blocks", "ar1"]}, "plain": TINY},
        "methods": ["acgl", "cglcor"],
    }
    stored = Here(**config).run()
    monkeypatch.setattr(design_files, "_MOST_STORED", 0)
    drawn = Here(**config, results="drawn", batch_size=3).run()
    pd.testing.assert_frame_equal(drawn.scores(), stored.scores(), check_exact=True)
    recipe, plain = (drawn.plan.runs[k].step.inputs["design"] for k in (0, -1))
    path = drawn.path(recipe, "0001-0003")
    assert "X" in read_arrays(drawn.path(plain, "0001-0003")) and "X" not in read_arrays(path)
    X = read_arrays(stored.path(recipe, "0001-0004"))["X"]
    assert (aclasso.load_design(path, 2) == X[1]).all()
    assert (aclasso.load_design(stored.path(recipe, "0001-0004"), 4) == X[3]).all()
    with pytest.raises(InputError, match="does not hold replicate 4"):
        aclasso.load_design(path, 4)
    arrays = read_arrays(path)
    write_arrays(path, "", arrays | {"recipe": arrays["recipe"].item().replace("2016", "2017")})
    with pytest.raises(InputError, match="no longer gives the X"):
        aclasso.load_design(path, 2)


def test_a_recipe_of_release_0_4_still_gives_its_rows():
    X = aclasso.load_design(ROOT / "tests/stored/release-0.4/recipe/0001-0002.npz", 2)
    assert X.shape == (60, 20)


@pytest.mark.slow
def test_the_forecast_counts_what_a_run_then_does(aclasso):
    text = "replicates: 20\nmethods: [acgl, lasso]\nscenarios:\n  a: {n: [40, 80], p: 200, snr: 2}\n"
    Path("mine.yaml").write_text(text)
    figures = json.loads(aclasso("plan", "--configfile", "mine.yaml", "--json"))
    assert list(figures) == ["jobs", "submissions", "core_hours", "disk_gb", "files", "memory_gb"]
    assert (figures["jobs"], figures["submissions"]) == (2 * 8 + 5, 1) and not Path("results").exists()
    study = Here(replicates=20, methods=["acgl", "lasso"], scenarios={"a": {"n": [40, 80], "p": 200, "snr": 2}})
    study.run("conditions", "figures", "tables", "build_report")
    files = [path for path in Path("results").rglob("*") if path.is_file()]
    assert figures["files"] == len(files) - 1  # but study.json
    assert 0.5 < figures["disk_gb"] * 1e9 / sum(path.lstat().st_size for path in files) < 2
    assert says(aclasso("plan", "--configfile", "mine.yaml").splitlines()[0], "Nothing", "to do", "results")
    assert "jobs         20\n" in aclasso("plan", "--configfile", "mine.yaml", "--config", "replicates=30")


def test_a_run_that_cannot_fit_is_told_what_would(monkeypatch):
    study = Here(scenarios={"E1.1": {"sigma": 3}}, replicates=10_000)
    plan, survey = study.plan, study.survey()
    monkeypatch.setattr(disk, "free_bytes", lambda _: 9e9)
    assert disk.lack_of_space(plan, survey) is None
    monkeypatch.setattr(disk, "free_bytes", lambda _: 2e9)
    with pytest.raises(InputError) as refusal:
        disk.require_disk_space(plan, survey)
    assert says(str(refusal.value), "needs", "8.0 GB", "results", "2.0 GB", "free")
    assert says(str(refusal.value), "`keep_intermediates: false`", "24 MB", "replicates", "1,987", "`results`")


def test_the_status_gives_the_share_done_and_the_time_left():
    study = Here(replicates=4, batch_size=1).run()
    assert "\nAll fits are done." in describe_status(study.results)
    for path in (Path(job.outputs[0]) for job in study.plan.jobs):
        os.utime(path, (1600, 1600)) if path.stem == "0001-0001" else path.unlink()
    os.utime("results/study.json", (1000, 1000))
    (log := next(study.results.glob("logs/screen/**/0002-0002.log"))).write_text("Started now\nFailed: no luck\n")
    log.with_name("0003-0003.log").write_text("Started now\n")
    status = describe_status(study.results)
    assert "tiny" + f"{'1/4':>12}" * 4 in status
    assert says(status, "% of the work") and says(status, "30 min", "left", "latest run") and says(status, "12 jobs")
    assert status.partition("% of the work")[0][-2:] in ("24", "25")
    assert "Failed: no luck\n  log: " in status and says(status, "Running", "1 job")


def test_the_status_stays_short_with_many_scenarios_and_failures():
    Path("mine.py").write_text("def fails(): raise KeyError(1)")
    scenarios = {f"s{k}": SMALL for k in range(20)}
    status = describe_status(
        Here(scenarios=scenarios, methods={"a": {"screen": "mine.fails"}}, replicates=1).run().results
    )
    assert len(status.splitlines()) < 35 and "6 others" in status and "And 15 more." in status


@pytest.mark.parametrize(
    ("listing", "file"),
    [
        ("0::/slurm/job\n", "slurm/memory.max"),
        ("5:cpu:/x\n4:memory:/slurm/job\n", "memory/slurm/memory.limit_in_bytes"),
    ],
)
def test_a_memory_limit_is_found_in_both_versions_of_cgroups(listing, file):
    Path("listing").write_text(listing)
    Path(file).parent.mkdir(parents=True)
    Path(file).write_text("1234\n")
    assert _control_group_limits(Path("listing"), Path()) == [1234]


def test_two_peoples_results_merge_by_copying():
    whole = Here(scenarios={"a": SMALL | {"n": [30, 40]}}, methods=["acgl", "lasso"], results="whole").run()
    Here(scenarios={"a": SMALL | {"n": [30]}}, methods=["acgl", "lasso"], batch_size=3).run()
    Here(scenarios={"a": SMALL | {"n": [40]}}, methods=["lasso", "acgl"], results="theirs").run()
    shutil.copytree("theirs", "results", dirs_exist_ok=True)
    merged = Here(scenarios={"a": SMALL | {"n": [30, 40]}}, methods=["acgl", "lasso"])
    assert merged.planned() == {}
    pd.testing.assert_frame_equal(merged.run().scores(), whole.scores(), check_exact=True)


@pytest.mark.parametrize("fixed", [False, True])
def test_the_size_that_is_forecast_for_a_design_is_that_of_its_file(fixed):
    study = Here(scenarios={"a": SMALL | {"n": 100, "p": 200}}, fixed_design=fixed).run()
    step = study.plan.runs[0].step.inputs["design"]
    assert costs.file_bytes(step, 4) == pytest.approx(study.path(step, "0001-0004").stat().st_size, rel=0.05)


@pytest.mark.parametrize(("tuning", "is_real", "jobs"), [("cv", True, 2), ("cv", False, 1), ("validation", True, 1)])
def test_a_clustering_is_shared_between_responses_unless_they_can_move_the_folds(tuning, is_real, jobs):
    pd.DataFrame(np.random.default_rng(0).random((30, 20))).add_prefix("g").to_csv("x.csv", index=False)
    scenario = ({"matrix": "x.csv"} if is_real else TINY) | {"sigma": [1, 2]}
    study = Here(scenarios={"a": scenario}, methods=["crlcor"], tuning=tuning)
    assert study.planned()["cluster"] == jobs
    assert {job.settings["path_size"] for job in study.to_do() if job.rule == "select"} == {60}
