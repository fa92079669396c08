"""The tables and sentences of a study, from scores whose every value is known."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import MadeUp, wobble
from running import TINY, run
from scipy.stats import ttest_rel
from wording import says

from aclasso.study.report.table import TextTable, with_error
from aclasso.study.summarise import means as means_module
from aclasso.study.summarise.averages import mean_and_error, median_and_error

SWEEP = {"a": {"n": [30, 40, 50], "snr": [1, 4], "p": 20, "blocks": 5, "n_active": 5}}


def test_means_and_deviations_leave_out_the_failed_fits():
    def scores(options, variant, replicates):
        sets = {"n_sets": replicates - 1, "false_share": 1 / replicates}
        return sets | {
            "mse": 10.0 * replicates,
            "test_error": np.nan,
            "failure": np.where(replicates == 2, "no luck", ""),
        }

    study = MadeUp(scores)
    row = study.table("means").iloc[0]
    assert row[["replicates", "failed", "failure"]].tolist() == [4, 1, "no luck"]
    expected = [80 / 3, np.std([10, 30, 40], ddof=1), 2 / 3, (2 / 3 + 3 / 4) / 5]
    assert row[["test_error", "mse_sd", "any_set", "false_share_of_all"]].tolist() == pytest.approx(expected)
    markdown = (study.results / "summary/mse.md").read_text()
    assert (
        "| tiny | 2 | 26.7 (15.3)† [3] |" in markdown
        and "| --- | ---: | ---: |\n" in markdown
        and "no luck" not in markdown
    )
    assert says(page := study.page(), "4 fits", "1 failed") and "Lasso failed with: no luck" in page
    assert "Lasso † (3 of 4 fits) | 2 | 1 |" in page


def test_a_summary_written_in_parts_is_the_same_and_the_parquet_file_is_the_csv(monkeypatch):
    def scores(options, variant, replicates):
        return {"test_error": options["n"] + wobble(replicates) * len(variant), "failure": "x" * (options["n"] == 40)}

    config = {
        "scenarios": SWEEP | {"b": {"structure": ["ar1"], "n": 9}},
        "methods": {"acgl": {"rho": [0.5, 0.9]}, "lasso": None},
    }
    whole = MadeUp(scores, **config)
    monkeypatch.setattr(means_module, "_ROWS_AT_ONCE", 5)
    parts = MadeUp(scores, **config, results="parts")
    paths = list(whole.results.glob("summary/*.csv"))
    assert {"scores.csv", "means.csv"} <= {path.name for path in paths}
    for path in paths:
        assert path.read_text() == (parts.results / "summary" / path.name).read_text(), path.name
    csv, parquet = parts.table("scores"), pd.read_parquet(parts.results / "summary/scores.parquet")
    assert list(csv) == list(parquet) and csv.isna().equals(parquet.isna())
    assert (csv.astype(object).fillna(0) == parquet.astype(object).fillna(0)).all(axis=None)


def test_a_curves_band_is_the_standard_error_of_its_mean():
    rates = np.array([0.1, 0.5, 0.6, 1.0])
    last = MadeUp(lambda *_: {"tpr": rates}).table("curves").iloc[-1]
    assert last[["n_selected", "tpr", "standard_error"]].tolist() == pytest.approx([60, 0.55, rates.std(ddof=1) / 2])


def test_methods_are_compared_on_the_replicates_that_both_have_and_the_lower_error_wins():
    rng = np.random.default_rng(0)
    shared = 50 + 10 * rng.standard_normal(20)
    errors = {name: shared + shift + rng.standard_normal(20) for name, shift in (("acgl", 0), ("lasso", 2), ("acl", 0))}
    errors["lasso"][3] = np.nan
    errors["acrl"] = errors["acgl"] * (1 + 1e-6)
    study = MadeUp(lambda _, name, __: {"test_error": errors[name], "mse": np.nan}, methods=list(errors), replicates=20)
    table = study.table("paired").query("measure == 'test_error'").set_index(["method", "other"])
    row, expected = table.loc["acgl", "lasso"], ttest_rel(errors["acgl"], errors["lasso"], nan_policy="omit")
    assert (row["replicates"], row["difference"] / row["standard_error"]) == pytest.approx((19, expected.statistic))
    assert list(table.index[table["beyond_noise"]]) == [("acgl", "lasso"), ("lasso", "acl"), ("lasso", "acrl")]
    assert "ACGL |  | 1 | 0 | 0\nLasso | 0 |  | 0 | 0\nACL | 0 | 1 |  | 0" in study.page()


def test_the_error_of_a_mean_over_settings_allows_for_their_shared_numbers():
    values = np.random.default_rng(0).standard_normal(30)
    alone = values.std(ddof=1) / 30**0.5
    assert mean_and_error(np.array([values, values + 2])) == pytest.approx((values.mean() + 1, alone))
    assert mean_and_error(np.array([values, -values])) == pytest.approx((0, 0))
    apart = np.array([np.r_[values, [np.nan] * 30], np.r_[[np.nan] * 30, values]])
    assert mean_and_error(apart)[1] == pytest.approx(alone / 2**0.5)


@pytest.mark.parametrize("estimate", [mean_and_error, median_and_error])
def test_the_error_of_a_ratio_is_its_spread_over_studies(estimate):
    rng = np.random.default_rng(0)
    below = rng.gamma(9, size=(300, 1, 60))
    ratios, errors = np.transpose([estimate(2 * one + rng.normal(0, 3, one.shape), one) for one in below])
    assert ratios.mean() == pytest.approx(2, abs=0.03) and errors.mean() == pytest.approx(ratios.std(), rel=0.15)


def crossing(options, variant, replicates):
    """acgl is better than the Lasso, except at the low SNR with n up to 40."""
    gain = {"lasso": 0.0, "acgl": -0.1 if options["snr"] == 1 and options["n"] < 50 else 0.2}[variant]
    return {
        "relative_risk": 0.5 - gain + 0.01 * wobble(replicates) * len(variant),
        "tpr": 0.5 + 0.2 * (variant == "lasso"),
    }


def test_the_overview_counts_its_own_scenarios_and_mixes_no_definitions():
    def scores(options, variant, replicates):
        has_blocks, is_lasso = options["structure"] == "blocks", variant == "lasso"
        own = {"block_tpr": 1.0 if has_blocks else 0.3, "block_exact": 0 if has_blocks else np.nan}
        return own | {"test_error": 4 if is_lasso else 2 + has_blocks, "tpr": 0.2 + 0.2 * has_blocks}

    scenarios = {"a": TINY | {"sigma": [1, 2]}, "b": TINY | {"structure": "ar1", "orthonormal_groups": False}}
    page = MadeUp(scores, scenarios=scenarios, methods=["lasso", "acgl", "cglcor"]).page()
    assert "ACGL | 1 | 1 | 0.750 | 0.400 | 2.0 | 0.400 | 1.000 | 1.00 | 4.0" in page
    assert "ACGL | 2 | 2 | 0.625 | 0.300 | 2.0 | 0.400 | 1.000 | 1.00 | 4.0" in page
    assert "CGLcor | 2 | 2 | – | – | – | – | 1.000 | 1.00 | –" in page
    assert says(page, "over", "true blocks") and says(page, "dash") and "†" not in page


def test_a_table_has_the_factors_as_columns_and_the_published_figures_beside_ours():
    tables = {
        "gain": {"measure": "relative_risk", "baseline": "lasso", "where": {"n": [30, 50], "snr": 4, "method": "acgl"}},
        "tpr": {"statistic": "median", "published": {"acgl": {"a, n = 30, snr = 4": "0.50 (0.1)"}}},
    }
    study = MadeUp(crossing, scenarios=SWEEP, methods=["lasso", "acgl"], tables=tables, replicates=6).run("tables")
    gain = pd.read_csv(study.results / "tables/gain.csv")
    assert list(gain) == [
        "scenario",
        "sigma",
        "n",
        "snr",
        "method",
        "replicates",
        "failed",
        "mean",
        "standard_error",
        "n_values",
        "is_best",
    ]
    np.testing.assert_allclose(gain[["n", "mean", "standard_error"]], [[n, 0.6, 0.02 / 5**0.5] for n in (30, 50)])
    lines = (study.results / "tables/tpr.md").read_text().splitlines()
    assert lines[0].startswith("The median true positive rate") and "over 6 replicates." in lines[0]
    assert lines[2] == "| scenario | n | SNR | Lasso | ACGL | ACGL, paper |"
    assert lines[4:6] == [
        "| a | 30 | 1 | **0.7 (0)** | 0.5 (0) | – |",
        "| a | 30 | 4 | **0.7 (0)** | 0.5 (0) | 0.50 (0.1) |",
    ]
    assert {path.stem for path in study.results.glob("tables/*.tex")} == {
        "gain",
        "tpr",
        "relative_risk",
        "false_clusters",
        "false_variables",
        "mcc",
    }


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1.23456, 0.0456, "1.235 (0.046)"),
        (-1234.5, 120, "−1234 (120)"),
        (3, np.nan, "3 (–)"),
        (2e-9, 1e-10, "2.00e−09 (1.0e−10)"),
    ],
)
def test_a_value_is_rounded_as_its_error_is(value, error, text):
    assert with_error(value, error) == text


AWKWARD = ["[x]_1 & 50% #2", "*$a^b~c$", r"\input{/etc/hostname}", "<ρ|é> --", '名前 `q` "r"', "a\nb"]


def test_names_stay_text_in_markdown():
    assert TextTable("", ["a|b", "_x_ y_z"], [["<i>*", "[a](b)"]]).markdown().splitlines()[2::2] == [
        r"| a\|b | \_x\_ y_z |",
        r"| \<i>\* | [a\](b) |",
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_with_awkward_names():
    Path("mine.py").write_text("def draw(n, rng, word): pass")
    scenarios = {"a_1+": {"generator": "mine.draw", "params": {"word": {"each": AWKWARD}}}}
    study = MadeUp(lambda *_: {}, scenarios=scenarios).run("tables")
    Path("long.tex").write_text(TextTable("σ² ÷ 1 ± †‡", AWKWARD, [AWKWARD] * 60).latex())
    inputs = "".join(rf"\input{{{path}}}" for path in [*study.results.glob("*/*.tex"), "long.tex"])
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs,graphicx,longtable}}\begin{{document}}{inputs}\end{{document}}"
    )
    run("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex")
    if shutil.which("pdftotext"):
        text = run("pdftotext", "paper.pdf", "-").stdout
        assert "& 50% #2" in text and "input{/etc/hostname}" in text
