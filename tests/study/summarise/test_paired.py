"""Paired comparisons, also among hundreds of variants."""

import numpy as np
import pytest
from made_up import MadeUp, wobble
from scipy.stats import ttest_rel
from wording import says

from aclasso.study.summarise.paired import compare_all


def test_they_are_paired_t_tests_at_bonferronis_level():
    rng = np.random.default_rng(0)
    values = rng.standard_normal((6, 12)) + 0.6 * np.arange(6)[:, None]
    values[1, :3] = values[4] = np.nan
    tests = compare_all(values)
    assert len(tests.first) == 10 and 0 < tests.beyond_noise.sum() < 10
    for first, second, n, difference, error, is_beyond in zip(*tests, strict=True):
        peer = ttest_rel(values[first], values[second], nan_policy="omit")
        assert (n - 1, is_beyond) == (peer.df, peer.pvalue < 0.05 / 10)
        assert difference / error == pytest.approx(peer.statistic)
    with_one = (tests.first == 2) | (tests.second == 2)
    assert [column.tolist() for column in compare_all(values, 2)] == [column[with_one].tolist() for column in tests]


@pytest.mark.parametrize(("n_variants", "n_pairs"), [(100, 4950), (101, 100)])
def test_each_of_very_many_variants_is_compared_only_with_the_best(n_variants, n_pairs):
    def scores(_, variant, replicates):
        rho = float(variant.rpartition(" ")[2])
        return {"mse": 9 + abs(rho - 0.5) + rho * wobble(replicates), "tpr": rho}

    levels = [round(0.45 + k / 1000, 3) for k in range(n_variants)]
    study = MadeUp(scores, methods={"acgl": {"rho": levels}})
    pairs = study.table("paired").groupby("measure")
    assert pairs.size().tolist() == [n_pairs] * 3
    for measure, best in {"test_error": 0.5, "tpr": levels[-1]}.items():
        assert (pairs.get_group(measure)[["rho", "other_rho"]] == best).any(axis=1).sum() == n_variants - 1
    assert says(study.page(), "only with the best") == (n_variants > 100)
