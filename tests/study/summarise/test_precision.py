"""`precision`: as many replicates as a standard error needs."""

import numpy as np
import pytest
from made_up import MadeUp, wobble
from running import TINY, Here, resolved
from wording import says

from aclasso.errors import InputError
from aclasso.study.config.types import Config
from aclasso.study.scoring.measures import MEASURES
from aclasso.study.summarise.precision import replicates_needed, standard_error


def asking(name, target, most):
    return Config(0, 50, "cv", 5, False, {}, {}, {}, precision={name: target}, max_replicates=most)


DRAWS = {
    "mse": (lambda rng, n: rng.normal(5, 1, n), 5, 0.05),
    "excess_mse": (lambda rng, n: rng.lognormal(0, 0.7, n), np.exp(0.245), 0.05),
    "exact": (lambda rng, n: 1.0 * (rng.random(n) < 0.95), 0.95, 0.01),
}


@pytest.mark.parametrize("name", DRAWS)
def test_the_intervals_still_cover_and_the_target_is_mostly_met(name):
    (draw, truth, target), rng, covers, meets = DRAWS[name], np.random.default_rng(0), [], []
    for _ in range(1500):
        first = draw(rng, 50)
        values = np.append(first, draw(rng, replicates_needed([{name: first}], asking(name, target, 5000)) - 50))
        error = values.std(ddof=1) / len(values) ** 0.5
        covers.append(abs(values.mean() - truth) < 1.96 * error)
        meets.append(error < 1.1 * target)
    assert 0.925 < np.mean(covers) < 0.97 and np.mean(meets) > 0.8


def needed(values, name="mse", target=0.1, most=2000):
    return replicates_needed([{name: np.zeros(50) + 0.5}, {name: np.array(values, float)}], asking(name, target, most))


def test_totals_by_hand():
    assert needed(2 * wobble(np.arange(50))) == 410  # 4 · 50 / 49 over 0.1²
    assert needed(2 * wobble(np.arange(50)), most=333) == 333 and needed(0.1 * wobble(np.arange(50))) == 50
    assert needed([*2 * wobble(np.arange(20)), *[np.nan] * 30]) == 1060  # Only two fits in five give a score.
    assert needed([np.nan] * 50) == 50


def test_a_share_or_a_count_that_has_not_varied_is_not_yet_precise():
    assert needed([1] * 50, "exact", 0.01) == needed([0] * 50, "exact", 0.01) > 300
    assert needed([0] * 50, "false_clusters", 0.01) > 300 and standard_error(MEASURES["exact"], np.ones(50)) > 0.01


CONFIG = {
    "scenarios": {"a": TINY | {"sigma": [1, 2, 3]}},
    "replicates": 10,
    "precision": {"mse": 0.25},
    "max_replicates": 100,
}


def test_each_setting_gets_its_own_total_and_the_page_names_those_that_fall_short():
    def scores(options, variant, replicates):
        return {"mse": 9 + options["sigma"] * wobble(replicates)}

    assert len(MadeUp(scores, **CONFIG).scores()) == 30
    study = MadeUp(scores, **CONFIG)
    assert (
        study.table("means")["replicates"].tolist() == study.table("replicates")["replicates"].tolist() == [20, 80, 100]
    )
    assert says(study.page(), "above precision", "1 setting", "a, σ = 3", "(mse: 0.3).")
    assert "`precision`" not in MadeUp(scores, **CONFIG | {"max_replicates": 200}).page()


def test_the_totals_do_not_depend_on_the_batches_or_on_later_replicates():
    config = CONFIG | {"scenarios": {"a": TINY}, "precision": {"tpr": 0.04}}
    Here(**config, batch_size=3).run()
    Here(**config | {"precision": {}, "replicates": 25}, results="more").run()
    ours, theirs = (Here(**config, results=folder).plan for folder in ("results", "more"))
    assert 10 < ours.replicates_of(ours.settings[0]) == theirs.replicates_of(theirs.settings[0]) < 100


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"precision": {"trp": 0.1}}, "precision.trp is unknown. Did you mean 'tpr'"),
        ({"precision": {"cpu_seconds": 0.1}}, "precision.cpu_seconds is unknown"),
        ({"precision": {"tpr": 0}}, "precision.tpr: 0 is less than"),
        ({"replicates": 9}, "at least 10"),
        ({"replicates": 101}, "at most max_replicates, which is 100"),
    ],
)
def test_a_wrong_request_stops_before_any_job(config, message):
    with pytest.raises(InputError, match=message):
        resolved(**CONFIG | config)
