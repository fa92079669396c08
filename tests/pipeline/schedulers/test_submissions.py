"""Which jobs go to a scheduler together."""

from collections import Counter
from pathlib import Path

import pytest
import yaml
from running import ROOT, TINY, Here

from aclasso.pipeline.plan.costs import job_seconds
from aclasso.pipeline.schedulers.submissions import MOST_JOBS, PACK_SIZES, Submissions

SIX = ["acgl", "acrl", "cgl_plain", "acl", "lasso", "elastic_net"]
SMALL = {"n": 50, "p": 100, "blocks": 5, "correlation": [0.5, 0.9], "n_active": [5, 10, 20, 25], "sigma": 3}
VARIANTS = yaml.safe_load((ROOT / "tests/workflow/inputs/variants.yaml").read_text())


def checked(jobs):
    """Their submissions, of which none is too large, and none waits for one that waits itself."""
    found = Submissions(jobs)
    part_of = {
        job.outputs[0]: (name, k) for name, parts in found.parts.items() for k, one in enumerate(parts) for job in one
    }
    assert len(part_of) == len(jobs) == len(found.group_of)
    for job in jobs:
        others = {part_of[path] for path in job.input_paths if path in part_of} - {part_of[job.outputs[0]]}
        assert all(name.startswith("shared") and found.group_of[job].startswith("fits") for name, _ in others)
    for name, parts in found.parts.items():
        assert int(name.rpartition("-")[2]) * max(map(len, parts)) <= MOST_JOBS
    return found


def test_small_settings_share_a_submission_whose_time_is_minutes():
    found = checked(Here(scenarios={"a": SMALL}, methods=SIX, replicates=50).to_do())
    assert len(found) == 1 and 8 < sum(found.minutes.values()) < 20


def test_large_settings_wait_for_their_design_and_not_for_each_other():
    scenario = {"n": 800, "p": 5000, "snr": [1, 2, 3]}
    found = checked(Here(scenarios={"a": scenario}, methods=SIX, replicates=200, batch_size=100).to_do())
    shared = [job.rule for job, name in found.group_of.items() if name.startswith("shared")]
    assert Counter(shared) == {"design": 2, "cluster": 2} and len(found.parts["fits-1"]) == 6
    assert max(sum(job_seconds(job.step, job.batch) for job in part) for part in found.parts["fits-1"]) <= 600


def test_hundreds_of_variants_take_a_few_submissions_and_so_do_their_scores_alone():
    jobs = Here(**VARIANTS).to_do()
    assert Counter(job.rule for job in jobs)["score"] == 756 and 10 <= len(checked(jobs)) <= 12
    assert len(checked([job for job in jobs if job.rule == "score"])) == 6


def test_the_folds_of_a_data_set_wait_for_their_table_and_go_one_by_one():
    Path("x.csv").write_text("y,a\n1,2\n")
    found = checked(Here(scenarios={}, datasets={"d": {"path": "x.csv", "response": "y", "outer_folds": 3}}).to_do())
    assert {name: [{job.batch for job in part} for part in parts] for name, parts in found.parts.items()} == {
        "fits-1": [{"fold1of3"}, {"fold2of3"}, {"fold3of3"}, {"all"}],
        "shared-1": [{"all"}],
    }


def test_a_job_that_asks_for_a_long_time_shares_no_submission_and_keeps_its_request():
    ridge = {"estimator": "sklearn.linear_model.Ridge", "runtime": 11}
    found = checked(Here(scenarios={"a": TINY | {"n": [30, 40]}}, methods={"ridge": ridge}).to_do())
    assert len(found) == 2 and "rival" not in {job.rule for job in found.minutes}


def test_long_paths_count_for_more_and_forced_jobs_are_never_packed_with_the_others():
    jobs = Here(scenarios={"a": SMALL}, methods=SIX, results="r" * 150).to_do()
    assert len(checked(jobs)) == 2 and list(Submissions(jobs, "again-").parts) == ["again-fits-1"]


@pytest.mark.parametrize("kind", ["fits", "shared"])
def test_the_default_profile_packs_each_group_as_its_name_says(kind):
    packs = yaml.safe_load((ROOT / "profiles/default/config.yaml").read_text())["group-components"]
    assert [packs.get(f"{kind}-{size}", 1) for size in PACK_SIZES] == list(PACK_SIZES)
