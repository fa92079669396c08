"""What study.json records of the files, and what a run with other code is told."""

import json
from pathlib import Path

import numpy as np
import pytest
from running import Here

from aclasso.pipeline.cache.design_files import is_stored
from aclasso.pipeline.cache.digests import file_digest
from aclasso.pipeline.cache.folder import adopt_config
from aclasso.pipeline.cache.package_code import code_of
from aclasso.pipeline.cache.provenance import changed_stages, other_code_notice
from aclasso.pipeline.cache.store import write_arrays


@pytest.fixture
def record():
    adopt_config(Here(methods=["acgl"], batch_size=2).products)
    return json.loads(Path("results/study.json").read_text())


def test_the_record_lists_the_batches_of_every_stage(record):
    batches = {folder.partition("/")[0]: batches for folder, batches in record["files"].items()}
    assert [batches[stage] for stage in ("design", "screen", "select", "score")] == [["0001-0002", "0003-0004"]] * 4


def test_only_the_stages_that_differ_from_the_record_are_named(record):
    assert other_code_notice(Here(methods=["acgl"]).plan, record) is None
    other = Here(methods={"acgl": {"rho": 0.5}}).plan
    assert changed_stages(other, record["files"]) == ["expand", "cluster", "select", "score"]
    assert other_code_notice(other, record).endswith("expand, cluster, select, score.")


@pytest.mark.parametrize(("n_replicates", "expected"), [(8, True), (9, False)])
def test_a_batch_of_designs_is_stored_up_to_64_megabytes(n_replicates, expected):
    assert is_stored({"n": 1024, "p": 1024, "common": True}, n_replicates) == expected
    assert is_stored({"n": 100, "p": 1000}, 10**6) and not is_stored({"n": 100, "p": 1001}, 10**6)


def test_a_module_that_cannot_be_found_adds_no_file_to_a_digest():
    assert code_of("no_such_module").keys() == code_of("aclasso.pipeline.jobs.stage").keys()


def test_a_folder_of_data_counts_by_its_content():
    missing = file_digest("counts")
    Path("counts").mkdir()
    digests = []
    for text in ("1", "2", "1"):
        Path("counts/sample.txt").write_text(text)
        digests.append(file_digest("counts"))
    assert digests[0] == digests[2] and len({missing, *digests}) == 3


@pytest.mark.parametrize("compress", [True, False])
def test_a_stage_file_is_compressed_only_if_that_is_asked_for(compress):
    write_arrays(Path("a.npz"), "", {"zeros": np.zeros(10_000)}, compress)
    assert (Path("a.npz").stat().st_size < 8_000) == compress


def test_a_summary_that_the_config_no_longer_makes_is_removed():
    study = Here(precision={"mse": 1000}, replicates=10).run()
    (counts := Path("results/summary/replicates.csv")).with_name("mine.csv").write_text("")
    assert counts.exists()
    adopt_config(study.configure().products)
    assert not counts.exists() and counts.with_name("mine.csv").exists()
