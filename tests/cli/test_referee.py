"""What a referee asks of a page: counts, one steady model, cut-offs, the covariates' part and the whole equation."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, roc_auc_score
from wording import says, sentences_with

from aclasso.samples.data import Data
from aclasso.samples.splits import repeats_of

pytestmark = pytest.mark.slow

QUICK = "--outer-folds", 3, "--folds", 3, "--max-sweeps", 100


def table(seed, n=120, p=6):
    rng = np.random.default_rng(seed)
    return rng, pd.DataFrame(rng.standard_normal((n, p))).add_prefix("g")


def fit(aclasso, frame, *words, **options):
    frame.to_csv("data.csv", index=False)
    return aclasso("fit", "data.csv", "--response", "y", "--out", "fit", *QUICK, *words, **options)


def page(is_open=False):
    text = Path("fit/report.html").read_text()
    text = (
        re.sub(r"<details>.*?</details>", "", text.partition("<h2>More detail")[0], flags=re.DOTALL)
        if is_open
        else text
    )
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", text)).split())


def stored(name):
    model = json.loads(Path("fit/model.json").read_text())
    return model["other_models"].get(name, model)


@pytest.mark.parametrize(("n", "repeats"), [(20, 5), (100, 5), (141, 4), (250, 2), (499, 2), (500, 1)])
def test_the_repeats_follow_from_the_rows(n, repeats):
    data = Data(np.zeros((n, 1)), np.zeros(n))
    assert (repeats_of(data, None), repeats_of(data, 7)) == (repeats, 7)


def test_repeats_move_the_measure_but_keep_one_row_for_each_sample_and_the_width(aclasso):
    rng, frame = table(0, 60)
    frame["y"] = frame["g0"] + rng.standard_normal(60)
    fit(aclasso, frame)
    rows, (value, error) = Path("fit/held_out.csv").read_text(), stored("bayes")["measures"]["RMSE"]
    assert "repeat" not in page()
    fit(aclasso, frame, repeats=True)
    assert Path("fit/held_out.csv").read_text() == rows and says(page(), "3-fold", "5 times")
    mean, mean_error = stored("bayes")["measures"]["RMSE"]
    assert 0 < abs(mean - value) < 0.1 and 0.95 * error < mean_error < 1.3 * error


@pytest.mark.parametrize(("n", "words"), [(24, "too few to tell"), (400, "variables do not clearly")])
def test_noise_is_ruled_out_only_by_enough_samples(aclasso, n, words):
    _, frame = table(1, n)
    printed = fit(aclasso, frame.assign(y=np.arange(n) % 2))
    assert words in printed and "aclasso predict" not in printed and "panel" not in page(is_open=True)


def test_the_open_page_has_one_model_and_the_panel(aclasso):
    rng, frame = table(2)
    printed = fit(aclasso, frame.assign(y=frame["g0"] + rng.standard_normal(120)))
    assert re.findall(r"aclasso predict fit NEW_DATA --model (\w+)", printed) == ["bayes", "panel"]
    assert not re.search(r"\bacl\b|Lasso|sweeps|cluster", page(is_open=True))
    assert says(page(), "Without --model", "acl")
    printed = fit(aclasso, frame.assign(y=rng.poisson(np.exp(frame["g0"]))), "--family", "poisson")
    assert "bayes" not in printed and "--model acl" in printed  # For counts the two are the same model.


def test_two_classes_have_their_counts_a_cutoff_and_a_brier_score(aclasso):
    rng, frame = table(3, 200)
    frame["y"] = np.where(1.5 * frame["g0"] + rng.logistic(size=200) > 1, "CRC", "CTR")
    frame.loc[:2, "y"] = None
    printed = fit(aclasso, frame.assign(note="text"), "--specificity", 0.95, "--missing", "drop")
    cases = int((frame["y"] == "CRC").sum())
    assert len(sentences_with(page(), "'CRC'", cases, "cases", "'CTR'", 197 - cases, "controls")) == 2
    assert len(sentences_with(page(), "Left out", "3 samples", "missing", "'note'", "text")) == 2
    rows, model = pd.read_csv("fit/held_out.csv"), stored("bayes")
    is_case, is_called = rows["observed"] == "CRC", rows["bayes_probability"] > model["cutoff"]
    assert 0.95 <= (~is_called[~is_case]).mean() < 0.96 and (rows["bayes_prediction"] == "CRC").equals(is_called)
    assert model["measures"]["sensitivity"][0] == pytest.approx(is_called[is_case].mean())
    assert model["measures"]["Brier score"][0] == pytest.approx(brier_score_loss(is_case, rows["bayes_probability"]))
    assert re.search(rf"bayes .*\) +{model['cutoff']:.2f} +{is_called[is_case].mean():.2f} \(", printed)
    assert 'alt="ROC curves' in Path("fit/report.html").read_text()

    rng, new = table(4, 300)
    new.assign(y=np.where(1.5 * new["g0"] + rng.logistic(size=300) > 1, "CRC", "CTR")).to_csv("new.csv", index=False)
    aclasso("predict", "fit", "new.csv", "--model", "bayes", "--out", "p.csv")
    aclasso("validate", "fit", "new.csv", "--model", "bayes", "--out", "check")
    is_called, is_case = pd.read_csv("p.csv")["probability"] > model["cutoff"], pd.read_csv("new.csv")["y"] == "CRC"
    assert (pd.read_csv("p.csv")["prediction"] == "CRC").equals(is_called) and model["cutoff"] > 0.55
    assert pd.read_csv("check/validation.csv", index_col=0)["value"]["sensitivity"] == pytest.approx(
        is_called[is_case].mean()
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--specificity", 0.9], "this fit is for a measurement"),
        (["--outer-folds", 1, "--site", "centre"], "--outer-folds must be 2 or more"),
        (["--response", "arm", "--site", "centre"], "each 'centre' has only one class of 'arm'"),
        (["--response", "arm", "--specificity", 0.9, "--outer-folds", 0], "there are no outer folds"),
    ],
)
def test_a_refusal_names_its_true_cause(aclasso, words, message):
    rng, frame = table(5, 40)
    frame = frame.assign(y=rng.standard_normal(40), centre=list("ab") * 20, arm=list("uv") * 20)
    assert message in fit(aclasso, frame, *words, fails=True)


def test_what_the_variables_add_and_the_covariates_own_effects(aclasso):
    rng, frame = table(6, 400)
    frame = frame.assign(age=rng.uniform(30, 80, 400), sex=rng.choice(["f", "m"], 400))
    frame["y"] = 1 * (
        0.06 * (frame["age"] - 60) + 0.8 * (frame["sex"] == "m") + 1.5 * frame["g0"] + rng.logistic(size=400) > 0
    )
    printed, rows = fit(aclasso, frame, "--covariate", "age", "--covariate", "sex"), pd.read_csv("fit/held_out.csv")
    aucs = [
        np.mean([roc_auc_score(fold["observed"], fold[f"{name}_probability"]) for _, fold in rows.groupby("fold")])
        for name in ("bayes", "covariates_only")
    ]
    gain, low, high = map(
        float, re.search(r"add to the covariates.* difference of (\S+) \((\S+) to (\S+)\)", printed).groups()
    )
    assert gain == pytest.approx(aucs[0] - aucs[1], abs=0.006) and 0 < low < gain < high < gain + 0.06
    X = frame.assign(sex=frame["sex"] == "m")
    for k, names in enumerate((["age", "sex"], ["age", "sex", "g0"])):
        ratios = np.exp(LogisticRegression(C=1e9, tol=1e-8, max_iter=999).fit(X[names], X["y"]).coef_[0])
        shown = [
            re.search(rf"{name} odds ratio (\S+) .*? odds ratio (\S+)", page())[k + 1]
            for name in ("per unit", "against f")
        ]
        assert list(map(float, shown)) == pytest.approx(ratios[:2], rel=0.03)


def test_survival_has_events_follow_up_and_numbers_at_risk(aclasso):
    rng, frame = table(7, 200)
    time = rng.exponential(4 * np.exp(-frame["g0"]))
    frame = frame.assign(y=np.minimum(time, 10), dead=1 * (time < 10))
    printed = fit(aclasso, frame, "--event", "dead")
    events = frame["dead"].sum()
    assert len(sentences_with(page(), events, "event", 200 - events, "censored")) == 2
    assert len(sentences_with(page(), "median follow-up", "10.0")) == 2
    assert len(sentences_with(page(), "At risk", f"{(time >= 2).sum()} at 2", f"{(time >= 4).sum()} at 4")) == 2
    assert re.search(r"g0 +shorter y +[23]\.\d", printed) and "More g0 goes with shorter y" in page()
    risks = 1 - np.exp(-np.median(time[time < 10]) * np.exp(frame["g0"]) / 4)
    assert stored("bayes")["measures"]["Brier score"][0] == pytest.approx(np.mean(risks * (1 - risks)), abs=0.03)


def from_equation(terms, new):
    """The sum for each sample, from the CSV alone."""
    coefs = terms.filter(like="coefficient")
    total = np.zeros((len(new), 1)) + coefs[terms["term"] == "intercept"].to_numpy()
    listed = terms.loc[terms["term"] == "variable", "variable"]
    for k, term in terms[terms["term"].isin(["variable", "covariate"])].iterrows():
        values = new[term["variable"]]
        if pd.notna(term["level"]):
            values = 1.0 * (values == term["level"])
        elif term["transform"] == "log":
            values = np.log2(values.replace(0, term["zero"]))
        elif term["transform"] == "snv":
            values = (values - new[listed].mean(axis=1)) / new[listed].std(axis=1)
        total += np.outer(values.fillna(term["fill"]).clip(term["low"], term["high"]).fillna(0), coefs.loc[k])
    return total


@pytest.mark.parametrize("kind", ["measurement", "two classes", "three classes", "counts", "survival"])
def test_the_panels_equation_gives_the_numbers_of_predict(aclasso, kind):
    def cohort(seed):
        rng, frame = table(seed)
        eta, frame = frame["g1"] - frame["g3"], np.exp(frame).mask(rng.random((120, 6)) < 0.03)
        frame = frame.mask(rng.random((120, 6)) < 0.02, 0).assign(
            sex=rng.choice(["f", "m"], 120), age=rng.uniform(20, 70, 120)
        )
        noisy = eta + rng.standard_normal(120)
        responses = {
            "measurement": {"y": noisy},
            "two classes": {"y": np.where(noisy > 0, "ill", "healthy")},
            "three classes": {"y": np.array(list("abc"))[np.digitize(noisy, [-0.7, 0.7])]},
            "counts": {"y": rng.poisson(np.exp(eta / 2)), "days": rng.uniform(1, 2, 120)},
            "survival": {"y": rng.exponential(np.exp(-eta)), "dead": 1, "stage": rng.choice(["I", "II"], 120)},
        }
        return frame.assign(**responses[kind])

    words = {
        "counts": ["--exposure", "days"],
        "survival": ["--event", "dead", "--strata", "stage"],
        "two classes": ["--specificity", 0.9],
    }
    transform = "snv" if kind == "three classes" else "log"
    shared = "--transform", transform, "--missing", "impute", "--covariate", "sex", "--covariate", "age", "--panel", 2
    fit(aclasso, cohort(0), *shared, *words.get(kind, []))
    (new := cohort(1)).loc[0, "g1"] = 1e30
    new.to_csv("new.csv", index=False)
    aclasso("predict", "fit", "new.csv", "--model", "panel", "--out", "p.csv", *["--at", 0.5] * (kind == "survival"))
    terms, predicted = pd.read_csv("fit/panel_equation.csv"), pd.read_csv("p.csv")
    total = from_equation(terms, new)
    if kind == "survival":
        baselines = terms[(terms["term"] == "baseline") & (terms["time"] <= 0.5)].groupby("level")["coefficient"].last()
        np.testing.assert_allclose(
            predicted["survival_at_0.5"], np.exp(-np.exp(total[:, 0] + new["stage"].map(baselines)))
        )
    elif kind == "two classes":
        np.testing.assert_allclose(predicted["probability"], probability := 1 / (1 + np.exp(-total[:, 0])))
        cutoff = terms[terms["term"] == "cut-off"].iloc[0]
        assert (predicted["prediction"] == cutoff["level"]).tolist() == (probability > cutoff["coefficient"]).tolist()
    elif kind == "three classes":
        np.testing.assert_allclose(
            predicted.filter(like="probability"), np.exp(total) / np.exp(total).sum(axis=1)[:, None]
        )
    else:
        np.testing.assert_allclose(
            predicted["prediction"], new["days"] * np.exp(total[:, 0]) if kind == "counts" else total[:, 0]
        )
    assert (
        f" age {terms.filter(like='coefficient')[terms['variable'] == 'age'].iloc[0, 0]:#.4g}".replace("-", "−")
        in page()
    )


def test_an_association_of_logged_variables_is_a_fold_change(aclasso):
    _, frame = table(8, 200)
    is_case = np.arange(200) % 2 == 1
    frame = 2 ** frame.assign(g0=frame["g0"] + 2 * is_case)
    printed = fit(aclasso, frame.assign(y=np.where(is_case, "case", "other")), "--transform", "log")
    logs = np.log(frame["g0"])
    assert pd.read_csv("fit/associations.csv")["size"][0] == pytest.approx(
        np.exp(logs[is_case].mean() - logs[~is_case].mean())
    )
    assert "fold change in case against other" in printed


def test_two_variables_that_only_act_by_their_difference_have_no_size_on_the_page(aclasso):
    rng, frame = table(9, 300, 8)
    frame["g1"] = frame["g0"] + 0.01 * frame["g1"]
    printed = fit(
        aclasso, frame.assign(y=300 * (frame["g1"] - frame["g0"]) + rng.standard_normal(300)), "--max-sweeps", 500
    )
    assert printed.count("no size of its own") == 2
    assert sorted(pd.read_csv("fit/findings.csv")["effect"]) == pytest.approx([-300, 300], rel=0.2)


def test_visits_that_only_the_names_show_get_a_warning(aclasso):
    rng, frame = table(10, 120, 200)
    frame += 0.6 * rng.standard_normal((40, 200)).repeat(3, axis=0)
    frame = frame.assign(
        y=rng.standard_normal(120), ID=[f"{row // 3:03}_{rng.integers(20, 40)}_v{row % 3}" for row in range(120)]
    )
    assert says(fit(aclasso, frame, "--outer-folds", 0), "may be", "40 subjects", "3 of each", "start", "names")
    assert "Warning" not in fit(aclasso, frame.assign(ID=rng.permutation(frame["ID"])), "--outer-folds", 0)


def test_classes_say_that_their_order_is_not_used_and_wide_survival_gets_its_verdict(aclasso):
    _, frame = table(11, 45)
    assert says(fit(aclasso, frame.assign(y=["low", "middle", "high"] * 15), "--outer-folds", 0), "no use", "order")
    file = Path(__file__).parent / "inputs/cox_all_events.csv"
    printed = aclasso("fit", file, "--response", "time", "--event", "status", *QUICK, "--out", "fit")
    assert "dependent" not in printed and "The variables predict time" in printed


def test_a_strong_background_in_a_wide_table_makes_no_small_step(aclasso):
    rng, frame = table(11, 100, 300)
    y = frame["g0"] + frame.to_numpy() @ rng.standard_normal(300) / 300**0.5
    printed = fit(aclasso, frame.assign(y=y), "--outer-folds", 0)
    assert re.search(r"F1 .* g0 .* per standard deviation\n", printed)
    assert "standard deviations" not in printed


def test_a_panel_that_adds_nothing_is_set_against_the_covariates(aclasso):
    rng, frame = table(12, 200, 120)
    age = rng.standard_normal(200)
    y = age + frame.to_numpy() @ rng.choice([-0.1, 0.1], 120) + 0.3 * rng.standard_normal(200)
    printed = fit(aclasso, frame.assign(y=y, age=age), "--covariate", "age", "--panel", 1, "--outer-folds", 3)
    rows = pd.read_csv("fit/held_out.csv")
    panel, alone = (np.mean((rows[f"{name}_prediction"] - y) ** 2) for name in ("panel", "covariates_only"))
    shown = re.search(r"not clearly better than the covariates.*? R² is (\S+)", printed)[1]
    assert float(shown.replace("−", "-")) == pytest.approx((alone - panel) / y.var(), abs=0.006)
