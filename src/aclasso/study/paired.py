"""Methods pair by pair, on the same replicates. The noise that they share cancels, so small differences show."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from aclasso.report.page import number
from aclasso.study.paper_tables import Table
from aclasso.support.arrays import Array

_MEASURES = ("test_error", "tpr", "false_clusters")
_COLUMNS = [
    "scenario",
    "sigma",
    "measure",
    "method",
    "other",
    "replicates",
    "difference",
    "standard_error",
    "beyond_noise",
]
_LEVEL = 0.05  # for all pairs of one setting and measure together, by Bonferroni's rule


def paired(scores: pd.DataFrame) -> pd.DataFrame:
    """`difference` is the mean of `method` less `other`."""
    rows = []
    for (scenario, sigma), part in scores.groupby(["scenario", "sigma"], sort=False):
        for measure in _MEASURES:
            wide = part.pivot(index="replicate", columns="method", values=measure).astype(float)
            pairs = list(combinations([one for one in part["method"].unique() if wide[one].notna().any()], 2))
            values = {method: wide[method].to_numpy() for method in wide}
            for method, other in pairs:
                if comparison := _compare(values[method], values[other], _LEVEL / len(pairs)):
                    rows.append([scenario, sigma, measure, method, other, *comparison])
    return pd.DataFrame(rows, columns=_COLUMNS)


def _compare(own: Array, theirs: Array, level: float) -> tuple[int, float, float, bool] | None:
    """A paired t-test. None if they share fewer than two replicates."""
    differences = (own - theirs)[~np.isnan(own - theirs)]
    if (n := len(differences)) < 2:
        return None
    mean, error = differences.mean(), differences.std(ddof=1) / n**0.5
    # Two solvers of one problem differ by their tolerances, steadily but not meaningfully.
    negligible = 1e-4 * np.nanmean(np.abs(theirs))
    return n, mean, error, bool(abs(mean) > max(stdtrit(n - 1, 1 - level / 2) * error, negligible))


def paired_tables(pairs: pd.DataFrame) -> tuple[Table, Table] | None:
    """Two tables of the test error: who beats whom, and the differences themselves."""
    pairs = pairs[pairs["measure"] == "test_error"]
    if pairs.empty:
        return None
    methods = list(dict.fromkeys([*pairs["method"], *pairs["other"]]))
    clear = pairs[pairs["beyond_noise"]]
    wins = [(row.method, row.other) if row.difference < 0 else (row.other, row.method) for row in clear.itertuples()]
    n_settings = len(pairs.groupby(["scenario", "sigma"]))
    counts = [[one, *("" if one == other else str(wins.count((one, other))) for other in methods)] for one in methods]
    differences = [
        [
            f"{row.scenario}, σ = {row.sigma:g}",
            f"{row.method} − {row.other}",
            number(row.difference),
            number(row.standard_error, 2),
            "beyond noise" if row.beyond_noise else "within noise",
        ]
        for row in pairs.itertuples()
    ]
    return (
        Table(
            f"In how many of the {n_settings} setting(s) the row's method has a lower test error than the "
            "column's, beyond noise.",
            ["", *methods],
            counts,
        ),
        Table(
            "Mean differences in test error.",
            ["setting", "pair", "difference", "Monte Carlo standard error", "verdict"],
            differences,
        ),
    )
