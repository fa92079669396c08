"""How often each kind of statement on a study's page is wrong, on made-up scores whose truth is known.

As in a real sweep, the settings share half of their noise, and so do the methods. Errors are skewed, and differ a
hundredfold between the settings. They vary by 20% between replicates, or by 30% where they are called noisy.
"""

import os
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr
from scipy.stats import binom

from aclasso.pipeline.plan.configure import configure
from aclasso.study.config.grid import Grid
from aclasso.study.report.claims import claims
from aclasso.study.report.headlines import headlines
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.means import summarise

ROOT = Path(__file__).parent.parent
STUDIES = int(os.environ.get("REPLICATES", 400))
SETTINGS = {"n": [30, 45, 60, 90], "snr": [0.5, 1, 3, 9, 27], "p": 30, "blocks": 3, "n_active": 6}
METHODS = ["acgl", "cglcor", "lasso", "acl", "acrl"]


def grid_of(n_methods: int, replicates: int) -> Grid:
    given = {"scenarios": {"s": SETTINGS}, "methods": METHODS[:n_methods], "replicates": replicates}
    return Grid(configure(given, ROOT / "config/config.yaml", ROOT / "workflow/schemas/config.schema.yaml"))


def made_up(grid: Grid, rng: np.random.Generator, case: str, tpr: float) -> Iterator[tuple]:
    """The first method may have less error, or fail on the third of the replicates that are hardest."""
    gain, gives_up = 0.1 * ("better" in case), "gives up" in case
    shape = len(grid.settings), len(grid.variants), grid.config.replicates

    def noise() -> np.ndarray:
        return sum(rng.standard_normal((a, b, shape[2])) for a in (1, shape[0]) for b in (1, shape[1])) / 2

    errors = np.exp((0.3 if "noisy" in case else 0.2) * noise()) * np.geomspace(0.01, 1, shape[0])[:, None, None]
    errors[:, 0] *= 1 - gain
    true, false = binom.ppf(ndtr(noise()), 6, tpr), binom.ppf(ndtr(noise()), 24, 0.1)
    spread = np.sqrt(np.maximum((true + false) * 6 * 24 * (30 - true - false), 1))
    columns = dict.fromkeys(("mse", "test_error", "relative_risk"), errors) | {
        "tpr": true / 6,
        "false_variables": false,
    }
    columns |= {"n_selected": true + false, "mcc": (24 * true - 6 * false) / spread}
    for (row, setting), (column, variant) in (
        (a, b) for a in enumerate(grid.settings) for b in enumerate(grid.variants)
    ):
        arrays = {name: values[row, column] for name, values in columns.items()}
        is_hard = errors[row].mean(axis=0) > np.quantile(errors[row].mean(axis=0), 2 / 3)
        arrays |= {"replicate": np.arange(1, shape[2] + 1), "converged": np.ones(shape[2], bool)}
        arrays["failure"] = np.where(is_hard & gives_up & (column == 0), "It gave up.", "")
        yield setting.label, variant.label, shape[2], [arrays]


def statements_of(case: str, scores: Scores, means: pd.DataFrame, tpr: float) -> Iterator[tuple[str, bool]]:
    found = {one.measure: one for one in headlines(scores)}
    if "better" in case:
        yield "the better method is not named", found["relative_risk"].leader != "acgl"
        return
    yield "a leader is named", any(one.leader for one in found.values())
    if case.startswith("equal"):
        yield "one is called better in some setting", any("is better than" in one.sentence for one in found.values())
        verdicts = {claim: verdict for claim, verdict, _ in claims(scores, means).rows}
        yield "a claim of the paper gets a verdict", verdicts["ACGL predicts better than CGLcor."] != "not shown"
    for by, words in ((["setting"], "in one setting"), ([], "over all settings")):
        point = scores.average(scores.runs[scores.runs["variant"] == "cglcor"][: 2 if by else None], "tpr", by).iloc[0]
        yield f"a share's interval misses, {words}", not point["low"] <= tpr <= point["high"]


def study_statements(_: Path) -> Iterator[dict[str, object]]:
    cases = [("equal", 2, 5), ("equal", 2, 20), ("equal", 5, 50), ("one gives up on hard data", 2, 50)]
    cases += [("one is 10% better", 2, 50), ("one is 10% better", 5, 50), ("one is 10% better, in noisy errors", 2, 50)]
    for seed, (case, n_methods, replicates) in enumerate(cases):
        grid, rng, wrong = grid_of(n_methods, replicates), np.random.default_rng(seed), defaultdict(list)
        with tempfile.TemporaryDirectory() as folder:
            for _ in range(STUDIES):
                tpr = rng.choice([0.002, 0.02, 0.5, 0.98, 0.998])
                runs = made_up(grid, rng, case, tpr)
                (summary,) = summarise(runs, grid.config)
                summary.scores.to_parquet(parquet := Path(folder, "scores.parquet"))
                for statement, is_wrong in statements_of(
                    case, Scores(grid, summary.means, parquet), summary.means, tpr
                ):
                    wrong[statement].append(is_wrong)
        for statement, outcomes in wrong.items():
            study = f"{n_methods} methods, {replicates} replicates, {case}"
            yield {"study": study, "statement": statement, "made": len(outcomes), "wrong": int(sum(outcomes))}
