"""A damaged or stale result is noticed, and a sound one is left alone."""

import json
import os
import shutil
from pathlib import Path

import pytest
from running import ROOT, Here
from wording import says

from aclasso.pipeline.cache.markers import read_marker, write_marker
from aclasso.pipeline.cache.survey import Survey

RULES = "conditions", "figures", "build_report"


@pytest.fixture
def study():
    return Here(methods=["acgl", "lasso"]).run()


def job_of(study, rule):
    return next(job for job in study.plan.jobs if job.rule == rule)


def flip_a_byte(path):
    content = bytearray(Path(path).read_bytes())
    content[len(content) // 2] ^= 1
    Path(path).write_bytes(content)


@pytest.mark.parametrize("spoil", [lambda path: os.truncate(path, 100), flip_a_byte, lambda path: os.truncate(path, 0)])
def test_a_damaged_stage_file_is_redone_with_all_that_follows(study, spoil):
    assert study.survey().notice is None
    spoil(path := (job := job_of(study, "select")).outputs[0])
    survey = study.survey()
    assert study.planned() == {"select": 1, "score": 1}
    assert [one.rule for one in survey.jobs if survey.must_be_redone(one)] == ["select", "summary"]
    assert says(survey.notice, "Damaged", "1 job", path) and survey.damaged == {job: path}
    assert study.run().planned() == {}


def test_a_file_that_was_copied_over_another_is_not_taken_for_it(study):
    shutil.copy(*(job.outputs[0] for job in study.plan.jobs if job.rule == "score"))
    assert study.planned() == {"score": 1}


def test_damage_deep_in_a_large_study_is_found_by_the_job_that_reads_it(study):
    design, response = job_of(study, "design"), job_of(study, "response")
    flip_a_byte(design.outputs[0])
    while os.path.getctime(response.outputs[0]) <= os.path.getctime(design.outputs[0]):  # noqa: PTH205
        os.utime(response.outputs[0])
    assert not Survey(study.plan.jobs, bytes_in_full=1).damaged
    assert f"{design.outputs[0]} is truncated or damaged" in study.run_job(response, fails=True)
    assert list(Survey(study.plan.jobs, bytes_in_full=1).damaged) == [design]


def test_a_missing_score_is_redone_and_a_missing_intermediate_only_if_it_is_needed(study):
    Path(job_of(study, "expand").outputs[0]).unlink()
    Path(job_of(study, "select").outputs[0]).unlink()
    assert study.planned() == {}
    Path(job_of(study, "score").outputs[0]).unlink()
    assert study.planned() == {"select": 1, "score": 1}


def test_tables_and_pages_are_current_only_while_their_marker_vouches_for_them(study):
    def left():
        return [job.rule for job in study.products if job in study.survey().to_do]

    study.run(*RULES)
    assert left() == []
    flip_a_byte(study.results / "figures/stages.pdf")
    assert left() == ["figures", "build_report"]
    study.run_job(study.products.get("figures"))
    (study.results / "summary/mse.tex").unlink()
    assert left() == ["summary", "figures", "build_report"] and "mse.tex, are missing" in study.survey().notice


def test_a_summary_is_stale_once_a_fit_has_been_tried_again_with_another_outcome(study):
    with Path(job_of(study, "score").outputs[0]).open("ab") as file:
        file.write(b"longer")
    assert study.survey().stale == [study.products.get("summary")]


def test_a_date_misleads_only_where_a_finished_job_seems_older_than_its_input(study):
    expand = job_of(study, "expand")
    path = expand.inputs["screen"][0]
    assert not study.survey().dates_mislead(expand, path)
    os.utime(expand.outputs[0], (1, 1))
    assert study.survey().dates_mislead(expand, path)
    os.truncate(path, 1)
    assert not study.survey().dates_mislead(expand, path)


def test_markers_of_both_formats_open_and_a_new_one_is_like_the_stored_one(tmp_path):
    for name in ("means.csv", "a.png"):
        Path(name).write_text(name)
    write_marker(Path("marker"), "abc", {"means": ["means.csv"], "score": [tmp_path]}, [Path("a.png")])
    assert json.loads(Path("marker").read_text()) == json.loads((ROOT / "tests/stored/stamp-2.json").read_text())
    assert list(read_marker(ROOT / "tests/stored/stamp-2.json").read) == ["means"]
    assert read_marker(ROOT / "tests/stored/stamp-1.json") == ("abc", {}, {"a.png": None})
