"""Who is named as the leader, and what is said where nobody is."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import MadeUp, wobble
from running import TINY
from scipy.stats import binom, binomtest, ttest_1samp
from wording import says

from aclasso.study.report.headlines import headlines
from aclasso.study.summarise.contrasts import holm, in_each_setting, over_the_study, row_means
from aclasso.study.summarise.intervals import share_interval, t_interval

SWEEP = {"a": {"n": [30, 40, 50], "snr": [1, 4], "p": 60, "blocks": 5, "n_active": 10}}


def said(table, methods=None, **config):
    """`table` has each method's scores, or a function of the setting and the replicates that gives them."""

    def scores(options, variant, replicates):
        own = table[variant](options, replicates) if callable(table[variant]) else table[variant]
        noise = 1 + 0.01 * wobble(replicates) * list(table).index(variant)
        return {name: value * noise if isinstance(value, float) else value for name, value in own.items()}

    study = MadeUp(scores, **{"scenarios": SWEEP, "methods": methods or list(table), "replicates": 12} | config)
    found = headlines(study.by_replicate())
    assert study.table("leaders").astype(object).fillna("").to_numpy().tolist() == [
        [a, b or "", c] for a, b, c, *_ in found
    ]
    return {one.measure: one for one in found}


def test_a_leader_is_named_with_its_margin_and_where_it_loses():
    def acgl(options, _):
        return {"relative_risk": 0.55 if options["n"] <= 40 and options["snr"] == 1 else 0.25}

    risk = said({"lasso": {}, "acgl": acgl, "acl": {"relative_risk": 0.9}})["relative_risk"]
    gain = (4 * 0.25 / 0.375 - 2 * 0.05 / 0.525) / 6
    assert risk.leader == "acgl" and says(
        risk.sentence, f"{100 * gain / (1 + gain / 2):.0f}% less", "Lasso", "next best"
    )
    assert says(risk.sentence, "Lasso", "better", "ACGL", "2 settings", "n ≤ 40", "SNR = 1")
    assert [row[0] for row in risk.table.rows] == ["ACGL", "Lasso", "ACL"] and not set("†‡") & set(risk.sentence)


def test_two_equal_methods_ahead_of_a_third_have_no_leader():
    risk = said({"lasso": {"relative_risk": 0.9}, "acgl": {}, "acl": {"relative_risk": 0.5}})["relative_risk"]
    assert risk.leader is None and "Lasso" not in risk.sentence and "is better" not in risk.sentence


@pytest.mark.parametrize(
    ("extreme", "how"),
    [
        ({"tpr": 1, "false_variables": 50, "mcc": 0, "n_selected": 60}, "every column"),
        ({"tpr": 0, "false_variables": 0, "mcc": 0, "n_selected": 0}, "nothing"),
    ],
)
def test_neither_selecting_everything_nor_selecting_nothing_leads(extreme, how):
    poor = {"tpr": 0.1, "false_variables": 20.0, "mcc": -0.2, "n_selected": 21}
    found = said({"lasso": poor, "acl": extreme, "acgl": poor})
    for name in ("mcc", "tpr", "false_variables"):
        assert found[name].leader is None and says(found[name].sentence, "Left out", how, "ACL")


@pytest.mark.parametrize(("false", "leader"), [(30.0, None), (10.0, "acgl")])
def test_no_tpr_stands_without_its_false_variables(false, leader):
    found = said({"lasso": {"tpr": 0.5, "false_variables": 10.0}, "acgl": {"tpr": 0.8, "false_variables": false}})
    assert found["tpr"].leader == leader and found["false_variables"].leader is None
    assert f"{false:.1f} false variables against 10.0" in found["tpr"].sentence


@pytest.mark.parametrize(("n_failed", "risk", "leader"), [(6, 0.4, None), (1, 0.1, "acgl")])
def test_failing_on_hard_data_wins_nothing(n_failed, risk, leader):
    def lasso(_, replicates):
        return {"relative_risk": np.where(replicates <= 6, 0.5 + 0.1 * replicates, 0.5)}

    def acgl(_, replicates):
        return {"relative_risk": risk, "failure": np.where(replicates <= n_failed, "It gave up.", "")}

    found = said({"lasso": lasso, "acgl": acgl})["relative_risk"]
    assert found.leader == leader and "ACGL†" in found.sentence and "†: some fits failed" in found.sentence


def test_a_sentence_has_the_marks_of_methods_that_it_does_not_name():
    table = {"acgl": {"relative_risk": 0.1}, "acl": {"relative_risk": 0.2}, "lasso": {"relative_risk": 0.9}}
    risk = said(table, {"acgl": None, "acl": None, "lasso": {"tuning": "cv"}})["relative_risk"]
    assert risk.leader == "acgl" and "includes Lasso‡. ‡: only one" in risk.sentence


@pytest.mark.parametrize(("better", "leader"), [("higher", "acgl"), ("lower", "lasso"), (None, None)])
@pytest.mark.parametrize("name", ["mine", "f1"])
def test_an_own_measure_takes_part_if_it_says_which_way_is_better(name, better, leader):
    Path("mine.py").write_text("def size(coef): pass")

    def scores(_, variant, replicates):
        return {"own_measures": (5 + (variant == "acgl") * (1 + 0.1 * wobble(replicates)))[:, None], "f1": 0.5}

    entry = {"function": "mine.size"} | ({"better": better} if better else {})
    study = MadeUp(scores, methods=["lasso", "acgl"], measures={name: entry}, replicates=6)
    assert study.table("leaders").set_index("measure")["leader"].get(name) == leader
    assert study.table("paired").query(f"measure == '{name}'")["difference"].tolist() == ([-1] if better else [])
    assert study.table("means")[name].tolist() == [5, 6]


def test_a_cell_gives_its_own_count():
    def scores(_, variant, replicates):
        return {"coef_error": np.where((replicates <= 3) & (variant == "acgl"), np.nan, 1.0)}

    study = MadeUp(scores, methods=["lasso", "acgl"], replicates=8, tables=["coef_error"]).run("tables")
    assert (
        "| **1 (0)** | **1 (0) [5]** |" in (text := (study.results / "tables/coef_error.md").read_text())
        and "[k]" in text
    )
    assert "[" not in (study.results / "summary/mse.md").read_text()


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"estimator": "sklearn.linear_model.Ridge"}, ["not tuned"]),
        ({"estimator": "sklearn.linear_model.RidgeCV"}, ["tunes itself", "cross-validation", "folds"]),
        ({"estimator": "sklearn.linear_model.Ridge", "tune": {"alpha": [1, 2]}}, ["Cross-validation", "alpha"]),
        (
            {"estimator": "sklearn.linear_model.Ridge", "tune": {"alpha": [1, 2]}, "validation_rows": True},
            ["validation rows", "alpha"],
        ),
    ],
)
def test_a_rival_is_described_as_it_was_tuned(entry, words):
    page = MadeUp(lambda *_: {}, scenarios={"a": TINY}, methods={"mine": entry}).page()
    assert any(says(description, *words) for description in re.findall(r"\(\)\. (.*)", page))


def test_with_one_setting_the_test_is_students():
    values = np.random.default_rng(0).normal(0.5, 1, (1, 9))
    assert over_the_study(values).p_value == pytest.approx(ttest_1samp(values[0], 0).pvalue)
    assert over_the_study(np.repeat(values, 20, axis=0)).p_value == pytest.approx(over_the_study(values).p_value)
    assert over_the_study(np.ones((1, 4))).p_value == binomtest(4, 4).pvalue and not over_the_study(np.ones((3, 1)))


def test_among_equals_the_level_holds_although_the_settings_share_their_noise():
    rng = np.random.default_rng(0)
    studies = [rng.standard_normal((1, 10)) + rng.standard_normal((20, 10)) for _ in range(2000)]
    assert 0.035 < np.mean([over_the_study(one).p_value < 0.05 for one in studies]) < 0.065
    assert 0.02 < np.mean([in_each_setting(one).any() for one in studies]) < 0.06


@given(st.lists(st.floats(0, 0.1) | st.just(np.nan), max_size=6))
def test_holms_rule_lies_between_bonferronis_and_none(p_values):
    p_values = np.array(p_values, float)
    is_rejected, n_tests = holm(p_values), max(np.sum(~np.isnan(p_values)), 1)
    assert is_rejected[p_values <= 0.05 / n_tests].all() and (p_values[is_rejected] <= 0.05).all()
    assert holm(np.array([0.04, 0.01, 0.03])).tolist() == [False, True, False] and holm(np.array([0.04, 0.02])).all()


@pytest.mark.parametrize("n", [5, 20, 50, 200])
def test_a_shares_interval_covers_also_near_zero_and_one(n):
    outcomes = 1.0 * (np.arange(n) < np.arange(n + 1)[:, None])
    low, high = share_interval(*row_means(outcomes))
    for truth in np.linspace(0.001, 0.999, 200):
        assert binom.pmf(np.arange(n + 1), n, truth) @ ((low <= truth) & (truth <= high)) > 0.945
    assert [low[0], high[0]] == pytest.approx(list(binomtest(0, n).proportion_ci()))


@pytest.mark.parametrize("truth", [0.003, 0.3, 0.99])
def test_the_interval_of_a_rate_covers_and_is_no_wider_than_it_must_be(truth):
    summary = row_means(np.random.default_rng(0).binomial(10, truth, (2000, 30)) / 10)
    low, high = share_interval(*summary)
    assert np.mean((low <= truth) & (truth <= high)) > 0.94
    assert truth != 0.3 or np.mean(high - low) < 1.1 * np.mean(np.diff(t_interval(*summary), axis=0))


def failing(which, risk):
    return lambda _, replicates: {"relative_risk": risk, "failure": np.where(which(replicates), "It gave up.", "")}


def test_a_method_with_no_replicate_in_common_with_the_best_is_named_as_not_compared():
    table = {"acgl": failing(lambda k: k <= 6, 0.1), "acl": failing(lambda k: k > 6, 0.8), "lasso": {}}
    assert re.search(r"Not compared[^.]*: ([^.]*)\.", said(table)["relative_risk"].sentence)[1] == "ACL"


@pytest.mark.parametrize(("worst", "leader"), [(10.0, "acgl"), (100.0, None)])
def test_a_failed_fit_is_charged_the_worst_score_of_its_setting(worst, leader):
    def lasso(_, replicates):
        return {"relative_risk": np.where(replicates == 12, worst, 10.0)}

    assert said({"lasso": lasso, "acgl": failing(lambda k: k <= 3, 2.0)})["relative_risk"].leader == leader


@pytest.mark.parametrize(("risk", "margin"), [(0.4, "20%"), (0.4875, "2.5%"), (0.49875, "0.25%")])
def test_a_margin_has_two_significant_digits(risk, margin):
    found = said({"acgl": {"relative_risk": np.full(12, risk)}, "lasso": {"relative_risk": np.full(12, 0.5)}})
    assert f" {margin} less" in found["relative_risk"].sentence


def test_selecting_nothing_is_also_noticed_where_there_is_no_tpr():
    some = {"tpr": np.nan, "false_variables": 3.0, "n_selected": 3}
    found = said({"lasso": some, "acgl": some, "acl": {"tpr": np.nan, "false_variables": 0, "n_selected": 0}})
    assert says(found["false_variables"].sentence, "Left out", "nothing", "ACL")
