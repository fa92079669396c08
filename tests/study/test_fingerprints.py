import pytest
from running import ROOT

from aclasso.pipeline.cache import fingerprints


def files_of(module):
    return {path.relative_to(ROOT / "src/aclasso").as_posix() for path in fingerprints.sources(f"aclasso.{module}")}


@pytest.mark.parametrize(
    ("job", "file"),
    [
        ("scaling_point", "study/config/presets.yaml"),
        ("analysis", "report/plots/fit_plots.py"),
        ("analysis", "report/pages/fit_page.html"),
        ("analysis", "report/pages/base.html"),
        ("build_report", "study/report/page.html"),
        ("summary", "study/summarise/published.csv"),
    ],
)
def test_a_job_depends_on_what_it_imports_and_on_the_files_that_those_name(job, file):
    assert file in files_of(f"pipeline.jobs.{job}")
    assert file not in files_of("pipeline.jobs.response") | files_of("pipeline.jobs.design")


@pytest.mark.parametrize(
    "line",
    [
        "import aclasso.clustering.linkage",
        "import numpy, aclasso.clustering.linkage as trees",
        "from aclasso.clustering import (\n    components,\n    linkage,\n)",
        "from . import linkage",
        "from .linkage import merges",
        "from ..clustering.linkage import *",
        "def later():\n    if True: from aclasso.clustering import linkage",
        "__import__('importlib').import_module('aclasso.clustering.linkage')",
        "from aclasso import AdaptiveClusterLasso",
        "import aclasso\naclasso.AdaptiveClusterLasso",
    ],
)
def test_every_way_to_write_an_import_is_found(tmp_path, monkeypatch, line):
    (new := tmp_path / "aclasso/clustering/new.py").parent.mkdir(parents=True)
    new.write_text(line)
    with monkeypatch.context() as patch:
        patch.setattr(fingerprints, "_SOURCE", tmp_path)
        imported, _ = fingerprints._parse(new)
    assert ROOT / "src/aclasso/clustering/linkage.py" in fingerprints.sources(*imported)
