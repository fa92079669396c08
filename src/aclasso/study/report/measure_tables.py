"""Any one measure as a table, with Monte Carlo standard errors and the factors as columns."""

import numpy as np
import pandas as pd

from aclasso.study.config.types import TableEntry
from aclasso.study.report.paper_tables import TROUBLE_MARK, by_setting
from aclasso.study.report.table import TextTable, with_error
from aclasso.study.summarise.averages import Scores, mean_and_error, median_and_error
from aclasso.study.summarise.displays import Subset
from aclasso.study.summarise.means import key_columns
from aclasso.tables.write import csv_text


def measure_table(scores: Scores, entry: TableEntry) -> tuple[pd.DataFrame, TextTable]:
    """`entry` is one of the config's `tables`. The numbers come as a long table, and the text as a wide one."""
    grid, name, baseline, statistic = scores.grid, entry.measure, entry.baseline, entry.statistic
    subset, runs = Subset(grid, entry.where), scores.runs
    runs = runs[
        runs["setting"].isin([one.label for one in subset.settings])
        & runs["variant"].isin([one.label for one in subset.variants])
    ]
    estimate, rows = median_and_error if statistic == "median" else mean_and_error, []
    for setting, variant, scenario in runs[["setting", "variant", "scenario"]].itertuples(index=False):
        below = None if baseline is None else scores.of_variant(name, baseline, [setting])
        figures = entry.published.get(variant, {})
        values = scores.of_variant(name, variant, [setting])
        n_values = np.sum(~np.isnan(values if below is None else values + below))
        rows.append((*estimate(values, below), n_values, figures.get(setting, figures.get(scenario))))
    numbers = runs.join(pd.DataFrame(rows, runs.index, [statistic, "standard_error", "n_values", "published"]))

    title = grid.config.measure(name).title + (f" ÷ that of {baseline}" if baseline else "")
    counts = " to ".join(dict.fromkeys(f"{runs['replicates'].agg(end):,}" for end in ("min", "max")))
    caption = f"The {statistic} {title}, with its Monte Carlo standard error in brackets, over {counts} replicates."
    table = by_setting(
        caption + (f" {TROUBLE_MARK}" if runs[["failed", "not_converged"]].any(axis=None) else ""),
        grid,
        numbers,
        lambda row: with_error(getattr(row, statistic), row.standard_error),
        lambda row: None if pd.isna(row.published) else row.published,
    )
    columns = [*key_columns(grid), "replicates", "failed", statistic, "standard_error"]
    return numbers[[*columns, *(["published"] if entry.published else []), "n_values"]], table


def measure_table_files(name: str, scores: Scores, entry: TableEntry) -> dict[str, str]:
    numbers, table = measure_table(scores, entry)
    return {f"{name}.csv": csv_text(numbers), f"{name}.md": table.markdown(), f"{name}.tex": table.latex()}
