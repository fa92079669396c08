"""The rules say what happens, and Snakemake's own features work with them."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from running import BIN, ROOT, SMALL_STUDY, Study, run
from wording import says

from aclasso.pipeline.cache.lock import lock_results

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("rules")]
CONFIG = SMALL_STUDY | {"replicates": 2}
ONE_CLUSTER = """
import numpy as np
from aclasso.stages.results import Clustering
from aclasso.stages.results import Expansion
from aclasso.tuning.options import ClusterOptions

def cluster(folds: object, options: ClusterOptions, expansion: Expansion) -> Clustering:
    return Clustering(np.where(expansion.partner >= 0, 0, -1))
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("rules"), CONFIG)
    study.snakemake()
    return study


@pytest.fixture
def study(original, tmp_path):
    return Study(Path(shutil.copytree(original.folder, tmp_path / "copy")), CONFIG)


def edit_rule(study, file, old, new):
    path = study.folder / f"workflow/rules/{file}.smk"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def importer(folder, rest, config=CONFIG):
    (folder / "Snakefile").write_text(
        f"module study:\n    snakefile: {str(ROOT / 'workflow/Snakefile')!r}\n    config: {config}\n\n"
        f"use rule * from study as study_*\n\n{rest}\n"
    )


def snapshot(folder):
    paths = (path for path in folder.rglob("*") if ".snakemake" not in path.parts)
    return {path: path.stat().st_mtime_ns for path in paths}


@pytest.mark.parametrize(
    ("file", "rule", "output", "role", "message"),
    [
        ("expand", "expand", "EXPAND", "screen", "rule expand was given other inputs or settings"),
        ("summary", "figures", "[", "means", "Error: junk is truncated or damaged"),
    ],
)
def test_a_job_reads_the_input_that_its_rule_shows(study, file, rule, output, role, message):
    (study.folder / "junk").write_text("junk")
    edit_rule(study, file, f"    output:\n        {output}", f'        {role}="junk",\n    output:\n        {output}')
    done = study.snakemake("--forcerun", rule, check=False)
    assert done.returncode and message in done.stdout


def test_settings_that_are_not_the_configs_are_refused(study):
    edit_rule(
        study,
        "expand",
        "EXPAND.settings",
        'lambda wildcards, input, output: EXPAND.settings(wildcards, input, output).replace("0.7", "0.1")',
    )
    assert says(study.snakemake("--forcerun", "expand", check=False).stdout, "rule expand", "other inputs")


def test_a_job_writes_only_what_its_rule_declares(original):
    declared = re.findall(r"^(results/\S+)\t", original.snakemake("--summary").stdout, re.MULTILINE)
    files = [path for path in original.results.rglob("*") if path.is_file() and not path.is_symlink()]
    written = {str(path.relative_to(original.folder)) for path in files}
    assert {path for path in written - set(declared) if "/logs/" not in path} == {"results/study.json", "results/.lock"}


def test_a_rule_that_runs_another_module_has_results_of_its_own(study, original):
    (study.folder / "mine.py").write_text(ONE_CLUSTER)
    edit_rule(study, "cluster", '"aclasso.stages.cluster"', '"mine"')
    study.snakemake()
    assert study.scores().query("method == 'acgl'")["n_sets"].tolist() == [1, 1]
    assert says((study.results / "report.html").read_text(), "rule cluster", "mine", "in place of")
    assert study.planned() == {} and "Stale" not in study.status()

    shutil.rmtree(study.folder / ".snakemake")
    (study.folder / "mine.py").write_text(ONE_CLUSTER + "EDITED = True")
    assert study.planned()["cluster"] == 1
    edit_rule(study, "cluster", '"mine"', '"aclasso.stages.cluster"')
    assert "screen" not in study.planned()
    study.snakemake()
    pd.testing.assert_frame_equal(study.scores(), original.scores())


def test_snakemake_explains_a_new_setting_by_itself(study):
    study.configure(CONFIG | {"methods": {"acgl": {"gamma": 4}, "lasso": None}})
    printed = study.snakemake("--dry-run").stdout
    assert re.search(r"reason: Missing output files: results/select/tiny/sigma2/group/[0-9a-f]{16}/0001-0002", printed)
    assert "Forced execution" not in printed


def test_a_dry_run_writes_nothing_even_where_dates_are_shuffled(study):
    for date, path in enumerate(sorted(study.results.rglob("*"), reverse=True), start=10**9):
        os.utime(path, (date, date))
    shutil.rmtree(study.folder / ".snakemake")
    before = snapshot(study.folder)
    assert study.planned() == {} and study.planned("--config", "seed=1", "results=new")["screen"] == 1
    assert snapshot(study.folder) == before
    assert "Nothing to be done" in study.snakemake().stdout


def test_a_second_run_meets_the_lock_before_it_looks_at_any_file(study):
    release = lock_results(study.results)
    printed = study.snakemake(check=False).stdout  # It has nothing to do, so no handler would ever run.
    assert "Another run is using results" in printed and "Traceback" not in printed
    assert study.planned() == {}
    release()


def test_a_figure_of_a_dropped_scenario_goes(study):
    study.configure(CONFIG | {"scenarios": {"tiny": CONFIG["scenarios"]["tiny"] | {"figure": "renamed"}}})
    study.snakemake()
    assert sorted(path.name for path in study.results.glob("figures/tpr*")) == [
        f"tpr_renamed.{kind}" for kind in ("csv", "pdf", "png")
    ]


def test_an_importer_can_change_resources_and_add_a_benchmark_and_a_shadow(original, tmp_path):
    importer(
        tmp_path,
        """
use rule screen from study as study_screen with:
    resources: mem_mb=1234
    benchmark: "timings/{name}/{digest}/{batch}.tsv"

use rule select from study as study_select with:
    shadow: "minimal"

use rule figures from study as study_figures with:
    shadow: "minimal"
""",
    )
    assert "mem_mb=1234" in run(BIN / "snakemake", "--cores", 2, cwd=tmp_path).stdout
    scores = pd.read_csv(tmp_path / "results/summary/scores.csv").drop(columns="cpu_seconds")
    pd.testing.assert_frame_equal(scores, original.scores())
    # A process that only waited for the server would hold 15 MB, and one with the solver holds over 100.
    assert pd.read_csv(next(tmp_path.glob("timings/**/*.tsv")), sep="\t")["max_rss"][0] > 40
    assert "Nothing to be done" in run(BIN / "snakemake", "--cores", 2, cwd=tmp_path).stdout


@pytest.mark.parametrize("method", ["env-modules", "apptainer"])
def test_a_job_runs_in_the_module_or_container_that_its_rule_names(tmp_path, method):
    """The tools are mocks, which put a python3 of their own first."""
    (tools := tmp_path / "tools").mkdir()
    (theirs := tmp_path / "theirs").mkdir()
    enter = f'export PATH="{theirs}:$PATH"'
    container = f'case "$1" in --version) echo "apptainer version 1.3.0";; *) {enter}; exec bash -c "${{@: -1}}";; esac'
    scripts = {theirs / "python3": f'echo "$2" >>{tmp_path}/seen; exec {BIN}/python "$@"'}
    for path, text in (scripts | {tools / "singularity": container, tools / "apptainer": container}).items():
        path.write_text(f"#!/bin/bash\n{text}\n")
        path.chmod(0o755)
    (tmp_path / "image.sif").touch()
    directive = 'envmodules: "python"' if method == "env-modules" else 'container: "image.sif"'
    importer(tmp_path, f"use rule screen from study as study_screen with:\n    {directive}")
    env = os.environ | {"PATH": f"{tools}:{os.environ['PATH']}", "BASH_FUNC_module%%": f"() {{ {enter}; }}"}
    run(BIN / "snakemake", "study_expanded", "--cores", 2, "--sdm", method, cwd=tmp_path, env=env)
    assert (tmp_path / "seen").read_text().split() == ["screen"]


@pytest.mark.parametrize("nested", [False, True])
def test_a_configfile_replaces_the_deployed_one_key_by_key(tmp_path, nested):
    default, demo = (yaml.safe_load((ROOT / f"config/{name}.yaml").read_text()) for name in ("config", "demo"))
    for name, config in (("config", default), ("demo", demo)):
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump({"study": config} if nested else config))
    importer(tmp_path, "", 'config["study"]' if nested else "config")
    (tmp_path / "Snakefile").write_text('configfile: "config.yaml"\n' + (tmp_path / "Snakefile").read_text())
    printed = run(BIN / "snakemake", "--dry-run", "--configfile", "demo.yaml", cwd=tmp_path).stdout
    assert re.search(r"^total +16$", printed, re.MULTILINE)


def test_a_storage_provider_is_refused_in_a_sentence(original):
    done = original.snakemake("--default-storage-provider", "fs", "--default-storage-prefix", "store", check=False)
    assert done.returncode and says(done.stdout, "cannot", "storage provider")
    assert "Traceback" not in done.stdout


def test_a_folder_from_an_earlier_release_is_told_how_to_go_on(study):
    (study.folder / "workflow/rules/common.smk").write_text("from aclasso.pipeline import batches, resources, warm\n")
    (profile := study.folder / "profiles/default/config.yaml").write_text("nolock: true\nkeep-going: false  # mine")
    assert "Run `aclasso init --update .`" in study.snakemake(check=False).stdout
    run(BIN / "aclasso", "init", "--update", ".", cwd=study.folder)
    assert "warm" in (study.folder / "before-update-1/workflow/rules/common.smk").read_text()
    shipped = yaml.safe_load((ROOT / "profiles/default/config.yaml").read_text())
    assert yaml.safe_load(profile.read_text()) == shipped | {"keep-going": False} and "# mine" in profile.read_text()
    assert study.planned() == {}


def test_a_fixed_design_is_drawn_once(original, tmp_path):
    study = Study(tmp_path, CONFIG | {"fixed_design": True, "replicates": 4})
    study.snakemake("data")
    first, second = (np.load(path)["X"] for path in study.results.glob("design/*/*.npz"))
    fresh = np.load(next(original.results.glob("design/*/*.npz")))["X"]
    assert len(first) == 1 and (first == second).all() and (fresh[0] != fresh[1]).all()
