"""Comparing variants pair by pair within each setting, for paired.csv and the page's tables of it.

A pair is compared on the same replicates. The noise that the two share cancels, so small differences show.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from aclasso.report.pages.page import number
from aclasso.study.config.grid import Grid
from aclasso.study.config.names import Names
from aclasso.study.config.types import Config
from aclasso.study.report.table import TextTable
from aclasso.study.summarise.means import keys_of
from aclasso.support.arrays import Array, chunks
from aclasso.support.names import count

_MEASURES = ("test_error", "tpr", "false_clusters")
_LEVEL = 0.05  # for all pairs of one setting and measure together, by Bonferroni's rule
MOST_IN_ALL_PAIRS = 100  # variants. Beyond that, paired.csv compares each only with the best of its setting.
UNEQUAL_MARK = (
    "‡: not on equal terms. One of the two is tuned on n further rows or on the truth, which the other never "
    "sees. Use `tuning: cv` for all, or give a rival `validation_rows: true`."
)


class Comparisons(NamedTuple):
    """Paired t-tests within one setting, with an entry for each pair of variants."""

    first: Array  # the index of a variant
    second: Array
    replicates: Array
    difference: Array  # the mean of the first less the second
    standard_error: Array
    beyond_noise: Array


def compare_all(values: Array, only_with: int | None = None) -> Comparisons:
    """Test each pair of variants by a paired t-test, at 5% for all pairs together by Bonferroni's rule.

    `values` is variants × replicates, with NaN for no score. A pair with fewer than two replicates in common is left
    out. With `only_with`, one of each pair is that variant. The threshold allows for all pairs even then, so that
    variant may be chosen by its scores.
    """
    scored = np.flatnonzero(~np.isnan(values).all(axis=1))
    first, second = scored[np.array(np.triu_indices(len(scored), 1))]
    level = _LEVEL / max(len(first), 1)
    if only_with is not None:
        first, second = (side[(first == only_with) | (second == only_with)] for side in (first, second))
    n, mean, squares = np.zeros(len(first), int), np.zeros(len(first)), np.zeros(len(first))
    for part in chunks(len(first), values.shape[1], 2**20):
        differences = values[first[part]] - values[second[part]]
        n[part] = np.count_nonzero(~np.isnan(differences), axis=1)
        mean[part] = np.nansum(differences, axis=1) / np.maximum(n[part], 1)
        squares[part] = np.nansum((differences - mean[part, None]) ** 2, axis=1)
    first, second, n, mean, squares = first[n > 1], second[n > 1], n[n > 1], mean[n > 1], squares[n > 1]
    error = np.sqrt(squares / (n - 1) / n)
    counts, index = np.unique(n, return_inverse=True)
    noise = stdtrit(counts - 1, 1 - level / 2)[index] * error
    # A few counts can differ by the same amount every time through chance alone. The sign test then decides.
    noise[(error <= 1e-9 * np.abs(mean)) & (2.0 ** (1.0 - n) > level)] = np.inf
    # Two solvers of one problem differ by their tolerances, steadily but not meaningfully.
    negligible = 1e-4 * _means(np.abs(values))[second]
    return Comparisons(first, second, n, mean, error, np.abs(mean) > np.maximum(noise, negligible))


def _means(values: Array) -> Array:
    """Return the mean of each row, which is NaN, without a warning, for a row that has no score."""
    return pd.DataFrame(values).mean(axis=1).to_numpy()


def _rows_of(setting: str, scores: pd.DataFrame, config: Config) -> Iterator[pd.DataFrame]:
    """Yield one setting's comparisons, as a table for each measure."""
    codes, labels = pd.factorize(scores["variant"])
    for name in (*_MEASURES, *(name for name, entry in config.measures.items() if entry.better)):
        wide = np.full((len(labels), scores["replicate"].max()), np.nan)
        wide[codes, scores["replicate"] - 1] = scores[name].to_numpy(float, na_value=np.nan)
        best = int(np.argmax(np.nan_to_num(config.measure(name).better * _means(wide), nan=-np.inf)))
        first, second, *tests = compare_all(wide, best if len(labels) > MOST_IN_ALL_PAIRS else None)
        names = {"setting": setting, "measure": name, "variant": labels[first], "other_variant": labels[second]}
        yield pd.DataFrame(names | dict(zip(Comparisons._fields[2:], tests, strict=True)))


def paired(scores: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """Make the rows of paired.csv from the scores by replicate: one for each setting, measure and pair of variants."""
    by_setting = scores.groupby("setting", sort=False)
    table = pd.concat(
        [rows for setting, part in by_setting for rows in _rows_of(setting, part, grid.config)], ignore_index=True
    )
    sides, variants = ["variant", "other_variant"], grid.variant_labelled
    own, theirs = (keys_of(grid, zip(table["setting"], table[side], strict=True)) for side in sides)
    of_setting, of_variant = list(grid.columns(grid.settings[0])), list(grid.columns(grid.variants[0]))
    equal = [variants[one].is_on_equal_terms(variants[other]) for one, other in table[sides].itertuples(index=False)]
    parts = [
        *(own[of_setting], table["measure"], own[of_variant]),
        theirs[of_variant].add_prefix("other_").rename(columns={"other_method": "other"}),
        table[list(Comparisons._fields[2:])].assign(equal_terms=equal),
        table[["setting", *sides]],
    ]
    return pd.concat(parts, axis=1)


def paired_tables(pairs: pd.DataFrame, names: Names) -> tuple[TextTable, TextTable] | None:
    """Return two tables of the test error: how often each variant beats each other, and the differences themselves.

    Both need all pairs, so the result is None if there are none, or over `MOST_IN_ALL_PAIRS` variants.
    """
    pairs = pairs[pairs["measure"] == "test_error"]
    if pairs.empty or len({*pairs["variant"], *pairs["other_variant"]}) > MOST_IN_ALL_PAIRS:
        return None
    named = {column: pairs[column].map(cache(names.variant)) for column in ("variant", "other_variant")}
    pairs = pairs.assign(setting=pairs["setting"].map(cache(names.setting)), **named)
    wins, marks, differences = Counter[tuple[str, str]](), {}, []
    for row in pairs.itertuples():
        pair, mark = (row.variant, row.other_variant), "" if row.equal_terms else "‡"
        wins[pair if row.difference < 0 else pair[::-1]] += row.beyond_noise
        marks[pair] = marks[pair[::-1]] = mark
        verdict = "beyond noise" if row.beyond_noise else "within noise"
        differences.append(
            [row.setting, " − ".join(pair) + mark, number(row.difference), number(row.standard_error, 2), verdict]
        )
    labels = list(dict.fromkeys([*pairs["variant"], *pairs["other_variant"]]))
    counts = [
        [one, *(f"{wins[one, other]}{marks[one, other]}" if (one, other) in marks else "" for other in labels)]
        for one in labels
    ]
    note = "" if pairs["equal_terms"].all() else f" {UNEQUAL_MARK}"
    return (
        TextTable(
            f"In how many of the {count(pairs['setting'].nunique(), 'setting')} the row's method has a lower test "
            f"error than the column's, beyond noise.{note}",
            ["", *labels],
            counts,
        ),
        TextTable(
            f"Mean differences in test error.{note}",
            ["setting", "pair", "difference", "Monte Carlo standard error", "verdict"],
            differences,
        ),
    )
