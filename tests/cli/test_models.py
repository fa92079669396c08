"""The three stored models, their limits and their validation, on tables whose truth is known."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import ROOT
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from wording import says

pytestmark = pytest.mark.slow

OLD = ROOT / "tests/stored/release-0.2"


def table(seed, n=150, p=40):
    """Pairs of near copies. The pairs of g0, g2 and g4 act, with a noise of 1."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p // 2)).repeat(2, axis=1) + 0.15 * rng.standard_normal((n, p))
    return pd.DataFrame(X).add_prefix("g").assign(y=X[:, [0, 2, 4]] @ [3, -2, 1] + rng.standard_normal(n))


def save(**frames):
    for name, frame in frames.items():
        frame.to_csv(f"{name}.csv", index=False)


def predicted(aclasso, *options):
    aclasso("predict", "fit", "new.csv", "--out", "predicted.csv", *options)
    return pd.read_csv("predicted.csv")


def test_one_run_stores_three_models_and_the_panel_needs_only_its_own_columns(aclasso):
    save(train=table(0), new=(new := table(1, n=3000)))
    printed = aclasso("fit", "train.csv", "--response", "y", "--out", "fit")
    panel = pd.read_csv("fit/panel.csv")
    assert [int(name[1:]) // 2 for name in panel["variable"]] == [0, 1, 2]
    assert panel["stand_ins"].tolist() == [f"g{int(name[1:]) ^ 1}" for name in panel["variable"]]
    np.testing.assert_allclose(panel["coefficient"], [3, -2, 1], atol=0.25)
    np.testing.assert_allclose(panel["share"], [9 / 14, 13 / 14, 1], atol=0.08)
    assert says(printed, "3 variables", "aclasso predict fit", "--model panel")
    assert says(printed, "panel", "not clearly worse", "bayes")

    each = {name: predicted(aclasso, "--model", name) for name in ("acl", "bayes", "panel")}
    pd.testing.assert_frame_equal(predicted(aclasso), each["acl"])
    assert len({one["prediction"][0] for one in each.values()}) == 3
    for one in each.values():
        assert np.mean((one["prediction"] - new["y"]) ** 2) < 1.4
        assert 0.91 < new["y"].between(one["lower"], one["upper"]).mean() < 0.985
        assert one["unusual"].mean() < 0.1
    save(new=new[panel["variable"]])
    pd.testing.assert_frame_equal(predicted(aclasso, "--model", "panel"), each["panel"])

    save(new=new)
    aclasso("fit", "train.csv", "--response", "y", "--method", "bayes", "--panel", 2, "--out", "fit")
    pd.testing.assert_frame_equal(predicted(aclasso), each["bayes"])
    assert len(pd.read_csv("fit/panel.csv")) == 2
    held_out = pd.read_csv("fit/held_out.csv")
    assert 1.6 < np.mean((held_out["panel_prediction"] - held_out["observed"]) ** 2) < 2.7  # it lacks the third


def test_a_panel_is_chosen_anew_in_each_fold(aclasso):
    save(train=table(0, n=60, p=1000).assign(y=np.random.default_rng(5).standard_normal(60)))
    printed = aclasso("fit", "train.csv", "--response", "y", "--panel", 10, "--out", "fit")
    held_out = pd.read_csv("fit/held_out.csv")
    assert held_out["panel_prediction"].corr(held_out["observed"]) < 0.25
    assert "--model" not in printed


def test_limits_hold_on_both_sides_and_grow_for_a_skewed_response(aclasso):
    train, new = (one.assign(y=np.exp(one["y"] / 4)) for one in (table(0, n=400), table(1, n=3000)))
    save(train=train, new=new)
    aclasso("fit", "train.csv", "--response", "y", "--out", "fit")
    limits = predicted(aclasso)
    assert 0.92 < new["y"].between(limits["lower"], limits["upper"]).mean() < 0.98
    tails = (new["y"] > limits["upper"]).mean(), (new["y"] < limits["lower"]).mean()
    assert tails == pytest.approx([0.025, 0.025], abs=0.02)  # a quantile of 400 errors is good to 0.008
    widths = (limits["upper"] - limits["lower"]).to_numpy()
    assert widths[limits["prediction"].argmax()] > 1.5 * np.median(widths)

    aclasso("fit", "train.csv", "--response", "y", "--response-scale", "log", "--out", "fit")
    limits = predicted(aclasso)
    np.testing.assert_allclose(np.log(limits["upper"] / limits["lower"]), 2 * 1.96 / 4, rtol=0.2)


def test_samples_whose_columns_no_longer_go_together_are_unusual(aclasso):
    """Each value is in its usual range."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((500, 3)) @ rng.standard_normal((3, 40)) + 0.1 * rng.standard_normal((500, 40))
    frame = pd.DataFrame(X).add_prefix("g").assign(y=X[:, :20].mean(axis=1) + 0.1 * rng.standard_normal(500))
    frame.iloc[350:, :40] += 0.5 * rng.standard_normal(40)
    save(train=frame[:200], new=frame[200:])
    aclasso("fit", "train.csv", "--response", "y", "--outer-folds", 0, "--out", "fit")
    printed = aclasso("predict", "fit", "new.csv", "--model", "bayes", "--out", "predicted.csv")
    result = pd.read_csv("predicted.csv")
    assert result["unusual"][:150].mean() < 0.1 and result["unusual"][150:].all()
    assert says(printed, f"{result['unusual'].sum()} of 300", "unlike")
    assert result["lower"].isna().all()


def test_validation_gives_the_bias_and_slope_that_were_put_in(aclasso):
    new = table(1, n=2000)
    save(train=table(0, n=400), new=new.assign(y=0.5 * new["y"] - 2).rename(columns={"y": "measured"}))
    aclasso("fit", "train.csv", "--response", "y", "--out", "fit")
    printed = aclasso("validate", "fit", "new.csv", "--response", "measured", "--out", "check")
    result, rows = pd.read_csv("check/validation.csv", index_col=0), pd.read_csv("check/validation_samples.csv")
    assert result["value"]["bias"] == pytest.approx(2, abs=0.2)
    assert result["value"]["slope"] == pytest.approx(np.polyfit(rows["prediction"], rows["observed"], 1)[0], abs=1e-3)
    assert result["value"]["RMSE"] == pytest.approx(np.mean((rows["prediction"] - rows["observed"]) ** 2) ** 0.5, 1e-3)
    assert result["cross_validated_value"]["RMSE"] == pytest.approx(1, abs=0.15)
    for text in (printed, Path("check/validation.html").read_text()):
        assert "clearly worse than" in text
        assert re.search(r"too high by (1.9|2.0|2.1) .*too extreme.*slope 0.(49|50|51|52)\b", text)

    before = Path("check/validation.csv").read_bytes()
    assert "there is no column 'y'" in aclasso("validate", "fit", "new.csv", "--out", "check", fails=True)
    assert Path("check/validation.csv").read_bytes() == before
    save(new=new)
    printed = aclasso("validate", "fit", "new.csv", "--out", "check")
    assert "in line with" in printed and "too " not in printed


def test_validation_of_classes_goes_by_their_names(aclasso):
    train, new = (one.assign(y=np.where(one["y"] > 0, "ill", "control")) for one in (table(0), table(1, n=400)))
    new.loc[:39, "y"] = "ill"
    save(train=train, new=new.assign(y=new["y"].str.upper().mask(new.index == 399)))
    aclasso("fit", "train.csv", "--response", "y", "--outer-folds", 2, "--out", "fit")
    assert "Left out 1 sample" in aclasso("validate", "fit", "new.csv", "--out", "check")
    result, rows = pd.read_csv("check/validation.csv", index_col=0), pd.read_csv("check/validation_samples.csv")
    is_ill, odds = new["y"][:399] == "ill", np.log(rows[["probability"]] / (1 - rows[["probability"]]))
    assert result["value"]["AUC"] == pytest.approx(roc_auc_score(is_ill, rows["probability"]), abs=1e-3)
    assert result["value"]["bias"] == pytest.approx(rows["probability"].mean() - is_ill.mean(), abs=1e-3)
    assert result["value"]["slope"] == pytest.approx(LogisticRegression(C=1e9).fit(odds, is_ill).coef_[0, 0], abs=0.01)
    assert "Calibration" in Path("fit/report.html").read_text()

    save(new=new.assign(y=new["y"].mask(new.index == 5, "unsure")))
    assert "knows no class 'unsure'" in aclasso("validate", "fit", "new.csv", "--out", "check", fails=True)


def test_survival_with_strata_and_entry_is_stored_and_validated(aclasso):
    def cohort(seed):
        rng, frame = np.random.default_rng(seed), table(seed, n=900, p=10).drop(columns="y")
        stage, start = rng.choice(["I", "II"], 900), rng.uniform(0, 1, 900)
        stop = start + rng.exponential(np.exp(-frame["g0"]) * np.where(stage == "I", 4, 1))
        return frame.assign(stage=stage, start=start, stop=np.minimum(stop, 5), event=1 * (stop < 5))

    save(train=cohort(0), new=(new := cohort(1)))
    flags = ["--response", "stop", "--event", "event", "--strata", "stage", "--entry", "start"]
    flags += ["--outer-folds", "3", "--out", "fit"]
    aclasso("fit", "train.csv", *flags)
    assert pd.read_csv("fit/findings.csv")["effect"].tolist() == pytest.approx([1], abs=0.15)
    truth = np.exp(-2 * np.exp(new["g0"]) / np.where(new["stage"] == "I", 4, 1))
    assert np.abs(predicted(aclasso, "--at", 2, "--model", "panel")["survival_at_2"] - truth).mean() < 0.06
    aclasso("validate", "fit", "new.csv", "--out", "check")
    result = pd.read_csv("check/validation.csv", index_col=0)
    assert result["value"]["slope"] == pytest.approx(1, abs=0.15) and "bias" not in result.index
    assert result["value"]["concordance"] == pytest.approx(result["cross_validated_value"]["concordance"], abs=0.03)

    save(train=new.assign(start=new["start"].mask(new.index == 3, 9)))
    assert re.search(r"line 5, column 'start'.* 9, .*not before", aclasso("fit", "train.csv", *flags, fails=True))


def test_validation_of_survival_gives_the_excess_of_predicted_events(aclasso):
    def cohort(seed, hazard):
        frame = table(seed, n=1500, p=6).drop(columns="y")
        times = np.random.default_rng(seed + 9).exponential(np.exp(-frame["g0"]) / hazard)
        return frame.assign(time=np.minimum(times, 3), event=1 * (times < 3))

    save(train=cohort(0, 1.0), new=(new := cohort(1, 0.5)))
    aclasso("fit", "train.csv", "--response", "time", "--event", "event", "--outer-folds", 2, "--out", "fit")
    assert "too high" in aclasso("validate", "fit", "new.csv", "--out", "check")
    half = np.exp(-0.5 * np.exp(new["g0"]) * new["time"][new["event"] == 1].median())
    bias = pd.read_csv("check/validation.csv", index_col=0)["value"]["bias"]
    assert bias == pytest.approx(np.mean(half - half**2), abs=0.03)


def test_whole_sites_are_held_out_and_adjusted_for(aclasso):
    """g10 only marks the sites, which differ in y. g4 acts twice as strongly at site c."""
    frame, sites = table(0, n=300), np.tile([0, 1, 2], 100)
    frame = frame.assign(centre=np.array(list("abc"))[sites], g10=frame["g10"] / 4 + sites)
    save(train=frame.assign(y=frame["y"] + 4 * sites + (sites == 2) * frame["g4"]), new=(new := table(1, n=500)))
    printed = aclasso("fit", "train.csv", "--response", "y", "--site", "centre", "--out", "fit")
    assert "from unseen sites" in printed
    assert pd.read_csv("fit/held_out.csv").groupby(sites)["fold"].unique().map(list).tolist() == [[1], [2], [3]]
    findings, by_site = pd.read_csv("fit/findings.csv"), pd.read_csv("fit/sites.csv")
    assert sorted(int(one.split(";")[0][1:]) // 2 for one in findings["members"]) == [0, 1, 2]
    np.testing.assert_allclose(by_site["bias"], [6, 0, -6], atol=0.5)
    uneven = findings["finding"][findings["members"].str.contains("g4")].item()
    np.testing.assert_allclose(by_site[f"{uneven}_effect"], [1, 1, 2], atol=0.3)
    assert says(Path("fit/report.html").read_text(), "effect", uneven, "differs clearly")
    assert (predicted(aclasso)["prediction"] - new["y"]).mean() == pytest.approx(4, abs=0.3)


def test_the_data_choose_their_transform_and_the_default_suggests_it(aclasso):
    def counts(seed):
        frame = table(seed, n=120)
        return np.exp(1.5 * frame).assign(y=frame["y"])

    save(train=counts(0), new=(new := counts(1)), plain=table(0) + 10)
    assert "Try --transform auto" in aclasso("fit", "train.csv", "--response", "y", "--outer-folds", 2, "--out", "fit")
    printed = aclasso("fit", "train.csv", "--response", "y", "--transform", "auto", "--out", "fit")
    assert says(printed, "chose", "transform log")
    assert np.mean((predicted(aclasso)["prediction"] - new["y"]) ** 2) < 1.5
    held_out = pd.read_csv("fit/held_out.csv")
    assert np.mean((held_out["prediction"] - held_out["observed"]) ** 2) < 1.5

    printed = aclasso("fit", "plain.csv", "--response", "y", "--transform", "auto", "--outer-folds", 0, "--out", "fit")
    assert says(printed, "No transform", "helped")
    assert json.loads(Path("fit/model.json").read_text())["transform"] is None


def test_an_earlier_release_has_one_model_and_no_new_columns(aclasso):
    words = "predict", OLD / "gaussian", OLD / "new.csv", "--out", "predicted.csv"
    assert "Fit again to get panel" in aclasso(*words, "--model", "panel", fails=True)
    aclasso(*words)
    assert list(pd.read_csv("predicted.csv")) == ["sample", "prediction"]
    assert "new samples" in aclasso("validate", OLD / "gaussian", OLD / "gaussian/table.csv", "--out", "check")
