"""`aclasso clean`, and the links that lead to the current files."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml
from running import ROOT, TINY, Here

from aclasso.pipeline.cache.folder import adopt_config
from aclasso.pipeline.cache.lock import lock_results
from aclasso.pipeline.cache.record import read_record
from aclasso.pipeline.cache.store import stored_digest

LINK = Path("results/select/tiny/sigma2/acgl/0001-0004.npz")
STORED = ROOT / "tests/stored/release-0.4/study"


def sizes(folder="results"):
    return {path: path.stat().st_size for path in Path(folder).rglob("*") if path.is_file() and not path.is_symlink()}


def test_it_frees_what_only_an_earlier_config_used_and_says_how_much(aclasso):
    Here(methods=["acgl"], results="alone").run()
    Here(methods=["acgl", "acrl"], seed=1).run()
    Here(methods=["acgl"], replicates=8, batch_size=4).run()
    study = Here(methods=["acgl"]).run()
    Path("results/select/notes.txt").write_text("the user's own")
    before = sizes()
    promised = aclasso("clean", "--dry-run")
    assert sizes() == before
    printed = aclasso("clean")
    gone = before.keys() - sizes().keys()
    assert f"Freed {sum(map(before.get, gone)) / 1000:,.0f} kB in {len(gone)} files" in printed
    assert promised == printed.replace("Freed", "Would free") and study.plan_again().planned() == {}
    kept, alone = ({path.relative_to(name) for path in Path(name).rglob("*")} for name in ("results", "alone"))
    assert kept - alone == {Path("select/notes.txt"), Path(".lock")} and alone <= kept
    assert "nothing to free" in aclasso("clean")


def test_it_refuses_beside_a_live_run(aclasso):
    Here(seed=1).run()
    release, before = lock_results(Here().run().results), sizes()
    assert "Another run is using results" in aclasso("clean", fails=True) and sizes() == before
    release()
    assert "Freed" in aclasso("clean")


def test_an_edit_since_the_last_run_makes_no_file_seem_unused(aclasso):
    pd.DataFrame({"a": range(9), "b": [1, 0, 0] * 3}).to_csv("x.csv", index=False)
    Here(scenarios={"a": {"matrix": "x.csv", "n_active": 1, "sigma": 1}}, replicates=1).run()
    Path("x.csv").write_text("edited")
    assert "nothing to free" in aclasso("clean")


def test_the_fits_of_a_scenario_that_was_left_out_for_lack_of_its_data_stay(aclasso):
    pd.DataFrame({"a": range(9), "b": [1, 0, 0] * 3}).to_csv("x.csv", index=False)
    scenarios = {"tiny": TINY, "real": {"matrix": "riboflavin", "n_active": 1, "sigma": 1}}
    Here(scenarios=scenarios, riboflavin="x.csv", replicates=1).run()
    assert Here(scenarios=scenarios, replicates=1).run().plan.left_out == ["real"]
    aclasso("clean")
    assert Here(scenarios=scenarios, riboflavin="x.csv", replicates=1).planned() == {}


def test_batches_that_precision_may_yet_ask_for_stay(aclasso):
    Here(replicates=20, batch_size=10).run()
    study = Here(replicates=10, precision={"tpr": 0.01}, methods=["lasso", "acrl"])
    adopt_config(study.products)
    assert study.plan.unsettled and "nothing to free" in aclasso("clean")


def test_it_removes_nothing_of_an_earlier_release_or_of_a_study_inside(aclasso):
    shutil.copytree(STORED / "results", "results")
    assert "earlier release" in aclasso("clean", fails=True)
    shutil.rmtree("results")
    Here(results="results/score/another").run()
    Here().run()
    assert "nothing to free" in aclasso("clean")


def test_a_plain_name_leads_to_the_current_file_and_never_to_another():
    first = Here(methods=["acgl"]).run().plan.runs[0].step.inputs["fit"]
    assert stored_digest(LINK) == first.digest and not LINK.readlink().is_absolute()
    study = Here(methods={"acgl": {"rule": "1se"}})
    adopt_config(study.products)
    assert not LINK.is_symlink()
    assert stored_digest(study.run() and LINK) == study.plan.runs[0].step.inputs["fit"].digest != first.digest
    adopt_config(Here(methods={"acgl": None, "twin": {"like": "acgl"}}).products)
    assert stored_digest(LINK) == stored_digest(LINK.parents[1] / "twin" / LINK.name) == first.digest


def test_links_that_a_copy_turned_into_files_are_kept_and_then_renewed(aclasso):
    shutil.copytree(Here(methods=["acgl"], results="first").run().results, "results")
    assert "nothing to free" in aclasso("clean")
    adopt_config(Here(methods=["acgl"]).products)
    assert LINK.is_symlink() and "nothing to free" in aclasso("clean")


def test_a_run_keeps_the_files_of_release_0_4_until_they_are_cleaned_away(aclasso):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    old = {path: path.read_bytes() for path in Path("results").rglob("*.npz")}
    study = Here(**yaml.safe_load(Path("config.yaml").read_text())).run()
    assert [path for path in old if not (path.is_symlink() and path.exists())] == []
    assert set(old.values()) <= {path.read_bytes() for path in sizes()}
    assert f"in {len(old)} files" in aclasso("clean") and study.plan_again().planned() == {}


@pytest.mark.parametrize(("folder", "n_folders"), [("study-1", None), ("study-2", 4)])
def test_a_record_of_each_format_opens(folder, n_folders):
    record = read_record(ROOT / "tests/stored" / folder)
    assert record.config.scenarios["tiny"].keys["n"] == TINY["n"] and (record.files and len(record.files)) == n_folders
