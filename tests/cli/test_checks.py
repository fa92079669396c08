"""The checks, as the command line reports them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import ROOT
from wording import says

pytestmark = pytest.mark.slow

INPUTS = ROOT / "tests/tables/inputs"
RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(RNG.standard_normal((90, 60)), index=[f"s{row:03}" for row in range(90)]).add_prefix("g")
Y = 10 + 2 * FRAME["g4"] + 0.5 * RNG.standard_normal(90)


def fit(aclasso, frame, *words):
    frame.to_csv("data.csv", index_label="sample")
    return aclasso("fit", "data.csv", "--response", "y", "--out", "fit", "--outer-folds", 0, *words)


def test_tidy_data_get_one_line(aclasso):
    printed = fit(aclasso, FRAME.assign(y=Y))
    assert "Warning" not in printed.split("Open")[0].replace("Warning: The plain", "")
    for text in (printed, Path("fit/report.html").read_text()):
        assert says(text, "no outliers", "replicates", "groups", "y") and says(text, "scale", "y", "linear")


def test_an_outlier_is_named_with_its_value_and_what_was_expected(aclasso):
    printed = fit(aclasso, FRAME.assign(y=Y.mask(Y.index == "s007", 120)))
    samples = pd.read_csv("fit/samples.csv", index_col="sample")
    assert samples.index.tolist() == FRAME.index.tolist()
    assert samples.query("outlier_probability > 0.5").index.tolist() == ["s007"]
    assert (expected := samples["expected"]["s007"]) == pytest.approx(10 + 2 * FRAME["g4"]["s007"], abs=0.3)
    assert says(printed, "1 sample", "badly", "'s007'", "120", f"{expected:#.3g}")


def test_a_learnt_scale_and_a_ceiling_are_said_and_the_expected_values_are_in_the_responses_units(aclasso):
    y = np.minimum(np.exp(Y - 10), 20)
    printed = fit(aclasso, FRAME.assign(y=y))
    assert says(printed, "findings", "log of y") and says(printed, f"{(y == 20).sum()} samples", "greatest", "20")
    np.testing.assert_allclose(np.log(pd.read_csv("fit/samples.csv")["expected"]), 2 * FRAME["g4"], atol=0.5)


def test_groups_are_shown_with_the_column_that_matches_them(aclasso):
    rng = np.random.default_rng(1)
    batch = np.arange(90) % 3
    frame = FRAME + 2 * rng.standard_normal((3, 60))[batch]
    pd.DataFrame({"y": Y + 4 * batch, "ward": rng.integers(3, size=90), "run": batch + 7}).to_csv(
        "sheet.csv", index_label="sample"
    )
    printed = fit(aclasso, frame, "--response-file", "sheet.csv")
    assert says(printed, "3", "groups", "also differ", "y") and says(printed, "follow", "'run'")
    assert says(printed, "--covariate run")
    assert pd.read_csv("fit/samples.csv")["group"].groupby(batch).nunique().tolist() == [1, 1, 1]
    assert pd.read_csv("fit/findings.csv")["members"].tolist() == ["g4"]


def test_a_matching_column_with_many_small_levels_is_not_advised_as_a_covariate(aclasso):
    cage = np.arange(90) // 3
    frame = FRAME + 2 * np.random.default_rng(1).standard_normal((3, 60))[cage % 3]
    pd.DataFrame({"y": Y + 4 * (cage % 3), "cage": cage}).to_csv("sheet.csv", index_label="sample")
    printed = fit(aclasso, frame, "--response-file", "sheet.csv")
    assert "--subject cage would keep" in printed and "--covariate cage" not in printed
    assert "--subject cage" not in fit(aclasso, frame, "--response-file", "sheet.csv", "--subject", "cage")


def test_a_caveat_reaches_the_terminal_the_page_and_the_table(aclasso):
    rare = FRAME.index.isin(["s001", "s002"])
    printed = fit(aclasso, FRAME.assign(g9=1 * rare, y=Y + 9 * rare))
    caveats = pd.read_csv("fit/findings.csv", index_col="members")["caveat"]
    assert pd.isna(caveats["g4"]) and caveats["g9"].startswith("It rests on 2 samples ('s00")
    assert caveats["g9"] in printed and says(printed, "1 of", "caveat")
    assert says(Path("fit/report.html").read_text(), "rests", "2 samples")


def test_twins_give_what_declared_subjects_give_unless_that_is_turned_off(aclasso):
    words = ["fit", INPUTS / "replicates_noise.csv", "--response-file", INPUTS / "replicates_sheet.csv"]
    words += ["--response", "group", "--out", "fit"]
    printed = aclasso(*words)
    assert "too few to tell" in printed and "--subject" in printed and "--independent-rows" in printed
    noticed = pd.read_csv("fit/held_out.csv")
    aclasso(*words, "--subject", "Subject")
    pd.testing.assert_frame_equal(noticed, pd.read_csv("fit/held_out.csv"))
    assert "AUC 1.00" in (printed := aclasso(*words, "--independent-rows")) and "repeated measurements" not in printed


def test_twins_make_no_finding(aclasso):
    printed = aclasso("fit", INPUTS / "replicates_false_finding.csv", "--response", "y", "--out", "fit")
    assert "do not clearly predict" in printed and pd.read_csv("fit/findings.csv").empty
    assert pd.read_csv("fit/samples.csv")["subject"].tolist() == (np.arange(75) // 3 + 1).tolist()


def test_a_repeating_subject_column_that_the_values_do_not_confirm_warns(aclasso):
    printed = fit(aclasso, FRAME.assign(y=Y, Patient=[f"p{row // 3}" for row in range(90)]))
    assert says(printed, "Warning", "'Patient'", "30 subjects") and "--subject Patient" in printed


def test_after_covariates_were_regressed_out_the_verdict_is_that_the_figure_is_invalid(aclasso):
    printed = aclasso("fit", INPUTS / "residualised_noise.csv", "--response", "expr", "--out", "fit")
    for text in (printed, Path("fit/report.html").read_text()):
        assert "held-out error is invalid" in text and "--covariate" in text and "variables predict" not in text
    assert "20 covariates" in printed and pd.read_csv("fit/findings.csv").empty


def test_one_near_copy_is_not_taken_for_a_covariate_that_was_regressed_out(aclasso):
    frame = FRAME[:40].assign(y=Y)
    frame.loc["again"] = frame.loc["s003"].round(3)
    assert "linearly dependent" not in fit(aclasso, frame, "--independent-rows")


@pytest.mark.parametrize(("sign", "beyond"), [(1, "11 or more"), (-1, "-11 or less")])
def test_what_was_expected_beyond_a_limit_is_given_as_the_limit(aclasso, sign, beyond):
    highest = FRAME["g4"].idxmax()
    y = sign * np.minimum(Y, 11).mask(Y.index == highest, 8)
    assert says(fit(aclasso, FRAME.assign(y=y)), repr(highest), f"is {sign * 8}", beyond)
