"""The numbers and the caption of the page's main figure, which `study.figures.main_figure` draws.

It shows each variant's mean over the settings, and its mean in each of them.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.contest import Contest
from aclasso.study.summarise.contrasts import LEVEL, row_means
from aclasso.study.summarise.displays import headline_measures
from aclasso.support.arrays import Array
from aclasso.support.names import count

MOST_VARIANTS, _MOST_PANELS = 20, 4


class MainPoints(NamedTuple):
    """The numbers of one measure in the main figure. `by_setting` has each variant's mean in each setting."""

    measure: str
    baseline: str | None  # the variant by whose score the others are divided
    points: pd.DataFrame  # a row for each variant. The first panel has the best first.
    by_setting: dict[str, Array]


def shared_settings(scores: Scores) -> list[str]:
    """Return the settings in which every variant has run, or all if there are none such."""
    n_variants = scores.runs.groupby("setting", sort=False).size()
    return list(n_variants.index[n_variants == scores.runs["variant"].nunique()]) or list(n_variants.index)


def main_points(scores: Scores) -> list[MainPoints]:
    """Return a panel for each of the first headline measures in which any variant has a score.

    Errors have another scale in each setting. So with several settings and variants, the first panel's scores are
    divided by those of the variant in front, provided that its means are all positive.
    """
    settings, panels = shared_settings(scores), list[MainPoints]()
    runs = scores.runs[scores.runs["setting"].isin(settings)]
    for name in headline_measures(scores.grid, scores.settings)[:_MOST_PANELS]:
        means = {one: row_means(scores.of_variant(name, one, settings))[0] for one in runs["variant"].unique()}
        if np.isnan(list(means.values())).all():
            continue
        baseline = None
        if not panels and len(settings) > 1 and len(means) > 1 and (contest := Contest(scores, name, LEVEL)).values:
            baseline = contest.front if (means.get(contest.front, np.zeros(1)) > 0).all() else None
        is_less_better = scores.grid.config.measure(name).better <= 0
        points = scores.average(runs, name, [], baseline).sort_values("mean", ascending=is_less_better, kind="stable")
        by_setting = {label: own / (means[baseline] if baseline else 1) for label, own in means.items()}
        panels.append(MainPoints(name, baseline, points, by_setting))
    return panels


def main_caption(scores: Scores) -> str:
    settings, n_variants = shared_settings(scores), scores.runs["variant"].nunique()
    which = " that all methods have" if len(settings) < len(scores.settings) else ""
    text = "Each method's mean, with its 95% Monte Carlo interval."
    if len(settings) > 1:
        text = f"Markers are means over the {count(len(settings), 'setting')}{which}, with 95% Monte Carlo intervals."
        text += " Each faint stroke is one setting."
    return text + (f" The best {MOST_VARIANTS} of {n_variants:,} are shown." if n_variants > MOST_VARIANTS else "")
