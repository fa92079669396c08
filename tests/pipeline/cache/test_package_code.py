"""An edit to the package redoes the stages that use the edited code, and no others."""

import json
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from examples import blocks
from running import ROOT, TINY, Here, run

from aclasso.pipeline.cache import package_code

FROM_SCREEN = ["screen", "expand", "cluster", "select", "score"]


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy of the source, which the digests then read."""
    copy = shutil.copytree(ROOT / "src/aclasso", tmp_path / "src/aclasso", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(package_code, "_SOURCE", copy.parent)
    package_code._file_of.cache_clear()
    yield copy
    package_code._file_of.cache_clear()


def digests():
    study = Here(methods=["acgl"], replicates=1)
    return {job.rule: job.digest for job in (*study.plan.jobs, *study.products)}


def stages_redone_by(edit):
    before = digests()
    edit()
    return [
        rule
        for rule, digest in digests().items()
        if digest != before[rule] and rule in ("design", "response", *FROM_SCREEN)
    ]


def append(paths, text):
    paths = list(paths)
    assert paths
    for path in paths:
        path.write_text(path.read_text() + text)


@pytest.mark.parametrize(
    ("file", "stages"),
    [
        ("study/simulate/designs.py", ["design", "response", *FROM_SCREEN]),
        ("study/simulate/responses.py", ["response", *FROM_SCREEN]),
        ("solver/active_set.py", FROM_SCREEN),
        ("samples/folds.py", FROM_SCREEN),
        ("clustering/linkage.py", FROM_SCREEN[2:]),
        ("stages/select.py", FROM_SCREEN[3:]),
        ("study/scoring/recovery.py", ["score"]),
    ],
)
def test_an_edit_redoes_its_stage_and_what_follows(package, file, stages):
    assert stages_redone_by(lambda: append([package / file], "\nEDITED = True\n")) == stages


def test_an_edit_to_what_no_stage_of_a_simulation_uses_redoes_none(package):
    folders = ["cli", "tables", "report", "analysis", "estimators", "evaluation", "model", "findings", "associations"]
    folders += ["study/config", "study/figures", "study/report", "study/summarise"]
    folders += [f"pipeline/{name}" for name in ("plan", "execute", "schedulers", "monitor")]
    unused = [path for folder in folders for path in (package / folder).rglob("*.py")]
    unused += [package / name for name in ("methods/stability.py", "stages/weigh.py", "study/simulate/generated.py")]
    assert stages_redone_by(lambda: append(unused, "\nEDITED = True\n")) == []


def test_comments_docstrings_and_a_new_release_number_redo_nothing(package):
    before = digests()
    append(package.rglob("*.py"), "\n# A remark.\n")
    for path in package.rglob("*.py"):
        path.write_text('"""A new opening."""\n' + path.read_text().replace('__version__ = "', '__version__ = "9'))
    assert digests() == before


@pytest.mark.parametrize(
    ("job", "file"),
    [
        ("scaling_point", "presets.yaml"),
        ("analysis", "fit_plots.py"),
        ("analysis", "fit_page.html"),
        ("analysis", "base.html"),
        ("build_report", "page.html"),
        ("summary", "published.csv"),
    ],
)
def test_a_job_depends_on_what_it_imports_and_on_the_files_that_those_name(job, file):
    own, other = (
        {path.name for path in package_code.code_of(f"aclasso.pipeline.jobs.{one}")} for one in (job, "response")
    )
    assert file in own - other


@pytest.mark.parametrize(
    "line",
    [
        "import aclasso.clustering.linkage",
        "import numpy, aclasso.clustering.linkage as trees",
        "from aclasso.clustering import (\n    linkage,\n)",
        "from . import linkage",
        "from .linkage import merges",
        "from ..clustering.linkage import *",
        "def later():\n    if True: from aclasso.clustering import linkage",
        "__import__('importlib').import_module('aclasso.clustering.linkage')",
        "from aclasso import AdaptiveClusterLasso",
        "import aclasso\naclasso.AdaptiveClusterLasso",
    ],
)
def test_every_way_to_write_an_import_is_found(package, line):
    (package / "clustering/new.py").write_text(line)
    assert package / "clustering/linkage.py" in package_code.code_of("aclasso.clustering.new")


WHAT_RAN = """
import json, sys
sys.path.insert(0, sys.argv[1])
from running import Here
from aclasso.pipeline.cache.package_code import code_of
from aclasso.pipeline.execute.runner import run_job

for job in Here(**json.load(open("config.json"))).to_do():
    ran = set()
    sys.setprofile(lambda frame, event, _: frame.f_code.co_name != "<module>" and ran.add(frame.f_code.co_filename))
    run_job(job, is_scratch=True)
    sys.setprofile(None)
    print(*(ran - set(map(str, code_of(job.module, job.settings.get("imports", {}).values())))), sep="\\n")
"""


@pytest.mark.slow
def test_every_function_that_a_stage_calls_is_in_its_digest():
    X, y = blocks(p=30)
    pd.DataFrame(X).add_prefix("g").assign(y=y).to_csv("table.csv")
    Path("mine.py").write_text("def screen(X): return [0]\ndef size(coef): return 1")
    methods = {"acl": None, "bayes": None, "stability": None, "own": {"screen": "mine.screen"}}
    methods["ridge"] = {"estimator": "sklearn.linear_model.Ridge"}
    scenarios = {"a": TINY, "b": TINY | {"family": "cox"}, "c": {"matrix": "table.csv", "sigma": 1}}
    datasets = {"d": {"path": "table.csv", "response": "y", "outer_folds": 2, "outer_repeats": 1, "transform": "snv"}}
    config = {"replicates": 1, "methods": methods, "scenarios": scenarios, "datasets": datasets}
    Path("config.json").write_text(json.dumps(config | {"measures": {"size": "mine.size"}}))
    printed = run(sys.executable, "-c", WHAT_RAN, ROOT / "tests").stdout.splitlines()
    outside = {line.rpartition("src/aclasso/")[2] for line in printed if line.startswith(f"{ROOT}/src/aclasso/")}
    machinery = {f"{name.removeprefix('aclasso.').replace('.', '/')}.py" for name in package_code._CHANGES_NO_NUMBER}
    load_the_module = {"pipeline/execute/runner.py", "plugins/loading.py", "plugins/estimator_call.py"}
    assert outside - machinery == load_the_module
