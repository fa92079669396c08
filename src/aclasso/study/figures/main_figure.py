"""Drawing the figure at the top of a study's page, from the numbers in `summarise.main_points`."""

from typing import Any

import numpy as np
import pandas as pd

from aclasso.study.figures.looks import Look, StudyFigure, as_point
from aclasso.study.figures.panels import error_bars, make_logarithmic, set_titles, wrapped
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.main_points import MOST_VARIANTS, main_points

_BETTER = {1: "higher is better", -1: "lower is better", 0: ""}


def main_figure(scores: Scores, looks: dict[str, Look]) -> StudyFigure:
    """Draw a panel for each main measure and a row for each variant, in the order of the first panel's means."""
    panels, names = main_points(scores), scores.names
    order = list(panels[0].points["variant"])[:MOST_VARIANTS] if panels else []
    figure = StudyFigure(figsize=(9.5, 1.15 + 0.26 * max(len(order), 3)), layout="constrained")
    if not panels:
        figure.suptitle("No method has a score.")
        return figure
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for ax, panel in zip(axes, panels, strict=True):
        measure, points = scores.grid.config.measure(panel.measure), panel.points.set_index("variant")
        for row, label in enumerate(order):
            _draw_row(ax, row, points.loc[[label]], panel.by_setting[label], looks[label])
        values = np.concatenate([panel.by_setting[label] for label in order])
        if panel.baseline:
            ax.axvline(1, color="0.5", linewidth=0.8, zorder=1)
        if panel.baseline and np.nanmin(values) > 0:
            make_logarithmic(ax.xaxis, np.nanmax(values) / np.nanmin(values))
            ax.set_xticks(_roomy(ax.get_xticks(), *ax.get_xlim()))
        elif measure.is_share:
            ax.set_xlim(-0.04, 1.04)
        elif np.nanmin(values) >= 0 and np.nanmax(values) > 100:
            ax.set_xscale("symlog", linthresh=1, linscale=0.5)
            ax.xaxis.set_major_formatter("{x:,g}")
            ax.set_xlim(left=-0.3)
        title = measure.title + (f" ÷ that of {names.variant(panel.baseline)}" if panel.baseline else "")
        set_titles(ax, title, _BETTER[measure.better])
    has_failed = panels[0].points.set_index("variant")["failed"]
    labels = [wrapped(names.variant(label), 3) + ("†" if has_failed[label] else "") for label in order]
    axes[0].set_yticks(range(len(order)), labels)
    axes[0].set_ylim(len(order) - 0.5, -0.5)
    figure.points = pd.concat([one.points.assign(measure=one.measure, baseline=one.baseline) for one in panels])
    return figure


def _draw_row(ax: Any, row: int, point: pd.DataFrame, by_setting: Any, look: Look) -> None:
    """Draw a variant's mean and its interval, over a faint stroke for each setting. It is hollow if a fit failed."""
    if len(by_setting) > 1:
        faint = min(0.45, 3 / len(by_setting) ** 0.5)
        ax.plot(by_setting, np.full(len(by_setting), row), "|", color=look["color"], alpha=faint, markersize=9)
    face = "white" if point["failed"].any() else look["color"]
    ax.errorbar(point["mean"], [row], xerr=error_bars(point), markerfacecolor=face, elinewidth=1.6, **as_point(look))


def _roomy(ticks: Any, low: float, high: float) -> list[float]:
    """Return those ticks of a logarithmic axis whose labels have room beside each other, starting from 1."""
    kept = [1.0]
    for tick in sorted((tick for tick in ticks if low <= tick <= high), key=lambda tick: abs(np.log(tick))):
        if min(abs(np.log(tick / other)) for other in kept) > np.log(high / low) / 6:
            kept.append(tick)
    return sorted(kept)
