import os
import sys

import pytest
import yaml
from running import ROOT, SMALL_STUDY, Study, run


@pytest.mark.parametrize("name", ["aclasso", "planner"])
def test_a_conda_environment_has_the_same_pins_and_every_reader(name):
    environment = yaml.safe_load((ROOT / f"envs/{name}.yaml").read_text())
    pins, development = (
        (ROOT / f"envs/{file}.txt").read_text().splitlines() for file in ("requirements", "requirements-dev")
    )
    wanted = {pin for pin in pins if not pin.startswith("snakemake")} | {pin for pin in development if "h5py" in pin}
    assert set(environment["dependencies"][-1]["pip"]) == wanted and environment["channels"] == ["conda-forge"]


def test_a_job_starts_no_threads_of_its_own(tmp_path):
    (tmp_path / "mine.py").write_text("import numba, psutil\ndef run(job): print(psutil.Process().num_threads())")
    env = os.environ | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "32")
    words = sys.executable, ROOT / "workflow/scripts/job.py", "rule", "mine", 1, "log"
    run(*words, cwd=tmp_path, env=env | {"ACLASSO_HOME": str(ROOT / "src")}, input='[{}, {}, ["out"]]')
    assert (tmp_path / "log").read_text().splitlines()[1] == "1"


@pytest.mark.slow
def test_snakemake_schedules_only_when_a_job_has_ended(tmp_path):
    output = Study(tmp_path, SMALL_STUDY | {"replicates": 32}).snakemake("data", "--verbose").stdout
    assert 0 < output.count("Resources before job selection") <= output.count("Finished jobid") + 1


@pytest.mark.slow
def test_redoing_a_job_that_a_kill_left_incomplete_hides_no_later_job(tmp_path):
    study = Study(tmp_path, SMALL_STUDY | {"replicates": 2})
    early_rules = set(study.planned("screened")) - {"screened"}
    study.snakemake("screened")
    assert {rule for rule in early_rules if "build_report" in study.planned("--forcerun", rule)} == early_rules != set()
