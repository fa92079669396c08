"""From each replicate's scores to the study's tables, one batch at a time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from aclasso.errors import InputError
from aclasso.study.presets import Config, is_preset
from aclasso.study.scoring import CURVE_SIZE

Batches = Iterable[Mapping[str, np.ndarray]]
KEYS = ["scenario", "sigma", "method"]
_MEASURES = ["mse", "excess_mse", "tpr", "n_selected", "false_clusters", "cpu_seconds"]
_OF_SETS = ["test_error", "block_tpr", "n_sets", "false_share", "found", "sharpness"]
_BANDS = [0.5, 0.7, 0.9, 0.97, 1.0]  # of probability


@dataclass(frozen=True)
class Summary:
    scores: pd.DataFrame  # per replicate
    means: pd.DataFrame  # per setting and method
    curves: pd.DataFrame  # per setting, method and number of selected variables
    calibration: pd.DataFrame  # per method and band of probability


def summarise(runs: Iterable[tuple[str, float | None, str, Batches]], config: Config) -> Summary | None:
    """Each run is a scenario, σ and method with its scores. None if there are no scores."""
    found = [part for run in runs if (part := _tabulate(*run, config["replicates"]))]
    if not found:
        return None
    scores, curves, sets = (pd.concat(frames, ignore_index=True) for frames in zip(*found, strict=True))
    return Summary(scores, _means(scores, config), curves, _calibration(sets))


def _calibration(sets: pd.DataFrame) -> pd.DataFrame:
    band = np.digitize(sets["probability"], _BANDS[1:-1])
    table = sets.assign(low=np.take(_BANDS, band), high=np.take(_BANDS, band + 1)).groupby(["method", "low", "high"])
    return table.agg(
        sets=("is_true", "size"), probability=("probability", "mean"), true_share=("is_true", "mean")
    ).reset_index()


def _tabulate(
    scenario: str, sigma: float | None, method: str, batches: Batches, replicates: int
) -> tuple[pd.DataFrame, ...] | None:
    columns: dict[str, list[np.ndarray]] = {}
    moments = np.zeros((3, CURVE_SIZE + 1))
    sets = [np.empty((0, 2))]
    for arrays in batches:
        wanted = arrays["replicate"] <= replicates
        failed = arrays["failure"] != ""
        status = np.where(arrays.get("converged", False), "ok", "not converged")
        batch_columns = {
            "replicate": arrays["replicate"],
            **{name: np.where(failed, np.nan, arrays.get(name, np.nan)) for name in _MEASURES},
            "model": np.where(failed, "", arrays.get("model", "")),
            "status": np.where(failed, "failed", status),
            "failure": arrays["failure"],
            **{name: np.where(failed, np.nan, arrays.get(name, np.nan)) for name in _OF_SETS},
        }
        # Files of format 1 have only the mse.
        batch_columns["test_error"] = np.fmax(batch_columns["test_error"], batch_columns["mse"])
        for name, values in batch_columns.items():
            columns.setdefault(name, []).append(values[wanted])
        if (claimed := arrays.get("set_probabilities", np.empty(0))).size:  # padded with zeros
            both = np.stack([claimed, arrays["set_is_true"][:, : claimed.shape[1]]], axis=-1)[wanted]
            sets.append(both[both[..., 0] >= _BANDS[0]])
        if "curve" in arrays:
            moments += [np.sum(arrays["curve"][wanted & ~failed] ** power, axis=0) for power in range(3)]
    if not columns:
        return None
    setting = {"scenario": scenario, "sigma": sigma}
    joined = {name: np.concatenate(parts) for name, parts in columns.items()}
    scores = pd.DataFrame(setting | {"replicate": joined.pop("replicate"), "method": method} | joined)
    count = np.where(moments[0] > 0, moments[0], np.nan)
    mean = moments[1] / count
    error = np.sqrt(np.maximum(moments[2] / count - mean**2, 0) / np.maximum(count - 1, 1))
    curve = {
        "method": method,
        "n_selected": np.arange(CURVE_SIZE + 1),
        "tpr": mean,
        "standard_error": error,
    }
    counts = dict.fromkeys(("n_selected", "false_clusters", "n_sets"), "Int64")
    claims = pd.DataFrame(np.vstack(sets), columns=["probability", "is_true"]).assign(method=method)
    return scores.astype(counts), pd.DataFrame(setting | curve), claims


def _means(scores: pd.DataFrame, config: Config) -> pd.DataFrame:
    flags = {"failed": scores["status"] == "failed", "not_converged": scores["status"] == "not converged"}
    scores = scores.astype(dict.fromkeys(_MEASURES + _OF_SETS, float))
    groups = scores.assign(
        **flags, any_set=np.sign(scores["n_sets"]), false_sets=scores["false_share"] * scores["n_sets"]
    ).groupby(KEYS, sort=False)
    parts = [groups.size().rename("replicates"), groups[list(flags)].sum(), groups[_MEASURES].mean()]
    means = pd.concat([*parts, groups[_MEASURES].std().add_suffix("_sd")], axis=1).reset_index()
    more = pd.concat(
        [groups[[*_OF_SETS, "any_set"]].mean(), groups[_OF_SETS].std().add_suffix("_sd"), groups["failure"].max()],
        axis=1,
    )
    more["false_share_of_all"] = groups["false_sets"].sum() / groups["n_sets"].sum()
    published = pd.read_csv(Path(__file__).with_name("published.csv"), dtype={"cpu_seconds": str})
    # A changed scenario or method keeps its name, but is no longer what the paper measured.
    published = published[
        published["scenario"].map(lambda name: is_preset(config, "scenarios", name))
        & published["method"].map(lambda name: is_preset(config, "methods", name))
    ].rename(columns=lambda name: name if name in KEYS else f"published_{name}")
    published["sigma"] = published["sigma"].astype(means["sigma"].dtype)
    return means.merge(published, on=KEYS, how="left").join(more, on=KEYS)


def read_table(path: Path) -> pd.DataFrame:
    """Read back a table of the summary. Names stay text, even "NA" or "1.10"."""
    names = dict.fromkeys(("scenario", "method", "other", "dataset", "published_cpu_seconds", "failure"), str)
    try:
        if path.read_bytes().endswith(b"\n"):
            return pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])
    except ValueError:
        pass
    raise InputError(f"{path} is truncated or damaged. Delete it and run again.")


def trouble(means: pd.DataFrame) -> str | None:
    failed, loose = int(means["failed"].sum()), int(means["not_converged"].sum())
    if not failed and not loose:
        return None
    failures = means[means["failed"] > 0].groupby("method", sort=False)["failure"].first()
    return (
        f"Of {means['replicates'].sum():,} fits, {failed:,} failed and are missing from the means, and {loose:,} "
        "did not converge and are in them. The tables mark them with †, and scores.csv has each one's status."
    ) + "".join(f" {method} failed with: {failure}" for method, failure in failures.items())
