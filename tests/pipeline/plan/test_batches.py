"""No replicate is fitted twice, however the numbers of replicates and the batches change."""

from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import TINY, Here

from aclasso.pipeline.cache import design_files
from aclasso.pipeline.plan.batches import covering, members, replicate_batches

MINE = """
import numpy as np

def draw(n, rng):
    X = rng.standard_normal((n, 12))
    return X, X[:, 0] + rng.standard_normal(n), np.eye(12)[0], np.arange(12) // 2, np.eye(12)
"""


@given(st.lists(st.tuples(st.integers(1, 40), st.integers(1, 15), st.sampled_from("abc")), min_size=1, max_size=6))
def test_batches_cover_the_replicates_and_never_recompute_one(history):
    shared, scored = set(), {method: set() for method in "abc"}
    for count, size, method in history:
        batches = replicate_batches(count, size, scored[method], [shared])
        assert [replicate for batch in batches for replicate in members(batch)][:count] == list(range(1, count + 1))
        shared |= {covering(batch, shared) for batch in batches}
        scored[method] |= set(batches)
        assert batches == replicate_batches(count, size, scored[method], [shared])
    assert sum(len(members(batch)) for batch in shared) == max(count for count, _, _ in history)


def test_a_new_batch_ends_where_a_stored_one_begins():
    assert replicate_batches(9, 50, ["0007-0008"], [["0003-0004"]]) == [
        *("0001-0002", "0003-0004", "0005-0006", "0007-0008", "0009-0009")
    ]


@pytest.mark.slow
@pytest.mark.parametrize("fixed", [False, True])
def test_a_new_method_on_fewer_replicates_reads_the_larger_batches_and_fits_only_its_own(monkeypatch, fixed):
    monkeypatch.setattr(design_files, "_MOST_STORED", 0)
    Path("mine.py").write_text(MINE)
    pd.DataFrame({name: [0, 1, 5, 2, 7, 3][k:] + [9] * k for k, name in enumerate("abcd")}).to_csv("x.csv", index=False)
    scenarios = {"stored": TINY, "recipe": {"n": 30, "p": 20, "blocks": 5, "n_active": 5, "snr": 4}}
    scenarios |= {"own": {"generator": "mine.draw", "n": 20}, "real": {"matrix": "x.csv", "n_active": 1, "sigma": 1}}
    config = {"scenarios": scenarios, "fixed_design": fixed, "methods": ["acgl", "acrl"]}
    study = Here(**config | {"methods": ["acgl"]}, replicates=6).run()
    study.configure(**config, replicates=3, batch_size=2)
    assert study.planned() == {"select": 8, "score": 8}
    assert {job.batch for job in study.to_do()} == {"0001-0002", "0003-0003"}
    fresh = Here(**config, replicates=3, results="fresh").run()
    pd.testing.assert_frame_equal(study.run().scores(), fresh.scores(), check_exact=True)
    assert {job.batch for job in study.configure(**config, replicates=6).to_do()} == {"0004-0006"}


def test_a_stored_batch_serves_only_if_it_holds_all_the_replicates():
    stored = ["0001-0004", "0005-0008"]
    assert [covering(batch, stored) for batch in ("0002-0003", "0004-0005", "0008-0009")] == [
        *("0001-0004", "0004-0005", "0008-0009")
    ]
