"""A job stores its result only under its own digest, and a finished job of a lost submission is not redone."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import yaml
from running import ROOT, Here, forget_own_code
from wording import says

from aclasso.pipeline.cache import spares
from aclasso.pipeline.cache.folder import adopt_config
from aclasso.pipeline.execute.runner import job_from_rule
from aclasso.pipeline.monitor.status import why_not_planned

INPUTS = ROOT / "tests/workflow/inputs"
MINE = """
from pathlib import Path
from helper import KEEP

def screen(X, path=None):
    with open("calls", "a") as file:
        file.write("x")
    if path:
        Path(path).write_text("changed")
    return range(KEEP)

def other(coef):
    return 1
"""


@pytest.fixture(autouse=True)
def mine(in_an_empty_folder):
    Path("mine.py").write_text(MINE)
    Path("helper.py").write_text("KEEP = 2\n")


def up_to_the_screen(study):
    design, response, screen = (
        next(job for job in study.plan.jobs if job.rule == rule) for rule in ("design", "response", "screen")
    )
    study.run_job(design), study.run_job(response)
    return screen


def own(**more):
    return Here(methods={"a": {"screen": "mine.screen"} | more})


def test_a_function_that_is_edited_while_it_runs_stores_nothing_and_the_next_run_has_one_version():
    shutil.copy(INPUTS / "edited.py", ".")
    config = yaml.safe_load((INPUTS / "edited.yaml").read_text())
    screen = up_to_the_screen(study := Here(**config))
    assert says(study.run_job(screen, fails=True), "edited.py", "edited", "during")
    assert not Path(screen.outputs[0]).exists()
    assert study.configure(**config).run().scores()["kept"].tolist() == [30] * 4


@pytest.mark.parametrize(
    ("file", "old", "new"), [("helper.py", "2", "3"), ("mine.py", "(KEEP)", "(1)"), ("mine.py", "def", "de")]
)
def test_an_edit_between_the_plan_and_the_job_stops_it_and_names_the_file(file, old, new):
    screen = up_to_the_screen(study := own())
    adopt_config(study.products)
    assert says(why_not_planned(study.results, "screen", {"batch": "1"}), "no job", "screen", "batch=1")
    Path(file).write_text(Path(file).read_text().replace(old, new))
    assert f"Error: {file} was edited" in study.run_job(screen, fails=True) and not Path("calls").exists()
    assert why_not_planned(study.results, "screen", {}).startswith(f"{file} was edited")


def test_a_remark_or_an_edit_to_another_function_stops_no_job():
    screen = up_to_the_screen(study := own())
    Path("mine.py").write_text("# A remark.\n" + MINE.replace("return 1", "return 2"))
    study.run_job(screen)
    assert Path(screen.outputs[0]).exists()


def test_a_data_file_that_changes_while_the_job_runs_stops_it():
    Path("data.txt").write_text("as planned")
    screen = up_to_the_screen(study := own(params={"path": "data.txt"}))
    assert says(study.run_job(screen, fails=True), "latest edit", "data.txt")
    assert not Path(screen.outputs[0]).exists()


def test_settings_that_are_not_those_of_the_path_are_refused():
    screen = up_to_the_screen(study := Here())
    assert "other inputs or settings" in study.run_job(
        replace(screen, settings=screen.settings | {"seed": 1}), fails=True
    )


@pytest.mark.parametrize("is_submitted", [True, False])
def test_a_job_of_a_lost_submission_is_not_fitted_again(monkeypatch, is_submitted):
    monkeypatch.setenv(spares.WANTED, "1" * is_submitted)
    study = own().run()
    before = study.scores()
    for job in study.plan.jobs:
        Path(job.outputs[0]).unlink()  # as Snakemake does
    forget_own_code()
    pd.testing.assert_frame_equal(study.run().scores(), before)
    assert len(Path("calls").read_text()) == (5 if is_submitted else 10)  # The first of four is called twice.


def test_a_job_in_which_a_process_died_keeps_no_spare(monkeypatch):
    monkeypatch.setenv(spares.WANTED, "1")
    Path("mine.py").write_text("import os\ndef screen(X): os._exit(9)")
    spared = {path.relative_to("results").parts[0] for path in own().run().results.rglob(".spare*")}
    assert spared == {"design", "response"}


def test_a_damaged_spare_is_not_used(monkeypatch):
    monkeypatch.setenv(spares.WANTED, "1")
    screen = up_to_the_screen(study := own())
    study.run_job(screen)
    Path(screen.outputs[0]).write_text("damaged")
    Path(screen.outputs[0]).unlink()
    study.run_job(screen)
    assert len(Path("calls").read_text()) == 10 and "screen" not in study.planned()


def test_what_a_rule_feeds_its_job():
    job = job_from_rule("screen", "module", json.dumps([{"k": 1}, {"design": ["a b"]}, ["a/d1/0001-0002.npz"]]))
    assert (job.settings, job.inputs, job.digest, job.batch) == ({"k": 1}, {"design": ["a b"]}, "d1", "0001-0002")
    job = job_from_rule("response_table", "module", json.dumps([{}, {}, ["a/table.npz", "a/.table.npz.fingerprint"]]))
    assert (job.outputs, job.marker, job.digest, job.batch) == (["a/table.npz"], "a/.table.npz.fingerprint", "", "")
