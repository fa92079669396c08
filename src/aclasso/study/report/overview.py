"""The page's table of the methods side by side, as means over the simulated scenarios of the paper's kind."""

import numpy as np
import pandas as pd

from aclasso.study.report.table import TextTable
from aclasso.study.summarise.averages import Scores

_COLUMNS = {"tpr": ("TPR", 3), "false_variables": ("false variables", 1), "mcc": ("MCC", 3)}
_COLUMNS |= {"block_tpr": ("TPR by block", 3), "false_clusters": ("false clusters", 2)}
_COLUMNS |= {"n_selected": ("variables selected", 1)}
_BY_BLOCK = ("block_tpr", "false_clusters")


def overview(scores: Scores, runs: pd.DataFrame) -> TextTable:
    """Tabulate each variant's means for each σ, over those scenarios of `runs` that have a truth to find."""
    runs = runs[runs["setting"].isin(_having(scores, runs, "tpr"))]
    with_blocks = runs["setting"].isin(_having(scores, runs, "block_exact"))
    # Without true blocks, a fit's own clusters stand in for them. The two kinds of figure do not mix.
    is_mixed = with_blocks.groupby(runs["sigma"]).transform("nunique") > 1
    parts = {
        name: scores.average(runs[with_blocks | ~is_mixed] if name in _BY_BLOCK else runs, name, ["sigma"])
        for name in _COLUMNS
    }
    digits = {name: shown[1] for name, shown in _COLUMNS.items()}
    titles = [title for title, _ in _COLUMNS.values()]
    if "lasso" in scores.grid.variant_labelled:
        parts = {"ratio": scores.average(runs, "test_error", ["sigma"], "lasso")} | parts
        digits, titles = digits | {"ratio": 3}, ["error ÷ the Lasso's", *titles]
    means = {name: part.set_index(["sigma", "variant"])["mean"] for name, part in parts.items()}
    rows = [
        [
            scores.names.variant(row.variant)
            + (f" † ({row.fits - row.failed:,} of {row.fits:,} fits)" if row.failed else ""),
            f"{row.sigma:g}",
            str(row.settings),
            *(
                f"{means[name].get((row.sigma, row.variant), np.nan):.{digits[name]}f}".replace("nan", "–")
                for name in parts
            ),
        ]
        for row in parts["tpr"].itertuples()
    ]
    notes = ["Means over the simulated scenarios that have each σ."]
    if is_mixed.any():
        notes.append("The TPR by block and the false clusters are over those with true blocks.")
    if any("–" in row for row in rows):
        notes.append("A dash: the method has no such score in at least one of them.")
    if runs["failed"].any():
        notes.append("†: the other fits failed, so those that are left may not be typical.")
    return TextTable(" ".join(notes), ["method", "σ", "scenarios", *titles], rows)


def _having(scores: Scores, runs: pd.DataFrame, measure: str) -> pd.Series:
    """Return the labels of the settings in which any variant has this score."""
    return runs["setting"][~np.isnan(scores.values(measure)[runs.index]).all(axis=1)]
