"""Turning each replicate's scores into the tables of the summary, a few settings at a time.

The summary job calls `summarise` and writes its parts. A run, here and in the rest of this folder, is one variant in
one setting, with all its replicates.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aclasso.errors import GENERATOR_FAILED, InputError
from aclasso.methods.fit import REFIT
from aclasso.study.config.grid import Grid, Setting
from aclasso.study.config.presets import is_preset
from aclasso.study.config.types import Config
from aclasso.study.scoring.generated_truth import disagreement
from aclasso.study.scoring.measures import FIRST, OF_SETS, REPLACEABLE, measure_names
from aclasso.study.scoring.recovery import STAGES
from aclasso.study.scoring.score import CURVE_SIZE
from aclasso.study.summarise.score_columns import Columns, score_columns
from aclasso.support.arrays import Array

Batches = Iterable[Mapping[str, Array]]
LABELS = ["setting", "variant"]
_BANDS = [0.5, 0.7, 0.9, 0.97, 1.0]  # of probability
_ROWS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Summary:
    """One part of a study's summary, which covers some whole settings."""

    scores: pd.DataFrame  # per replicate
    means: pd.DataFrame  # per setting and variant
    curves: pd.DataFrame  # per setting, variant and number of selected variables
    stages: pd.DataFrame  # per setting, variant and stage
    sets: pd.DataFrame  # per variant and band of probability: counts and totals
    faults: list[str]  # of a user's generators, each of which makes the scores of a setting worthless


class _Run(NamedTuple):
    """All that is read from the score files of one variant in one setting."""

    scores: Columns
    curve: Columns
    stages: Columns
    sets: Array  # the stated probability of each, and whether it is true
    truth_evidence: Array  # summed over the replicates: see `generated_truth.evidence`


def key_columns(grid: Grid) -> list[str]:
    """Return the names of the columns that say which setting and which variant a row is about."""
    return [*grid.columns(grid.settings[0]), *grid.columns(grid.variants[0])]


def keys_of(grid: Grid, labels: Iterable[tuple[str, str]]) -> pd.DataFrame:
    """Return the `key_columns` and the labels, with a row for each pair of a setting's and a variant's label.

    The columns' types do not depend on which pairs these are.
    """
    rows = [
        grid.columns(grid.setting_labelled[setting])
        | grid.columns(grid.variant_labelled[variant])
        | {"setting": setting, "variant": variant}
        for setting, variant in labels
    ]
    types = dict.fromkeys([*key_columns(grid), *LABELS], "string")
    types |= {
        name: "Int64" if name in grid.whole_numbers else "float64"
        for name, one in grid.factors.items()
        if one.is_numeric
    }
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def summarise(runs: Iterable[tuple[str, str, int, Batches]], config: Config) -> Iterator[Summary]:
    """Yield the summary in parts. Each holds whole settings, so that millions of fits need little memory.

    Each run has the labels of a setting and a variant, its number of replicates, and its score files. The runs of one
    setting must follow each other.
    """
    grid, waiting = Grid(config), {}
    for _, of_setting in groupby(runs, key=lambda run: run[0]):
        for setting, variant, replicates, batches in of_setting:
            if found := _read_run(batches, replicates, config):
                waiting[setting, variant] = found
        if sum(len(run.scores["replicate"]) for run in waiting.values()) >= _ROWS_AT_ONCE:
            yield _summary(waiting, grid)
            waiting = {}
    if waiting:
        yield _summary(waiting, grid)


def _read_run(batches: Batches, replicates: int, config: Config) -> _Run | None:
    """Gather a run's scores from its batches, up to the replicate `replicates`. Return None if it has no batch."""
    parts, moments, sets = [], np.zeros((3, CURVE_SIZE + 1)), [np.empty((0, 2))]
    counts, evidence = [np.empty((0, len(STAGES), 2))], np.zeros(5)
    for arrays in batches:
        wanted, failed = arrays["replicate"] <= replicates, arrays["failure"] != ""
        parts.append({name: values[wanted] for name, values in score_columns(arrays, config).items()})
        if (claimed := arrays.get("set_probabilities", np.empty(0))).size:  # padded with zeros
            both = np.stack([claimed, arrays["set_is_true"][:, : claimed.shape[1]]], axis=-1)[wanted]
            sets.append(both[both[..., 0] >= _BANDS[0]])
        if (by_stage := arrays.get("by_stage", np.empty(0))).size:  # A fit without any is padded with zeros.
            counts.append(by_stage[wanted & (by_stage[:, 0, 0] > 0)])
        if arrays.get("truth_evidence", np.empty(0)).size:
            evidence += arrays["truth_evidence"][wanted].sum(axis=0)
        if "curve" in arrays:
            moments += [np.sum(arrays["curve"][wanted & ~failed] ** power, axis=0) for power in range(3)]
    if not parts:
        return None
    count = np.where(moments[0] > 0, moments[0], np.nan)
    mean = moments[1] / count
    error = np.sqrt(np.maximum(moments[2] / count - mean**2, 0) / np.maximum(count - 1, 1))
    curve = {"n_selected": np.arange(CURVE_SIZE + 1), "tpr": mean, "standard_error": error}
    totals = np.concatenate(counts)
    shares, inactive = totals.mean(axis=0).T if len(totals) else np.empty((2, 0))
    stages = {"stage": np.array(STAGES)[: len(shares)], "active_share": shares, "inactive": inactive}
    return _Run(_joined(parts), curve, stages, np.vstack(sets), evidence)


def _joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _with_keys(keys: pd.DataFrame, parts: list[Columns]) -> pd.DataFrame:
    """Stack the columns of all runs. Each row has its run's keys first, and its labels last."""
    repeated = keys.iloc[np.arange(len(keys)).repeat([len(next(iter(part.values()))) for part in parts])]
    repeated = repeated.reset_index(drop=True)
    return pd.concat([repeated.drop(columns=LABELS), pd.DataFrame(_joined(parts)), repeated[LABELS]], axis=1)


def _summary(runs: dict[tuple[str, str], _Run], grid: Grid) -> Summary:
    """Make the tables for these runs, which are keyed by the labels of their setting and their variant."""
    keys = keys_of(grid, runs)
    scores, curves, stages, sets, _ = (list(parts) for parts in zip(*runs.values(), strict=True))
    table = _with_keys(keys, scores)
    table.insert(list(table).index("method"), "replicate", table.pop("replicate"))
    claims = pd.DataFrame(np.vstack(sets), columns=["probability", "true_share"])
    band = np.digitize(claims["probability"], _BANDS[1:-1])
    claims = claims.assign(
        method=keys["variant"].to_numpy().repeat(list(map(len, sets))),
        low=np.take(_BANDS, band),
        high=np.take(_BANDS, band + 1),
        sets=1,
    )
    faults = [_generator_fault(grid.setting_labelled[setting], run) for (setting, _), run in runs.items()]
    return Summary(
        table.astype(dict.fromkeys(("n_selected", "false_clusters", "n_sets", "kept"), "Int64")),
        _means(table, keys, grid.config),
        _with_keys(keys, curves),
        _with_keys(keys, stages),
        claims.groupby(["method", "low", "high"], as_index=False)[["sets", "probability", "true_share"]].sum(),
        [fault for fault in faults if fault],
    )


def _generator_fault(setting: Setting, run: _Run) -> str | None:
    """Return a message if a user's generator failed in every draw, or if its truth disagrees with its own rows."""
    if "generator" not in setting.options:
        return None
    failures = run.scores["failure"]
    if np.char.startswith(failures, GENERATOR_FAILED).all():
        return f"Every draw of the setting {setting.label} failed. {failures[0]}"
    if cause := disagreement(run.truth_evidence):
        return (
            f"In the setting {setting.label}, the exact test error disagrees with that on the test rows of "
            f"{setting.options['generator']}: {cause}. Mend that, or return no covariance, and the test rows are used."
        )
    return None


def calibration(sets: pd.DataFrame) -> pd.DataFrame:
    """Return, for each variant and band of probability, the sets' mean stated probability and their true share.

    `sets` has the totals of all parts of a summary.
    """
    totals = sets.groupby(["method", "low", "high"], as_index=False).sum()
    return totals.assign(**{name: totals[name] / totals["sets"] for name in ("probability", "true_share")})


def _means(scores: pd.DataFrame, keys: pd.DataFrame, config: Config) -> pd.DataFrame:
    """Make the rows of means.csv: each run's counts of fits, and the mean and standard deviation of each measure."""
    flags = {"failed": scores["status"] == "failed", "not_converged": scores["status"] == "not converged"}
    derived = {"any_set": np.sign(scores["n_sets"]), "false_sets": scores["false_share"] * scores["n_sets"]}
    failed_draws = flags["failed"].copy()
    failed_draws[failed_draws] = scores["failure"][failed_draws].str.startswith(GENERATOR_FAILED)
    warned = scores["warning"] != ""
    of_own_code = {"failed_draws": failed_draws, "refitted": scores["model"] == REFIT, "warned": warned}
    derived |= {"warning": scores["warning"].where(warned), "own_failure": scores["failure"].mask(failed_draws, "")}
    groups = scores.assign(**flags, **derived, **of_own_code).groupby(LABELS, sort=False)
    first, of_sets = list(FIRST), list(OF_SETS)
    latest = [name for name in REPLACEABLE if name not in config.measures]
    later = [name for name in measure_names(config.measures) if name not in (*first, *of_sets, *latest)]
    own_failure = groups["own_failure"].max()  # It tells more about the method than a draw that failed.
    failure = own_failure.where(own_failure != "", groups["failure"].max()).rename("failure")
    parts = [
        keys.drop(columns=LABELS),
        *(groups.size().rename("replicates"), groups[list(flags)].sum()),
        *(groups[first].mean(), groups[first].std().add_suffix("_sd")),
        _published(keys, config),
        *(groups[[*of_sets, "any_set"]].mean(), groups[of_sets].std().add_suffix("_sd"), failure),
        (groups["false_sets"].sum() / groups["n_sets"].sum()).rename("false_share_of_all"),
        *(groups[later].mean(), groups[later].std().add_suffix("_sd")),
        *(groups[latest].mean(), groups[latest].std().add_suffix("_sd")),
        *(groups[list(of_own_code)].sum(), groups["warning"].first()),
        keys[LABELS],
    ]
    return pd.concat([part.reset_index(drop=True) for part in parts], axis=1)


def _published(keys: pd.DataFrame, config: Config) -> pd.DataFrame:
    """Return the paper's figures for each row of `keys`, with NaN where it has none."""
    published = pd.read_csv(Path(__file__).with_name("published.csv"), dtype={"cpu_seconds": str, "sigma": float})
    # A changed scenario or method keeps its name, but is no longer what the paper measured.
    published = published[
        published["scenario"].map(lambda name: is_preset(config, "scenarios", name))
        & published["method"].map(lambda name: is_preset(config, "methods", name))
    ]
    on = {"scenario": object, "sigma": float, "method": object}
    return (
        keys[list(on)]
        .astype(on)
        .merge(published.astype(on), how="left")
        .drop(columns=list(on))
        .add_prefix("published_")
    )


def options_of(table: pd.DataFrame, config: Config) -> pd.Series:
    """Return the scenario's options in the setting of each row."""
    settings = Grid(config).setting_labelled
    return pd.Series([settings[label].options for label in table["setting"]], table.index, object)


def read_table(path: Path) -> pd.DataFrame:
    """Read back a table of the summary. Names stay text, even "NA" or "1.10"."""
    texts = ("scenario", "method", "other", "dataset", "published_cpu_seconds", "failure", "warning")
    names: dict[str, Any] = dict.fromkeys([*texts, "other_variant", *LABELS], str)
    try:
        if path.read_bytes().endswith(b"\n"):
            return pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])
    except ValueError:
        pass
    raise InputError(f"{path} is truncated or damaged. Delete it and run again.")
