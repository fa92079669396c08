"""The figure that shows at which stage the active variables are lost, and at which the false ones are shed."""

import math

import pandas as pd
from matplotlib.figure import Figure

from aclasso.study.config.grid import Grid
from aclasso.study.figures.looks import Look
from aclasso.study.figures.panels import add_legend, panel_grid, wrapped
from aclasso.study.scoring.recovery import STAGES
from aclasso.study.summarise.means import options_of

_WIDEST, _MOST_GROUPS = 4, 12


def stages_figure(stages: pd.DataFrame, grid: Grid, looks: dict[str, Look]) -> Figure:
    """Scenarios that share their figures share a pair of panels, which has the means over their settings."""
    if stages.empty:
        figure = Figure(figsize=(6, 1))
        figure.suptitle("No method with stages has a fit to show.")
        return figure
    figures = [options["figure"] for options in options_of(stages, grid.config)]
    groups = list(stages.assign(group=figures).groupby("group", sort=False))
    groups = groups if len(groups) <= _MOST_GROUPS else [("all scenarios", stages)]
    rows = math.ceil(len(groups) / _WIDEST)
    width = math.ceil(len(groups) / rows) if len(groups) > 1 else 2
    figure, axes = panel_grid(2 * rows * width if len(groups) > 1 else 2, width, (3.1, 2.3))
    drawn = set()
    for index, (name, part) in enumerate(groups):
        first = index + index // width * width
        pair = axes[first], axes[first + (width if len(groups) > 1 else 1)]
        for label, own in part.groupby("variant", sort=False):
            if own["setting"].nunique() == part["setting"].nunique():  # Other means would not be comparable.
                means = own.groupby("stage")[["active_share", "inactive"]].mean().loc[list(STAGES)]
                for ax, column in zip(pair, means, strict=True):
                    ax.plot(STAGES, means[column], **looks[str(label)])
                drawn.add(label)
        pair[0].set(title=wrapped(str(name), 2.7), ylabel="share of the active left", ylim=(-0.03, 1.05))
        pair[1].set_yscale("symlog", linthresh=1, linscale=0.5)
        pair[1].yaxis.set_major_formatter("{x:,g}")
        pair[1].set(ylabel="inactive variables left", ylim=(-0.1, 2 * part["inactive"].max() + 1))
    for ax in axes:
        ax.tick_params(axis="x", labelsize=9)
        ax.set_visible(bool(ax.get_ylabel()))
    add_legend(figure, {label: look for label, look in looks.items() if label in drawn})
    return figure
