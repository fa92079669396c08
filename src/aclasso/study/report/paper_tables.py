"""The paper's tables with our figures beside the published ones, as CSV, Markdown and LaTeX.

The summary job writes them, and the page shows them. `by_setting` also lays out the tables of `measure_tables`.
"""

from collections.abc import Callable
from typing import Any

import pandas as pd

from aclasso.families import FAMILIES
from aclasso.report.pages.page import number
from aclasso.study.config.grid import Grid, level_text, levels_text
from aclasso.study.config.names import Names
from aclasso.study.config.types import Config
from aclasso.study.report.table import TextTable
from aclasso.study.scoring.measures import REPLACEABLE
from aclasso.study.summarise.means import key_columns, options_of
from aclasso.study.summarise.troubles import missing_fits
from aclasso.tables.write import csv_text

TROUBLE_MARK = "†: some fits failed and are left out, or did not converge and are in."


def tables(means: pd.DataFrame, config: Config, notice: str = "") -> dict[str, list[TextTable]]:
    """Return the tables of the error, the CPU time and the selection, by name. `notice` is added to each caption.

    There is a table of the error for each measure that `with_paper_measure` chooses.
    """
    means = with_paper_measure(means, config)
    note, grid = "".join(f" {text}" for text in (notice, missing_fits(means) and TROUBLE_MARK) if text), Grid(config)
    captions = {
        "mse": "Test MSE, noise included: mean (standard deviation) over replicates.",
        "excess_mse": "Excess MSE, without the noise σ², on a real matrix: mean (standard deviation).",
        "test_error": "Test error of other families (by their own losses): mean (standard deviation).",
    }
    mse = [
        by_setting(caption + note, grid, part, lambda row: _spread(row.mean, row.sd), _published_mse)
        for measure, caption in captions.items()
        if len(part := means[means["measure"] == measure])
    ]
    cpu = by_setting(
        "CPU seconds for one fit, with tuning and all its stages." + note,
        grid,
        means,
        lambda row: number(row.cpu_seconds, 2),
        lambda row: None if pd.isna(row.published_mse) else row.published_cpu_seconds,
    )
    selection = by_setting(
        "True positive rate / false variables / false clusters of the tuned model: means over replicates." + note,
        grid,
        means,
        lambda row: f"{row.tpr:.2f} / {row.false_variables:.1f} / {row.false_clusters:.1f}".replace("nan", "–"),
    )
    return {"mse": mse, "cpu": [cpu], "selection": [selection]}


def table_files(means: pd.DataFrame, config: Config, notice: str = "") -> dict[str, str]:
    """Return the contents of each table's CSV, Markdown and LaTeX file, by name."""
    shared = [*key_columns(Grid(config)), "replicates", "failed", "not_converged"]
    numbers = with_paper_measure(means, config)
    columns = {
        "mse": ["measure", "mean", "sd", "published_mse", "published_sd"],
        "cpu": ["cpu_seconds", "cpu_seconds_sd", "published_cpu_seconds"],
        "selection": [
            "tpr",
            "tpr_sd",
            "n_selected",
            "n_selected_sd",
            "false_clusters",
            "false_clusters_sd",
            "block_tpr",
            "false_share",
            "found",
            "sharpness",
            *(f"{name}{end}" for name in REPLACEABLE for end in ("", "_sd")),
        ],
    }
    files = {}
    for name, parts in tables(means, config, notice).items():
        files[f"{name}.csv"] = csv_text(numbers[shared + columns[name]])
        files[f"{name}.md"] = "\n".join(part.markdown() for part in parts)
        files[f"{name}.tex"] = "\n".join(part.latex() for part in parts)
    return files


def with_paper_measure(means: pd.DataFrame, config: Config) -> pd.DataFrame:
    """Add the columns `measure`, `mean` and `sd`, for the error that the paper would report in each row.

    The paper's error includes the noise for simulated designs (`mse`), and leaves it out for the real matrix
    (`excess_mse`). Families other than the Gaussian have their own loss (`test_error`).
    """
    scenarios = options_of(means, config)
    is_real, is_other = (
        scenarios.map(test).astype(bool)
        for test in (
            lambda one: "matrix" in one,
            lambda one: not FAMILIES[one.get("family", "gaussian")].is_measurement,
        )
    )
    return means.assign(
        measure=is_real.map({True: "excess_mse", False: "mse"}).mask(is_other, "test_error"),
        mean=means["test_error"].mask(is_real & ~is_other, means["excess_mse"]),
        sd=means["test_error_sd"],
    )


def findings_table(means: pd.DataFrame, config: Config) -> TextTable | None:
    """Tabulate the reported sets against the truth, for planted signals and permuted responses.

    Scenarios that differ only in their matrix share a row. The result is None if there is no such scenario.
    """
    scenarios, settings = options_of(means, config), Grid(config).setting_labelled

    def kind(label: str) -> str:
        levels = {key: level for key, level in settings[label].levels.items() if key not in ("matrix", "sigma")}
        return ", ".join(filter(None, [settings[label].options["figure"], levels_text(levels)]))

    means = means.assign(kind=means["setting"].map(kind))[
        scenarios.map(lambda one: bool(one.get("planted") or one.get("permute_response")))
    ]
    columns = {"false share": ("false_share", "mean"), "on the worst matrix": ("false_share", "max")}
    columns |= {
        title: (name, "mean")
        for title, name in (
            ("found", "found"),
            ("sharpness", "sharpness"),
            ("fits with any set", "any_set"),
            ("variables", "n_selected"),
        )
    }
    groups = means.assign(false_sets=means["false_share_of_all"] * means["n_sets"]).groupby(
        ["kind", "variant"], sort=False
    )
    table = groups.agg(**columns)
    table.insert(1, "among all sets", groups["false_sets"].sum() / groups["n_sets"].sum())
    rows = [
        [
            key[0],
            Names(Grid(config)).variant(key[1]),
            *(f"{value:.2f}".replace("nan", "–") for value in row[:-1]),
            number(row[-1], 2),
        ]
        for key, row in zip(table.index, table.to_numpy(), strict=True)
    ]
    return (
        TextTable(
            "Reported sets against the planted truth: means over matrices and replicates. "
            "Findings with a caveat count as not made.",
            ["scenario", "method", *table],
            rows,
        )
        if rows
        else None
    )


def _spread(mean: float, sd: float) -> str:
    """Write a mean with its standard deviation in brackets."""
    if mean >= 100:
        decimals = 0
    elif mean >= 10:
        decimals = 1
    else:
        decimals = 2
    return f"{mean:.{decimals}f} ({sd:.{decimals}f})".replace("nan", "–")


def _published_mse(row: Any) -> str | None:
    return None if pd.isna(row.published_mse) else _spread(row.published_mse, row.published_sd)


def by_setting(
    caption: str,
    grid: Grid,
    means: pd.DataFrame,
    ours: Callable[[Any], str],
    published: Callable[[Any], str | None] = lambda _: None,
) -> TextTable:
    """Lay out a row for each setting, with its factors first, and a column for each variant of a method.

    `ours` writes the cell for a row of `means`, and `published` the paper's figure beside it, if there is one. `means`
    may have the columns `n_values`, `is_best` for a bold cell, and `row_title` for several rows to a setting.
    """
    names, cells, best = Names(grid), dict[tuple[str, str], dict[str, str]](), set()
    means = means if "n_values" in means else means.assign(n_values=means["replicates"] - means["failed"])
    is_short = (means["n_values"] > 0) & (means["n_values"] < means["replicates"])
    caption += " [k]: only k of the replicates have a value." if is_short.any() else ""
    for row, lacks_some in zip(means.itertuples(), is_short, strict=True):
        key, title = (row.setting, getattr(row, "row_title", "")), names.variant(row.variant)
        line = cells.setdefault(key, {})
        line[title] = ours(row) + ("†" if row.failed or row.not_converged else "")
        line[title] += f" [{row.n_values:,}]" if lacks_some else ""
        best |= {(key, title)} if getattr(row, "is_best", False) else set()
        if figure := published(row):
            line[f"{title}, paper"] = figure
    titles = [title for name in map(names.variant, grid.variants) for title in (name, f"{name}, paper")]
    titles = [title for title in titles if any(title in line for line in cells.values())]
    settings = [grid.setting_labelled[label] for label, _ in cells]
    factors = [one for one in grid.factors.values() if not one.is_of_methods and any(map(one.is_swept_in, settings))]
    header = ["scenario", *(names.factor(one.name) for one in factors), *(["measure"] if "row_title" in means else [])]
    rows, bold = [], set()
    for number_of_row, (setting, (key, line)) in enumerate(zip(settings, cells.items(), strict=True)):
        levels = ["–" if one.value(setting) is None else level_text(one.value(setting)) for one in factors]
        rows.append([names.scenario(setting.scenario), *levels, *filter(None, key[1:])])
        rows[-1] += [line.get(title, "–") for title in titles]
        bold |= {(number_of_row, len(header) + place) for place, title in enumerate(titles) if (key, title) in best}
    return TextTable(caption, [*header, *titles], rows, bold)
