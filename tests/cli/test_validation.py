"""What `aclasso validate` and `aclasso predict` say of cohorts that are not what they seem."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from wording import says

pytestmark = pytest.mark.slow

INPUTS = Path(__file__).parent / "inputs"
QUICK = "--outer-folds", 3, "--folds", 3, "--max-sweeps", 100, "--out", "fit"


def value(measure):
    return pd.read_csv("check/validation.csv", index_col=0)["value"][measure]


@pytest.fixture
def validate(aclasso):
    return lambda file, *words, **options: aclasso("validate", "fit", file, *words, "--out", "check", **options)


def test_the_event_is_read_afresh_and_other_units_of_time_are_noticed(aclasso, validate):
    aclasso("fit", INPUTS / "surv_train.csv", "--response", "months", "--event", "dead", "--out", "fit")
    printed = validate(INPUTS / "surv_cohort_01.csv")
    assert "'1' is taken as the event" in printed and "Warning" not in printed
    assert (right := value("concordance")) == pytest.approx(0.77, abs=0.005)
    assert "Name it with --event-value" in validate(INPUTS / "surv_cohort_12.csv", fails=True)
    assert "'2' is taken as the event" in validate(INPUTS / "surv_cohort_12.csv", "--event-value", 2)
    assert value("concordance") == right

    printed = validate(INPUTS / "surv_cohort_days.csv", "--response", "days")
    assert 22 <= int(re.search(r"about (\d+) times those", printed)[1]) <= 38
    assert (
        "too high" not in printed and "bias" not in printed and value("concordance") == pytest.approx(right, abs=0.005)
    )
    cohort = pd.read_csv(INPUTS / "surv_cohort_01.csv")
    cohort.assign(months=cohort["months"] / 12).to_csv("years.csv", index=False)
    assert 9 <= int(re.search(r"about 1/(\d+) of those", validate("years.csv"))[1]) <= 16


def test_the_event_value_of_a_fit_holds_only_for_its_own_column(aclasso, validate):
    words = "--response", "months", "--event", "dead", "--event-value", 2
    aclasso("fit", INPUTS / "surv_cohort_12.csv", *words, *QUICK)
    cohort = pd.read_csv(INPUTS / "surv_train.csv")
    cohort.assign(dead=cohort["dead"] + 1, relapse=2 - cohort["dead"]).to_csv("new.csv", index=False)
    assert "'2' is taken as the event" in validate("new.csv")
    assert "Name it with --event-value" in validate("new.csv", "--event", "relapse", fails=True)


def test_a_class_that_the_fit_never_saw_is_refused(aclasso, validate):
    aclasso("fit", INPUTS / "class_train.csv", "--response", "dx", "--positive-class", "tumour", "--out", "fit")
    assert re.search(
        r"no class 'tumor', only .*'polyp'.*tumour", validate(INPUTS / "class_cohort_spelling.csv", fails=True)
    )
    assert "above 0.5" in validate(INPUTS / "class_cohort.csv") and value("AUC") == pytest.approx(0.93, abs=0.005)


def test_training_rows_and_gaps_in_a_cohort(aclasso, validate):
    aclasso("fit", INPUTS / "overlap_train.csv", "--response", "score", "--method", "bayes", "--out", "fit")
    printed = validate(INPUTS / "overlap_fresh.csv")
    assert "Warning" not in printed and value("RMSE") == pytest.approx(1.65, abs=0.03)

    printed = validate(INPUTS / "overlap_cohort.csv")
    assert says(printed, "fitted", "32", "40 samples", "'P001', 'P002'") and "On 8 new samples" in printed
    pd.read_csv(INPUTS / "overlap_cohort.csv").assign(sample=[f"n{k}" for k in range(40)]).to_csv(
        "new.csv", index=False
    )
    assert says(validate("new.csv"), "fitted", "32", "40 samples", "'n0', 'n1'")
    # The panel has one variable, with values that samples share by chance, so there the names must agree.
    assert says(validate(INPUTS / "overlap_cohort.csv", "--model", "panel"), "fitted", "32", "40")
    printed = validate(INPUTS / "overlap_train.csv")
    assert "training samples, the model" in printed and "looks too good" in printed and "That is" not in printed

    assert "lacks 1 column" in validate(INPUTS / "overlap_fresh_lacks_one.csv", fails=True)
    assert re.search(
        r"training mean.* about \d%",
        validate(INPUTS / "overlap_fresh_lacks_one.csv", "--missing", "impute"),
    )
    fresh, strongest = pd.read_csv(INPUTS / "overlap_fresh.csv"), pd.read_csv("fit/panel.csv")["variable"]
    fresh.drop(columns=strongest).to_csv("new.csv", index=False)
    assert "that the model needs" in validate("new.csv", "--missing", "impute", fails=True)

    fresh.iloc[0, 2:], fresh.iloc[1, 3:] = np.nan, np.nan
    fresh.to_csv("new.csv", index=False)
    assert "no prediction for 'Q001':" in aclasso("predict", "fit", "new.csv", "--missing", "impute", "--out", "p.csv")
    predicted = pd.read_csv("p.csv")
    assert predicted["prediction"].isna().tolist() == [True] + [False] * 39 and predicted["unusual"][0]
    assert "On 39 new samples" in validate("new.csv", "--missing", "impute")


def cohort(seed, n, shift=0.0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.standard_normal((n, 4))).add_prefix("g")
    return frame.assign(y=10 + shift + 1.5 * frame["g0"] + rng.standard_normal(n))


def test_few_samples_cannot_agree_and_a_bias_comes_first(aclasso, validate):
    cohort(0, 150).to_csv("data.csv", index=False)
    aclasso("fit", "data.csv", "--response", "y", *QUICK)
    for n, words in ((8, "too few to tell"), (300, "is in line with")):
        cohort(1, n).to_csv("new.csv", index=False)
        assert words in (printed := validate("new.csv")) and "on average" not in printed
    cohort(1, 21, shift=1).to_csv("new.csv", index=False)
    assert re.search(r"too low by (0.[7-9]|1.[0-2])\d? .*\n.*\b21 new", validate("new.csv"))
    table = pd.read_csv("check/validation.csv", index_col=0)
    assert 0 <= table["low"]["coverage"] < table["high"]["coverage"] <= 1


def test_errors_on_the_log_scale_say_so(aclasso, validate):
    for name, frame in (("data", cohort(0, 100)), ("new", cohort(1, 100, shift=1))):
        frame.assign(y=np.exp(frame["y"])).to_csv(f"{name}.csv", index=False)
    aclasso("fit", "data.csv", "--response", "y", "--response-scale", "log", *QUICK)
    assert re.search(r"too low by [\d.]+ .*logs.*\n.*RMSE .*?\) .*logs", validate("new.csv"))


def test_a_weighted_case_cohort_sample_is_calibrated(aclasso, validate):
    def sample(seed):
        rng = np.random.default_rng(seed)
        frame = pd.DataFrame(rng.standard_normal((4000, 3))).add_prefix("g")
        time = rng.exponential(np.exp(-frame["g0"]))
        frame = frame.assign(time=np.minimum(time, 0.1), event=1 * (time < 0.1), w=np.where(time < 0.1, 1, 8))
        return frame[rng.random(4000) < 1 / frame["w"]]

    sample(0).to_csv("data.csv", index=False), sample(1).to_csv("new.csv", index=False)
    aclasso("fit", "data.csv", "--response", "time", "--event", "event", "--weight", "w", *QUICK)
    assert "on average" not in validate("new.csv") and abs(value("bias")) < 0.015
