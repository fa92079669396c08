"""Tables of any measures, with Monte Carlo standard errors and the factors as columns.

`summarise.displays.tables_of` lists them. The tables job writes their files, and the page shows the short ones.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from aclasso.study.config.types import TableEntry
from aclasso.study.report.paper_tables import TROUBLE_MARK, by_setting
from aclasso.study.report.table import TextTable, with_error
from aclasso.study.summarise.averages import Scores, mean_and_error, median_and_error
from aclasso.study.summarise.contest import Contest
from aclasso.study.summarise.contrasts import LEVEL
from aclasso.study.summarise.displays import Subset
from aclasso.study.summarise.means import key_columns
from aclasso.study.summarise.paired import compare_all
from aclasso.tables.write import csv_text


def measure_table(scores: Scores, entry: TableEntry) -> tuple[pd.DataFrame, TextTable]:
    """Return a table of measures twice: its numbers as a long table, and its text as a wide one."""
    grid, statistic, subset, runs = scores.grid, entry.statistic, Subset(scores.grid, entry.where), scores.runs
    runs = runs[
        runs["setting"].isin([one.label for one in subset.settings])
        & runs["variant"].isin([one.label for one in subset.variants])
    ]
    titles = {name: grid.config.measure(name).title for name in entry.measures}
    numbers = pd.concat([_numbers(scores, runs, name, entry) for name in entry.measures])
    numbers = numbers.iloc[np.argsort(pd.factorize(numbers["setting"])[0], kind="stable")]
    is_several = len(titles) > 1

    subject = "of each measure" if is_several else titles[entry.measures[0]]
    subject += f" ÷ that of {scores.names.variant(entry.baseline)}" if entry.baseline else ""
    counts = " to ".join(dict.fromkeys(f"{runs['replicates'].agg(end):,}" for end in ("min", "max")))
    caption = f"The {statistic} {subject}, with its Monte Carlo standard error in brackets, over {counts} replicates."
    caption += " Bold: the best of its row, and those not clearly worse." if numbers["is_best"].any() else ""
    if numbers["is_best"].any() and not numbers["competes"].all():
        caption += " An oracle, or a method that selects all columns or none, does not compete."
    table = by_setting(
        caption + (f" {TROUBLE_MARK}" if runs[["failed", "not_converged"]].any(axis=None) else ""),
        grid,
        numbers.assign(row_title=numbers["measure"].map(titles)) if is_several else numbers,
        lambda row: with_error(getattr(row, statistic), row.standard_error, entry.digits),
        lambda row: None if pd.isna(row.published) else row.published,
    )
    columns = [*key_columns(grid), *(["measure"] if is_several else []), "replicates", "failed", statistic]
    return numbers[
        [*columns, "standard_error", *(["published"] if entry.published else []), "n_values", "is_best"]
    ], table


def _numbers(scores: Scores, runs: pd.DataFrame, name: str, entry: TableEntry) -> pd.DataFrame:
    """Return the runs with one measure's mean or median, its standard error, and whether it is among the best."""
    estimate, rows = median_and_error if entry.statistic == "median" else mean_and_error, []
    for setting, variant, scenario in runs[["setting", "variant", "scenario"]].itertuples(index=False):
        below = None if entry.baseline is None else scores.of_variant(name, entry.baseline, [setting])
        values, figures = scores.of_variant(name, variant, [setting]), entry.published.get(variant, {})
        n_values = np.sum(~np.isnan(values if below is None else values + below))
        rows.append((*estimate(values, below), n_values, figures.get(setting, figures.get(scenario))))
    columns = [entry.statistic, "standard_error", "n_values", "published"]
    numbers = runs.join(pd.DataFrame(rows, runs.index, columns)).assign(measure=name)
    contest, variants = Contest(scores, name, LEVEL), scores.grid.variant_labelled
    numbers["competes"] = [one not in contest.left_out and not variants[one].knows_the_truth for one in runs["variant"]]
    return numbers.assign(is_best=numbers.index.isin(list(_best_runs(scores, name, numbers, entry.statistic))))


def _best_runs(scores: Scores, name: str, numbers: pd.DataFrame, statistic: str) -> Iterator[int]:
    """Yield the index of the best run of each setting, and of those that a paired test does not put behind it."""
    better, competing = scores.grid.config.measure(name).better, numbers[numbers["competes"]].dropna(subset=statistic)
    for _, row in competing.groupby("setting", sort=False) if better else ():
        if len(row) > 1:
            best = int(np.argmax(better * row[statistic]))
            tests = compare_all(scores.values(name)[row.index], best)
            is_ahead = better * np.where(tests.first == best, tests.difference, -tests.difference) > 0
            behind = (tests.first + tests.second - best)[tests.beyond_noise & is_ahead]
            yield from row.index.delete(behind)


def measure_table_files(name: str, scores: Scores, entry: TableEntry) -> dict[str, str]:
    """Return the contents of a table's CSV, Markdown and LaTeX file, by name."""
    numbers, table = measure_table(scores, entry)
    return {f"{name}.csv": csv_text(numbers), f"{name}.md": table.markdown(), f"{name}.tex": table.latex()}
