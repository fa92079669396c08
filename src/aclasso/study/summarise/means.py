"""From each replicate's scores to the study's tables, a few settings at a time."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aclasso.errors import InputError
from aclasso.study.config.grid import Grid
from aclasso.study.config.presets import is_preset
from aclasso.study.config.types import Config
from aclasso.study.scoring.measures import FIRST, MEASURE_FAILED, OF_SETS, measure_names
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
    scores: pd.DataFrame  # per replicate
    means: pd.DataFrame  # per setting and variant
    curves: pd.DataFrame  # per setting, variant and number of selected variables
    stages: pd.DataFrame  # per setting, variant and stage
    sets: pd.DataFrame  # per variant and band of probability: counts and totals


class _Run(NamedTuple):
    scores: Columns
    curve: Columns
    stages: Columns
    sets: Array  # the stated probability of each, and whether it is true


def key_columns(grid: Grid) -> list[str]:
    """The columns that say which setting and which variant of a method a row is about."""
    return [*grid.columns(grid.settings[0]), *grid.columns(grid.variants[0])]


def keys_of(grid: Grid, labels: Iterable[tuple[str, str]]) -> pd.DataFrame:
    """Those columns for some pairs of a setting and a variant. Their types do not depend on which pairs these are."""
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
    """Each run has the labels of a setting and a variant, its number of replicates, and its score files.

    Each part of the summary holds whole settings, so that millions of fits need little memory.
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
    parts, moments, sets = [], np.zeros((3, CURVE_SIZE + 1)), [np.empty((0, 2))]
    counts = [np.empty((0, len(STAGES), 2))]
    for arrays in batches:
        wanted, failed = arrays["replicate"] <= replicates, arrays["failure"] != ""
        parts.append({name: values[wanted] for name, values in score_columns(arrays, config).items()})
        if (claimed := arrays.get("set_probabilities", np.empty(0))).size:  # padded with zeros
            both = np.stack([claimed, arrays["set_is_true"][:, : claimed.shape[1]]], axis=-1)[wanted]
            sets.append(both[both[..., 0] >= _BANDS[0]])
        if (by_stage := arrays.get("by_stage", np.empty(0))).size:  # A fit without any is padded with zeros.
            counts.append(by_stage[wanted & (by_stage[:, 0, 0] > 0)])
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
    return _Run(_joined(parts), curve, stages, np.vstack(sets))


def _joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _with_keys(keys: pd.DataFrame, parts: list[Columns]) -> pd.DataFrame:
    """The rows of all runs, with the labels last."""
    repeated = keys.iloc[np.arange(len(keys)).repeat([len(next(iter(part.values()))) for part in parts])]
    repeated = repeated.reset_index(drop=True)
    return pd.concat([repeated.drop(columns=LABELS), pd.DataFrame(_joined(parts)), repeated[LABELS]], axis=1)


def _summary(runs: dict[tuple[str, str], _Run], grid: Grid) -> Summary:
    keys = keys_of(grid, runs)
    scores, curves, stages, sets = (list(parts) for parts in zip(*runs.values(), strict=True))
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
    return Summary(
        table.astype(dict.fromkeys(("n_selected", "false_clusters", "n_sets", "kept"), "Int64")),
        _means(table, keys, grid.config),
        _with_keys(keys, curves),
        _with_keys(keys, stages),
        claims.groupby(["method", "low", "high"], as_index=False)[["sets", "probability", "true_share"]].sum(),
    )


def calibration(sets: pd.DataFrame) -> pd.DataFrame:
    """From the totals of all parts of a summary."""
    totals = sets.groupby(["method", "low", "high"], as_index=False).sum()
    return totals.assign(**{name: totals[name] / totals["sets"] for name in ("probability", "true_share")})


def _means(scores: pd.DataFrame, keys: pd.DataFrame, config: Config) -> pd.DataFrame:
    flags = {"failed": scores["status"] == "failed", "not_converged": scores["status"] == "not converged"}
    derived = {"any_set": np.sign(scores["n_sets"]), "false_sets": scores["false_share"] * scores["n_sets"]}
    groups = scores.assign(**flags, **derived).groupby(LABELS, sort=False)
    first, of_sets = list(FIRST), list(OF_SETS)
    later = [name for name in measure_names(config.measures) if name not in FIRST | OF_SETS]
    parts = [
        keys.drop(columns=LABELS),
        *(groups.size().rename("replicates"), groups[list(flags)].sum()),
        *(groups[first].mean(), groups[first].std().add_suffix("_sd")),
        _published(keys, config),
        *(groups[[*of_sets, "any_set"]].mean(), groups[of_sets].std().add_suffix("_sd"), groups["failure"].max()),
        (groups["false_sets"].sum() / groups["n_sets"].sum()).rename("false_share_of_all"),
        *(groups[later].mean(), groups[later].std().add_suffix("_sd")),
        keys[LABELS],
    ]
    return pd.concat([part.reset_index(drop=True) for part in parts], axis=1)


def _published(keys: pd.DataFrame, config: Config) -> pd.DataFrame:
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
    """The scenario's options in each row's setting."""
    settings = Grid(config).setting_labelled
    return pd.Series([settings[label].options for label in table["setting"]], table.index, object)


def read_table(path: Path) -> pd.DataFrame:
    """Read back a table of the summary. Names stay text, even "NA" or "1.10"."""
    texts = ("scenario", "method", "other", "dataset", "published_cpu_seconds", "failure", "other_variant", *LABELS)
    names: dict[str, Any] = dict.fromkeys(texts, str)
    try:
        if path.read_bytes().endswith(b"\n"):
            return pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])
    except ValueError:
        pass
    raise InputError(f"{path} is truncated or damaged. Delete it and run again.")


def trouble(means: pd.DataFrame) -> str | None:
    """About fits that failed or did not converge."""
    failed, loose = int(means["failed"].sum()), int(means["not_converged"].sum())
    if not failed and not loose:
        return None
    failures = means[means["failed"] > 0].groupby("method", sort=False)["failure"].first()
    return (
        f"Of {means['replicates'].sum():,} fits, {failed:,} failed and are missing from the means, and {loose:,} "
        "did not converge and are in them. The tables mark them with †, and scores.csv has each one's status."
    ) + "".join(f" {method} failed with: {failure}" for method, failure in failures.items())


def measure_trouble(means: pd.DataFrame) -> str | None:
    """About a user's own measure that failed on a sound fit."""
    failures = [text for text in means["failure"].dropna() if text.startswith(MEASURE_FAILED)]
    if not failures:
        return None
    return (
        f"A measure is empty for the fits on which it failed, and scores.csv marks those under `failure`. {failures[0]}"
    )
