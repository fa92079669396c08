"""The usual rivals beside the published study of Wang et al. (2020), and the cluster methods beside them all.

WANG names a CSV file of the study's means and standard deviations, with the columns of `KEYS`, `method`, `measure`,
`mean` and `sd`. They are in its authors' repository, fw307/high_dimensional_regression_comparison.
"""

import os
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from sweeps import Row, command

from aclasso.pipeline.template import copy_template

KEYS = ["n", "p", "n_active", "snr", "correlation", "blocks", "active_per_block"]
FOLDER = Path(__file__).parent.resolve() / "results/comparison"  # It stays, so that the two parts share their fits.
THEIR_REPLICATES, COEFFICIENT = 64, 3
CHECKED = {"lasso": None, "lenet": {"like": "elastic_net", "l1_ratio": 0.6}}
CHECKED |= {"henet": {"like": "elastic_net", "l1_ratio": 0.3}, "scad": None}
RIVALS = CHECKED | dict.fromkeys(["ridge", "adaptive_lasso", "relaxed_lasso", "mcp", "stepwise", "best_subset"])
OURS = dict.fromkeys(["acgl", "acrl", "acl"])
PAPERS = ["E1.1", "E1.2", "E1.3", "E1.4", "E2.1", "E2.2", "E2.3", "E2.4", "E3"]


def published() -> pd.DataFrame:
    """Their independent columns are blocks of one."""
    return pd.read_csv(os.environ["WANG"]).replace({"blocks": {0: 1}, "active_per_block": {0: 1}})


def drawn_settings() -> Row:
    settings = published()[KEYS].drop_duplicates().sample(30, random_state=int(os.environ.get("SEED", 0)))
    return {"wang": {"cases": settings.to_dict("records"), "coefficients": [COEFFICIENT]}}


def scores_of(config: Row) -> pd.DataFrame:
    if not FOLDER.exists():
        copy_template(FOLDER)
    with chdir(FOLDER):
        Path("config/config.yaml").write_text(yaml.safe_dump(config | {"tuning": "cv"}, sort_keys=False))
        command("snakemake", "summary", "--cores", os.environ.get("CORES", "all"))
        return pd.read_csv("results/summary/scores.csv")


def beside_wang(_: Path) -> Iterator[Row]:
    """They keep the coefficients and set σ, and we do the reverse, so our RMSE is scaled up by their σ."""
    if not os.environ.get("WANG"):
        return
    scores = scores_of({"replicates": THEIR_REPLICATES, "scenarios": drawn_settings(), "methods": CHECKED})
    signal = COEFFICIENT**2 * scores["n_active"] * (1 + (scores["active_per_block"] - 1) * scores["correlation"])
    scores["rmse"] = np.sqrt(scores["mse"] * signal / scores["snr"])
    long = scores.melt([*KEYS, "method"], ["pauc", "ppv", "rmse", "tpr"], "measure")
    ours = long.groupby([*KEYS, "method", "measure"])["value"].agg(ours="mean", our_sd="std").reset_index()
    both = ours.merge(published().rename(columns={"mean": "theirs", "sd": "their_sd"}))
    both["standard_error"] = np.sqrt((both["our_sd"] ** 2 + both["their_sd"] ** 2) / THEIR_REPLICATES)
    yield from both.drop(columns=["our_sd", "their_sd"]).to_dict("records")


def where_clustering_pays(_: Path) -> Iterator[Row]:
    """Yield each fit's scores in the same 30 settings, and in the paper's own."""
    if not os.environ.get("WANG"):
        return
    scenarios = drawn_settings() | dict.fromkeys(PAPERS)
    replicates = int(os.environ.get("REPLICATES", 8))
    scores = scores_of({"replicates": replicates, "scenarios": scenarios, "methods": OURS | RIVALS})
    fits = scores[["scenario", "setting", "method", "replicate", *KEYS, "relative_risk", "mcc", "pauc"]]
    yield from fits.astype(object).where(fits.notna(), None).to_dict("records")
