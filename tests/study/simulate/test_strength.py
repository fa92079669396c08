"""A scenario's keys mean what they say: `snr` in every family, `rows`, and σ beside `r2`."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from running import Here, resolved
from wording import says

from aclasso.pipeline.cache.store import read_arrays


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_the_utilities_of_three_classes_differ_as_much_at_every_correlation(correlation):
    scenario = {"n": 4000, "p": 10, "blocks": 5, "n_active": 5, "correlation": correlation, "snr": 4}
    study = Here(scenarios={"s": scenario | {"family": "multinomial"}}, replicates=1)
    design, response = (
        study.run_job(job) or read_arrays(study.results.parent / job.outputs[0]) for job in study.to_do()[:2]
    )
    parts = (design["X"][0] * response["coef"][0])[:, :5]
    utilities = [3**0.5 * parts[:, k::3].sum(axis=1) for k in range(3)]
    assert np.mean([np.var(one - other) for one, other in combinations(utilities, 2)]) == pytest.approx(8, rel=0.05)


@pytest.fixture
def matrix():
    pd.DataFrame(np.random.default_rng(0).standard_normal((30, 8))).add_prefix("g").to_csv("m.csv", index=False)
    return {"matrix": "m.csv", "planted": 2}


def test_more_rows_than_the_matrix_has_are_refused_unless_a_preset_brought_them(matrix):
    study = Here(
        scenarios={"base": matrix | {"rows": 31}, "s": {"like": "base"}, "planted": matrix, "t": matrix | {"rows": 30}}
    )
    assert {setting.scenario for setting in study.plan.settings} == {"base", "s", "planted", "t"}
    for setting in study.plan.settings:
        design = study.plan.job(next(iter(study.plan.scores_of(setting).values())).inputs["design"], "0001-0004")
        is_refused = setting.scenario in ("base", "s")
        failure = study.run_job(design, fails=is_refused)
        assert not is_refused or says(failure, "31", "m.csv", "30")


def test_a_signal_that_is_scaled_to_the_noise_runs_at_one_sigma(matrix):
    scenarios = resolved(scenarios={"a": matrix, "b": matrix | {"sigma": [1, 2]}, "c": {"matrix": "m.csv"}}).scenarios
    assert [one.sigmas for one in scenarios.values()] == [[3], [1, 2], [3, 12]]
