"""Drawing at which stage the active variables are lost, and at which the false ones are dropped.

The numbers come from `scoring.recovery.counts_by_stage`.
"""

import math

import pandas as pd

from aclasso.study.config.grid import Grid
from aclasso.study.config.names import Names
from aclasso.study.figures.looks import Look, StudyFigure
from aclasso.study.figures.panels import add_legend, panel_grid, wrapped
from aclasso.study.scoring.recovery import STAGES
from aclasso.study.summarise.means import options_of

_WIDEST, _MOST_GROUPS = 4, 12


def stages_figure(stages: pd.DataFrame, grid: Grid, looks: dict[str, Look]) -> StudyFigure:
    """Draw the share of the active variables, and the number of inactive ones, that are left after each stage.

    Scenarios that share their figures share a pair of panels, which has the means over their settings.
    """
    if stages.empty:
        figure = StudyFigure(figsize=(6, 1))
        figure.suptitle("No method with stages has a fit to show.")
        figure.points = stages
        return figure
    figures = [options["figure"] for options in options_of(stages, grid.config)]
    groups = list(stages.assign(group=figures).groupby("group", sort=False))
    groups = groups if len(groups) <= _MOST_GROUPS else [("all scenarios", stages)]
    rows = math.ceil(len(groups) / _WIDEST)
    width = math.ceil(len(groups) / rows) if len(groups) > 1 else 2
    figure, axes = panel_grid(2 * rows * width if len(groups) > 1 else 2, width, (3.1, 2.3))
    drawn = []
    for index, (name, part) in enumerate(groups):
        first = index + index // width * width
        pair = axes[first], axes[first + (width if len(groups) > 1 else 1)]
        for label, own in part.groupby("variant", sort=False):
            if own["setting"].nunique() == part["setting"].nunique():  # Other means would not be comparable.
                means = own.groupby("stage")[["active_share", "inactive"]].mean().loc[list(STAGES)]
                for ax, column in zip(pair, means, strict=True):
                    ax.plot(STAGES, means[column], **looks[str(label)])
                drawn.append(means.reset_index().assign(scenarios=name, variant=label))
        pair[0].set(
            title=wrapped(Names(grid).scenario(str(name)), 2.7), ylabel="share of the active left", ylim=(-0.03, 1.05)
        )
        pair[1].set_yscale("symlog", linthresh=1, linscale=0.5)
        pair[1].yaxis.set_major_formatter("{x:,g}")
        pair[1].set(ylabel="inactive variables left", ylim=(-0.1, 2 * part["inactive"].max() + 1))
    for ax in axes:
        ax.tick_params(axis="x", labelsize=9)
        ax.set_visible(bool(ax.get_ylabel()))
    figure.points = pd.concat(drawn) if drawn else stages[:0]
    add_legend(figure, {Names(grid).variant(label): looks[label] for label in figure.points["variant"].unique()})
    return figure
