"""A `timeout` redoes a fit only if it makes a difference."""

import json
from pathlib import Path

import pytest
from running import ROOT, Here

from aclasso.pipeline.cache.clean import clean
from aclasso.pipeline.cache.timeouts import NOTES, timed_as

MINE = "import time\ndef screen(X):\n    time.sleep(0.3)\n    return [0]\n"


@pytest.fixture(autouse=True)
def mine(in_an_empty_folder):
    Path("mine.py").write_text(MINE)


def under(timeout, **config):
    return Here(methods={"a": {"screen": "mine.screen", "timeout": timeout}}, replicates=1, **config)


def test_a_limit_that_no_call_reached_redoes_nothing():
    under(100).run()
    assert [under(timeout).planned() for timeout in (None, 50, 200)] == [{}] * 3
    ridge = {"estimator": "sklearn.linear_model.Ridge"}
    Here(methods={"ridge": ridge}).run()
    assert Here(methods={"ridge": ridge | {"timeout": 100}}).planned() == {}


def test_a_limit_below_the_time_of_a_call_redoes_it_and_so_does_lifting_one_that_was_reached():
    assert under(0.1).run().scores()["status"].tolist() == ["failed"] and under(0.1).planned() == {}
    assert under(100).run().scores()["status"].tolist() == ["ok"]
    assert under(0.1).planned() == under(200).planned() == {} and under(0.2).planned()["screen"] == 1
    assert under(0.1).run().scores()["status"].tolist() == ["failed"]


def test_that_holds_without_the_stage_files_and_after_cleaning():
    study = under(0.1).run()
    study.path(study.plan.runs[0].step.inputs["screen"], "0001-0001").unlink()
    assert under(100).planned()["screen"] == 1
    clean(under(100).run().results, is_dry_run=False)
    assert under(200).planned() == {} and len(list(study.results.rglob(f"{NOTES}/*/*"))) == 1


def test_a_stored_note_opens_and_a_folder_that_no_longer_fits_its_own_limit_is_left():
    (folder := Path(NOTES, "digest")).mkdir(parents=True)
    note = json.loads((ROOT / "tests/stored/timing-1.json").read_text())
    (folder / "one.json").write_text(json.dumps(note))
    assert [timed_as(Path(), "digest", timeout) for timeout in (60, 3, 2)] == [[60, 0], [60, 0], [2, 0]]
    (folder / "two.json").write_text(json.dumps(note | {"seconds": 3, "was_stopped": True}))
    assert [timed_as(Path(), "digest", timeout) for timeout in (60, 3)] == [[60, 1], [60, 0]]
