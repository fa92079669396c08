"""Means over replicates and over settings, with their Monte Carlo standard errors.

The figures, the tables and the page read a finished summary through `Scores`. Settings share their random numbers, so
their errors are not independent. Each replicate's deviations are therefore added up over the settings before they are
squared.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from aclasso.study.config.grid import Grid
from aclasso.study.config.names import Names
from aclasso.study.scoring.measures import CONDITIONS
from aclasso.study.summarise.intervals import share_interval, t_interval
from aclasso.study.summarise.means import LABELS, keys_of
from aclasso.support.arrays import Array

_RESAMPLES = 500  # for the standard error of a median


class Scores:
    """The scores of every run, by replicate.

    A run is one variant in one setting, and has a row in `runs`. A measure is read from the Parquet file when it is
    first needed.
    """

    def __init__(self, grid: Grid, means: pd.DataFrame, parquet: Path, conditions: pd.DataFrame | None = None) -> None:
        self.grid, self._parquet, self._conditions = grid, parquet, conditions
        self.names = Names(grid)
        keys = keys_of(grid, means[LABELS].itertuples(index=False))
        self.runs = pd.concat([keys, means[["replicates", "failed", "not_converged"]]], axis=1)
        self.settings = [grid.setting_labelled[label] for label in means["setting"].unique()]  # those that ran
        self._row_of = {labels: row for row, labels in enumerate(means[LABELS].itertuples(index=False, name=None))}
        self._values: dict[str, Array] = {}

    def values(self, measure: str) -> Array:
        """Return a measure as runs × replicates, with NaN where there is no score.

        The measure `status` is 1 for a fit that failed. A condition has a single column.
        """
        if measure in CONDITIONS and measure not in self._values:
            known = {} if self._conditions is None else dict(self._conditions[["setting", measure]].to_numpy())
            self._values[measure] = np.array([[known.get(label, np.nan)] for label in self.runs["setting"]], float)
        if measure not in self._values:
            table = pd.read_parquet(self._parquet, columns=["replicate", measure])
            if measure == "status":
                table[measure] = table[measure] == "failed"
            values = np.full((len(self.runs), table["replicate"].max()), np.nan)
            rows = np.arange(len(self.runs)).repeat(self.runs["replicates"])
            values[rows, table["replicate"] - 1] = table[measure].to_numpy(float, na_value=np.nan)
            self._values[measure] = values
        return self._values[measure]

    def of_variant(self, measure: str, variant: str, settings: Sequence[str]) -> Array:
        """Return one variant's scores as settings × replicates, with NaN where it has none."""
        rows = np.array([self._row_of.get((setting, variant), -1) for setting in settings], int)
        return np.where(rows[:, None] < 0, np.nan, self.values(measure)[rows])

    def average(self, runs: pd.DataFrame, measure: str, by: Sequence[str], baseline: str | None = None) -> pd.DataFrame:
        """Average a measure over the settings, for each variant among `runs` and each combination of the columns `by`.

        Such means can be compared only if they cover the same settings, so a variant that lacks any of them gets NaN. A
        setting in which no variant has a score, or the baseline has none, is left out. With a baseline, the result is
        the mean of the ratios of the two variants' means. `low` and `high` are its 95% limits.
        """
        found, margins, is_share = [], [], self.grid.config.measure(measure).is_share and not baseline
        for _, group in runs.groupby(list(by), sort=False, dropna=False) if by else [((), runs)]:
            settings = list(group["setting"].unique())
            values = {label: self.of_variant(measure, label, settings) for label in group["variant"].unique()}
            below = None if baseline is None else self.of_variant(measure, baseline, settings)
            scored = np.any([~np.isnan(one).all(axis=1) for one in values.values()], axis=0)
            scored &= True if below is None else ~np.isnan(below).all(axis=1)
            fits = group.groupby("variant", sort=False)[["replicates", "failed"]].sum()
            for label, own in values.items():
                mean, deviations = _mean_and_deviations(own[scored], None if below is None else below[scored])
                error = float(np.linalg.norm(deviations))
                # Where settings share their noise, a share's rare events come in clumps, of which a run shows too few.
                # Its interval allows for one more replicate like the most extreme.
                margins.append(np.hypot(error, np.abs(deviations).max()) if is_share and scored.sum() > 1 else error)
                counts = {
                    "settings": int(scored.sum()),
                    "fits": fits.at[label, "replicates"],
                    "failed": fits.at[label, "failed"],
                    "replicates": np.sum(~np.isnan(own[scored]), axis=1).min(initial=own.shape[1]),
                }
                names = {name: group[name].iloc[0] for name in by} | {"variant": label}
                found.append(names | {"mean": mean, "standard_error": error} | counts)
        columns = dict.fromkeys([*by, "variant", "mean", "standard_error", "settings", "fits", "failed", "replicates"])
        table = pd.DataFrame(found, columns=list(columns))
        interval = share_interval if is_share else t_interval
        low, high = interval(table["mean"].to_numpy(float), np.array(margins), table["replicates"].to_numpy(float))
        return table.assign(low=low, high=high)


def mean_and_error(values: Array, baseline: Array | None = None) -> tuple[float, float]:
    """Return the mean over the settings of each setting's mean, and its Monte Carlo standard error.

    Both arrays are settings × replicates. With a baseline, each setting's mean is divided by the baseline's on the same
    replicates, and the error is by the delta method.
    """
    mean, deviations = _mean_and_deviations(values, baseline)
    return mean, float(np.linalg.norm(deviations))


def _mean_and_deviations(values: Array, baseline: Array | None) -> tuple[float, Array]:
    """Return the mean, and each replicate's part in its standard error, which is their root sum of squares.

    In a setting with n replicates, the values a and the baseline b have the ratio m = mean(a) / mean(b), and replicate
    i has the part (aᵢ − m bᵢ) / (mean(b) √(n(n − 1))). Without a baseline, b is 1. Both m and the parts are then
    averaged over the settings. All is NaN if any setting has no score, or a baseline whose mean is 0.
    """
    is_there = ~np.isnan(values) if baseline is None else ~np.isnan(values + baseline)
    n = is_there.sum(axis=1, keepdims=True)
    if not n.size or not n.all():
        return np.nan, np.full(1, np.nan)
    above, below = np.where(is_there, values, 0.0), np.where(is_there, 1.0 if baseline is None else baseline, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        level = below.sum(axis=1, keepdims=True) / n
        means = above.sum(axis=1, keepdims=True) / n / level
        deviations = (above - means * below) / level / np.sqrt(n * (n - 1.0))
    return (float(means.mean()), deviations.mean(axis=0)) if level.all() else (np.nan, np.full(1, np.nan))


def median_and_error(values: Array, baseline: Array | None = None) -> tuple[float, float]:
    """Return the median of one setting's scores, or its ratio to the baseline's, with a standard error.

    Both arrays have one row. The error is from a seeded bootstrap of the replicates.
    """
    both = np.vstack([values, np.ones_like(values) if baseline is None else baseline])
    both = both[:, ~np.isnan(both).any(axis=0)]
    if not (n := both.shape[1]) or not np.median(both[1]):
        return np.nan, np.nan
    above, below = np.median(both[:, np.random.default_rng(0).integers(n, size=(_RESAMPLES, n))], axis=2)
    error = float(np.std(above / below, ddof=1)) if n > 1 and below.all() else np.nan
    return float(np.median(both[0]) / np.median(both[1])), error
