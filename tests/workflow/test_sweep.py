"""A sweep with `precision`, run by Snakemake."""

import pandas as pd
import pytest
from examples import assert_self_contained
from running import Study

SCENARIO = {"n": [30, 60], "p": 20, "blocks": 5, "n_active": 5, "snr": 2}
CONFIG = {"scenarios": {"a": SCENARIO}, "methods": ["lasso"], "replicates": 10, "precision": {"relative_risk": 0.01}}


@pytest.mark.slow
def test_a_run_adds_the_replicates_resumes_and_runs_again_from_its_record(tmp_path):
    study = Study(tmp_path, CONFIG)
    study.snakemake()
    means = pd.read_csv(study.results / "summary/means.csv")
    assert means["replicates"].tolist() == pd.read_csv(study.results / "summary/replicates.csv")["replicates"].tolist()
    assert means["replicates"][0] > means["replicates"][1] > 10 and study.planned() == {}
    assert_self_contained((study.results / "report.html").read_text())
    scores = study.scores()

    max(study.results.glob("score/a/*n30*/lasso/*.npz")).resolve().unlink()
    (study.results / "summary/scores.csv").unlink()
    assert study.planned()["score"] == 1 and "1 job to go" in study.status()
    study.snakemake("summary", "--config", "seed=5", "--rerun-triggers", "mtime")
    assert study.scores()["mse"][-1:].item() != scores["mse"][-1:].item() and "All fits are done" in study.status()
    assert not study.scores()["mse"].isin(scores["mse"]).any()

    study.configure({"replicates": 1})
    study.snakemake("summary", "--configfile", "results/study.json", "--config", "results=again", "seed=2016")
    study.results = study.folder / "again"
    pd.testing.assert_frame_equal(study.scores(), scores, check_exact=True)


def test_immediate_submit_is_refused(tmp_path):
    words = "--executor", "cluster-generic", "--cluster-generic-submit-cmd", "false", "--jobs", 1, "--notemp"
    done = Study(tmp_path, CONFIG).snakemake("--immediate-submit", *words, check=False)
    assert done.returncode and "cannot use --immediate-submit" in done.stdout and "Traceback" not in done.stdout
