"""Code that is edited while Snakemake runs, and a study with hundreds of variants."""

import os
import shutil

import pytest
import yaml
from running import BIN, ROOT, SMALL_STUDY, Study, mock_slurm, run
from wording import says

pytestmark = pytest.mark.slow
INPUTS = ROOT / "tests/workflow/inputs"


def from_inputs(folder, name):
    return Study(folder, yaml.safe_load((INPUTS / name).read_text()) | {"results": "results"})


def test_a_users_file_that_is_edited_stops_the_run_and_the_next_has_one_version(tmp_path):
    study = from_inputs(tmp_path, "edited.yaml")
    shutil.copy(INPUTS / "edited.py", tmp_path)
    command = BIN / "snakemake", "summary", "--cores", 1
    done = run(*command, cwd=tmp_path, check=False)
    assert done.returncode and says(done.stdout, "edited.py", "edited", "during")
    assert not list(study.results.glob("screen/**/*.npz"))
    run(*command, cwd=tmp_path)
    assert study.scores()["kept"].tolist() == [30] * 4


def test_the_package_that_is_edited_during_a_run_stores_nothing_under_the_old_digest(tmp_path):
    package = shutil.copytree(ROOT / "src/aclasso", tmp_path / "src/aclasso")
    (tmp_path / "mine.py").write_text(
        "import aclasso.stages\ndef screen(X):\n"  # A path that the file spelt out would be watched as its own.
        "    with open(aclasso.stages.__path__[0] + '/expand.' + 'py', 'a') as file:\n"
        "        print('EDITED = True', file=file)\n    return [0]\n"
    )
    config = SMALL_STUDY | {"replicates": 1, "methods": {"a": {"screen": "mine.screen"}}}
    study = Study(tmp_path, config, os.environ | {"PYTHONPATH": str(package.parent)})
    done = study.snakemake("expanded", check=False)
    assert done.returncode and says(done.stdout, "latest edit", f"{package}/stages/expand.py"), done.stdout
    assert list(study.results.glob("screen/**/*.npz")) and not list(study.results.glob("expand/**/*.npz"))


def test_hundreds_of_variants_are_submitted_in_groups_of_bounded_size(tmp_path):
    study = from_inputs(tmp_path, "variants.yaml")
    study.snakemake("screened")
    count = 'cat "$(echo "$script" | grep -o "/[^ ]*snakejob[^ ]*")" | grep -o ":name=" | wc -l >>sizes; exit 1'
    flags = mock_slurm(study, before=count)  # This Slurm counts the jobs of each submission, and then refuses it.
    run(BIN / "snakemake", *flags, "--retries", 0, cwd=tmp_path, env=study.env, check=False)
    sizes = list(map(int, (tmp_path / "sizes").read_text().split()))
    assert sum(sizes) == 42 + 126 + 2 * 756 and max(sizes) <= 180 and len(sizes) <= 12
