"""The little that is read of Snakemake's private parts is optional, and is read in one file."""

import re

import pytest
from running import ROOT, SMALL_STUDY, Study

from aclasso.pipeline.adapter import profile_folder


@pytest.mark.slow
def test_the_study_runs_if_none_of_it_can_be_read(tmp_path):
    study = Study(tmp_path, config := SMALL_STUDY | {"replicates": 2, "methods": ["lasso"]})
    rules = tmp_path / "workflow/rules/common.smk"
    rules.write_text(rules.read_text().replace("open_session(workflow,", "open_session(object(),"))
    assert study.planned("summary")["screen"] == 1 and not study.results.exists()
    study.snakemake("summary")
    assert len(study.scores()) == 2 and (study.results / "score/tiny/sigma2/lasso/0001-0002.npz").exists()
    study.configure(config | {"replicates": 1})
    assert study.planned("summary") == {"summary": 1}


def test_a_profile_is_looked_for_in_its_usual_place_if_snakemake_does_not_say(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert profile_folder() == tmp_path / "profiles/generic"


@pytest.mark.parametrize("folder", ["src", "workflow", "profiles"])
def test_nothing_else_reaches_into_the_workflow_object(folder):
    files = [
        path
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".py", ".smk", ".yaml") or path.name == "Snakefile"
    ]
    reaching = re.compile(r"\bworkflow\.(?!snakefile|md|rst)\w|inspect\.stack")
    assert (
        files and [path.name for path in files if path.name != "adapter.py" and reaching.search(path.read_text())] == []
    )
