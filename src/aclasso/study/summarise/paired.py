"""Methods pair by pair, on the same replicates. The noise that they share cancels, so small differences show."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from aclasso.report.pages.page import number
from aclasso.study.config.grid import Grid
from aclasso.study.report.table import TextTable
from aclasso.study.summarise.means import keys_of
from aclasso.support.arrays import Array
from aclasso.support.names import count

_MEASURES = ("test_error", "tpr", "false_clusters")
_LEVEL = 0.05  # for all pairs of one setting and measure together, by Bonferroni's rule
UNEQUAL_MARK = (
    "‡: not on equal terms. One of the two is tuned on a validation set of n further rows, and the other by "
    "cross-validation. Use `tuning: cv` for all, or give a rival `validation_rows: true`."
)


class Comparison(NamedTuple):
    variant: str
    other_variant: str
    replicates: int
    difference: float  # the mean of the first less the other
    standard_error: float
    beyond_noise: bool


def compare_all(values: Mapping[str, Array]) -> Iterator[Comparison]:
    """Paired t-tests within one setting. `values` has each variant's scores by replicate, with NaN for none."""
    pairs = list(combinations([label for label, scores in values.items() if not np.isnan(scores).all()], 2))
    for first, second in pairs:
        differences = values[first] - values[second]
        differences = differences[~np.isnan(differences)]
        if (n := len(differences)) > 1:
            mean, error = differences.mean(), differences.std(ddof=1) / n**0.5
            # Two solvers of one problem differ by their tolerances, steadily but not meaningfully.
            negligible = 1e-4 * np.nanmean(np.abs(values[second]))
            noise = stdtrit(n - 1, 1 - _LEVEL / len(pairs) / 2) * error
            yield Comparison(first, second, n, mean, error, bool(abs(mean) > max(noise, negligible)))


def paired(scores: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    rows = []
    for setting, part in scores.groupby("setting", sort=False):
        codes, labels = pd.factorize(part["variant"])
        for measure in _MEASURES:
            wide = np.full((len(labels), part["replicate"].max()), np.nan)
            wide[codes, part["replicate"] - 1] = part[measure].to_numpy(float, na_value=np.nan)
            rows += [(setting, measure, *one) for one in compare_all(dict(zip(labels, wide, strict=True)))]
    table = pd.DataFrame(rows, columns=["setting", "measure", *Comparison._fields])
    own, theirs = (keys_of(grid, zip(table["setting"], table[one], strict=True)) for one in Comparison._fields[:2])
    of_setting, of_variant = list(grid.columns(grid.settings[0])), list(grid.columns(grid.variants[0]))
    variants = grid.variant_labelled
    equal = [variants[one].is_on_equal_terms(variants[other]) for _, _, one, other, *_ in rows]
    parts = [
        *(own[of_setting], table["measure"], own[of_variant]),
        theirs[of_variant].add_prefix("other_").rename(columns={"other_method": "other"}),
        table[list(Comparison._fields[2:])].assign(equal_terms=equal),
        table[["setting", *Comparison._fields[:2]]],
    ]
    return pd.concat(parts, axis=1)


def paired_tables(pairs: pd.DataFrame) -> tuple[TextTable, TextTable] | None:
    """Two tables of the test error: who beats whom, and the differences themselves."""
    pairs = pairs[pairs["measure"] == "test_error"]
    if pairs.empty:
        return None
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
