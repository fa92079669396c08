"""Turning the arrays of one score file into the columns of scores.csv.

`means` uses this for the summary, and the plan of a study for `precision`.
"""

from collections.abc import Mapping

import numpy as np

from aclasso.plugins.remarks import says_not_converged
from aclasso.study.config.types import Config
from aclasso.study.scoring.measures import FIRST, measure_names
from aclasso.support.arrays import Array

Columns = dict[str, Array]


def score_columns(arrays: Mapping[str, Array], config: Config) -> Columns:
    """Return the columns for one batch of replicates. A measure is NaN if the fit failed or the file lacks it."""
    failed = arrays["failure"] != ""
    stored = {
        **arrays,
        **dict(zip(config.measures, arrays.get("own_measures", np.empty(0)).T, strict=False)),
    }
    measures = {name: np.where(failed, np.nan, stored.get(name, np.nan)) for name in measure_names(config.measures)}
    measures["test_error"] = np.fmax(measures["test_error"], measures["mse"])  # Files of format 1 have only the mse.
    warnings, converged = arrays.get("warning", np.full(len(failed), "")), arrays.get("converged", False)
    if "warning" in arrays:
        converged = converged & ~np.array(list(map(says_not_converged, warnings)))
    return {
        "replicate": arrays["replicate"],
        **{name: measures.pop(name) for name in FIRST},
        "model": np.where(failed, "", arrays.get("model", "")),
        "status": np.where(failed, "failed", np.where(converged, "ok", "not converged")),
        "failure": np.where(failed, arrays["failure"], arrays.get("measure_failure", "")),
        **measures,
        "warning": warnings,
    }
