"""Drawing the figures of a sweep: curves or boxes against one factor, and a nested-loop plot of all settings.

`summarise.displays.Plot` says what a figure shows, and `summarise.plot_points` computes its numbers.
"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cbook import boxplot_stats

from aclasso.study.figures.heat_maps import heat_maps
from aclasso.study.figures.looks import Look, StudyFigure, as_point, looks_of
from aclasso.study.figures.panels import (
    WIDEST,
    add_legend,
    error_bars,
    even_columns,
    letters_in,
    make_logarithmic,
    panel_grid,
    panel_size,
    set_titles,
    wrapped,
)
from aclasso.study.scoring.measures import CONDITIONS
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.displays import Plot
from aclasso.study.summarise.plot_points import Points, axis_title, facets_of, points_of, points_table

_WIDE_RANGE = 30  # the ratio of the largest value to the smallest from which an axis is logarithmic
_OF_A_BOX = {"whislo": "lower_whisker", "q1": "lower_quartile", "med": "median", "q3": "upper_quartile"}
_OF_A_BOX |= {"whishi": "upper_whisker", "fliers": "outliers"}


def plot_figure(plot: Plot, scores: Scores) -> StudyFigure:
    """Draw a plot as heat maps, curves, boxes or nested loops, according to its kind and its number of axes."""
    points = {name: points_of(plot, scores, name) for name in plot.measures}
    if plot.kind == "box":
        points = {name: _with_boxes(plot, scores, name, own) for name, own in points.items()}
    if len(plot.axes) == 2:
        figure = heat_maps(plot, points)
    else:
        figure = (_curves if plot.axes else _nested_loops)(plot, points, looks_in(plot))
    figure.points = points_table(points).drop(columns="outliers", errors="ignore")
    return figure


def looks_in(plot: Plot) -> dict[str, Look]:
    """Return the look of each series of a plot."""
    series = {plot.series(one): one.method for one in plot.variants}
    return looks_of(series, list(plot.grid.config.methods), 0.65 if plot.width_mm else 1.0)


def _with_boxes(plot: Plot, scores: Scores, name: str, points: pd.DataFrame) -> pd.DataFrame:
    """Add each point's quartiles, whiskers and outliers.

    A box pools the replicates of all settings that its point is a mean over.
    """
    runs = scores.runs[scores.runs["setting"].isin([one.label for one in plot.settings])]
    factors, boxes = [one for one in (*plot.facets, *plot.axes) if not plot.is_of_methods(one)], []
    for point in points.to_dict("records"):
        is_pooled = (runs[["variant", *factors]] == [point[key] for key in ("variant", *factors)]).all(axis=1)
        values = scores.values(name)[runs.index[is_pooled]]
        boxes.append({column: boxplot_stats(values[~np.isnan(values)])[0][key] for key, column in _OF_A_BOX.items()})
    return points.join(pd.DataFrame(boxes, columns=list(_OF_A_BOX.values())))


def _curves(plot: Plot, points: Points, looks: dict[str, Look]) -> StudyFigure:
    """Draw a plot that has one axis, as curves or boxes, with a panel for each measure and facet."""
    by_measure = [[(name, *facet) for facet in facets_of(plot, own)] for name, own in points.items()]
    n_facets = len(by_measure[0])
    if len(points) > 1 and not 1 < len(points) < n_facets <= WIDEST:
        panels, width = [panel for row in zip(*by_measure, strict=True) for panel in row], len(points)
        width = width if n_facets > 1 else even_columns(width)
    else:
        panels = [panel for row in by_measure for panel in row]
        width = len(plot.levels(plot.facets[-1])) if len(plot.facets) > 1 else even_columns(n_facets)
    figure, axes = panel_grid(len(panels), width, width_mm=plot.width_mm)
    for ax, (name, title, part) in zip(axes, panels, strict=True):
        (_draw_boxes if plot.kind == "box" else _draw_curves)(ax, plot, part, looks, name)
        set_titles(ax, title, plot.names.factor(plot.axes[0]), axis_title(plot, name))
    for name, own in points.items():
        _scale_values([ax for ax, panel in zip(axes, panels, strict=True) if panel[0] == name], plot, name, own)
    drawn = pd.concat([own for name, own in points.items() if name not in CONDITIONS] or [points[plot.measures[0]][:0]])
    drawn = drawn.dropna(subset="median" if plot.kind == "box" else "mean")
    looks = {label: as_point(look) for label, look in looks.items()} if plot.kind == "box" else looks
    add_legend(figure, {one: look for one, look in looks.items() if one in set(drawn["series"])}, drawn["failed"].any())
    return figure


def _draw_curves(ax: Any, plot: Plot, points: pd.DataFrame, looks: dict[str, Look], name: str) -> None:
    """Draw one panel: lines with 95% bands against a numeric factor, and otherwise points with bars."""
    x = plot.axes[0]
    levels = [level for level in plot.levels(x) if level in set(points[x].dropna())]
    is_numeric = x in plot.grid.factors and plot.grid.factors[x].is_numeric
    places = _place_levels(ax, plot, levels, is_numeric)
    if points["mean"].isna().all():
        ax.text(0.5, 0.5, "no method has this score", ha="center", color="0.4", transform=ax.transAxes)
    series = list(points.dropna(subset="mean").groupby("series", sort=False))
    if name in CONDITIONS or plot.baseline:
        ax.axhline(1, color="0.5", linewidth=0.8, zorder=1)
    for index, (label, line) in enumerate(series[:1] if name in CONDITIONS else series):
        look = {"color": "0.2", "marker": "o", "markersize": 4} if name in CONDITIONS else looks[str(label)]
        line = line.assign(at=line[x].map(places).astype(float)).sort_values("at")
        if is_numeric:
            is_level = plot.is_of_methods(x) and line["variant"].nunique() < len(levels)
            look = look | {"marker": ""} if is_level else look
            ax.fill_between(line["at"], line["low"], line["high"], color=look["color"], alpha=0.15, linewidth=0)
            ax.plot(line["at"], line["mean"], **look)
        else:  # Levels without an order are not joined, and the methods stand side by side.
            line["at"] += 0.6 * ((index + 0.5) / len(series) - 0.5) if x != "method" or len(series) > len(levels) else 0
            ax.errorbar(line["at"], line["mean"], error_bars(line), **as_point(look))
        hollow = line[line["failed"] > 0] if name not in CONDITIONS else line[:0]
        ax.plot(
            hollow["at"],
            hollow["mean"],
            linestyle="",
            marker=look["marker"] or "o",
            color=look["color"],
            markerfacecolor="white",
        )


def _draw_boxes(ax: Any, plot: Plot, points: pd.DataFrame, looks: dict[str, Look], _: str) -> None:
    """Draw one panel of boxes. A method's marker stands on its median, so that they can be told apart in grey."""
    x, points = plot.axes[0], points.dropna(subset="median")
    places = _place_levels(ax, plot, [level for level in plot.levels(x) if level in set(points[x])], False)
    for level, group in points.groupby(x, sort=False):
        width = 0.8 / len(group)
        for index, box in enumerate(group.to_dict("records")):
            look, at = looks[box["series"]], places[level] + width * (index + 0.5) - 0.4
            line = {"color": look["color"], "linewidth": 0.8}
            styles = dict.fromkeys(("boxprops", "whiskerprops", "capprops", "medianprops"), line)
            styles["flierprops"] = {"marker": ".", "markersize": 2, "markeredgecolor": look["color"]}
            statistics = {key: box[column] for key, column in _OF_A_BOX.items()}
            ax.bxp([statistics], [at], widths=0.8 * width, manage_ticks=False, **styles)
            ax.plot(at, box["median"], markerfacecolor="white" if box["failed"] else look["color"], **as_point(look))


def _place_levels(ax: Any, plot: Plot, levels: list[Any], is_numeric: bool) -> dict[Any, float]:
    """Set up the horizontal axis, and return the position of each level on it.

    Numbers go on a logarithmic axis if they are spaced more evenly there, and span more than a factor of 3.
    """
    texts, room = [plot.names.level(plot.axes[0], level) for level in levels], 0.9 * letters_in(panel_size(ax)[0])
    if not is_numeric:
        is_long = sum(map(len, texts)) + len(texts) > room
        ax.set_xticks(
            range(len(levels)),
            [wrapped(text, 1.6) for text in texts],
            **{"rotation": 30, "ha": "right"} if is_long else {},
        )
        ax.set_xlim(-0.5, max(len(levels), 1) - 0.5)
        ax.grid(False, axis="x")
        return {level: place for place, level in enumerate(levels)}
    if (
        len(levels) > 2
        and levels[0] > 0
        and _unevenness(np.log(levels)) < _unevenness(levels)
        and levels[-1] > 3 * levels[0]
    ):
        ax.set_xscale("log")
        ax.minorticks_off()
    places, ticks = np.log(levels) if ax.get_xscale() == "log" else np.array(levels), [0]
    for index in range(1, len(levels)):  # A level is labelled if its text has room.
        if (
            places[index] - places[ticks[-1]]
            >= np.ptp(places) * (len(texts[index]) + len(texts[ticks[-1]]) + 2) / room / 2
        ):
            ticks.append(index)
    ax.set_xticks([levels[index] for index in ticks], [texts[index] for index in ticks])
    return {level: level for level in levels}


def _unevenness(values: Any) -> float:
    """Return the coefficient of variation of the gaps between sorted values."""
    return float(np.std(np.diff(values)) / np.mean(np.diff(values)))


def _scale_values(axes: list[Any], plot: Plot, name: str, points: pd.DataFrame) -> None:
    """Set the vertical axis of one measure's panels.

    A share runs from 0 to 1, and positive values of a wide range get a logarithmic axis. The panels share their scale,
    unless the scenarios or the families differ between them.
    """
    columns = ["lower_whisker", "upper_whisker"] if plot.kind == "box" else ["mean"]
    values = points[columns].to_numpy(float).ravel()
    positive = values[np.isfinite(values) & (values > 0)]
    ratio = positive.max() / positive.min() if len(positive) else 0.0
    is_positive = len(positive) == np.isfinite(values).sum() and not (
        plot.kind == "line" and (points["low"] <= 0).any()
    )
    is_share = plot.grid.config.measure(name).is_share and not plot.baseline and plot.scale != "log"
    for ax in axes:
        if is_share:
            ax.set_ylim(-0.03, 1.03)
        elif ratio and (plot.scale == "log" or (plot.scale is None and is_positive and ratio > _WIDE_RANGE)):
            make_logarithmic(ax.yaxis, ratio)
            if not is_positive:  # A band that reaches 0 would stretch the axis without end.
                ax.set_ylim(bottom=positive.min() / 2)
            if (values <= 0).any():
                ax.text(0.02, 0.02, "0 and below not shown", color="0.4", transform=ax.transAxes)
    if axes and not is_share and not {"scenario", "family"} & set(plot.facets):
        limits = np.array([ax.get_ylim() for ax in axes])
        for ax in axes:
            ax.set_ylim(limits.min(), limits.max())


def _nested_loops(plot: Plot, points: Points, looks: dict[str, Look]) -> StudyFigure:
    """Draw Rücker and Schwarzer's nested-loop plot: all settings in a row, with the first factor outermost."""
    factors, columns = plot.varying, {one.label: plot.grid.columns(one) for one in plot.settings}
    levels = {factor: [None, *plot.levels(factor)] for factor in factors}
    ranks = {label: [levels[factor].index(own[factor]) for factor in factors] for label, own in columns.items()}
    order = sorted(ranks, key=ranks.__getitem__)
    heights, edges = [2.0] * len(points) + [0.45 * len(factors)], np.arange(len(order) + 1)
    figure = StudyFigure(figsize=(10, sum(heights) + 0.6), layout="constrained")
    *axes, traces = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    for ax, (name, own) in zip(axes, points.items(), strict=True):
        for label, line in own.groupby("series", sort=False):
            means = line.set_index("setting")["mean"].reindex(order)
            style = {key: looks[str(label)][key] for key in ("color", "dashes", "marker")}
            style |= {"markersize": 4, "markevery": max(len(order) // 8, 1)}
            ax.plot(
                edges,
                [*means, means.iloc[-1]],
                drawstyle="steps-post",
                linewidth=looks[str(label)]["linewidth"] * (0.8 if len(order) < 100 else 0.4),
                **style,
            )
            hollow = np.flatnonzero(line.set_index("setting")["failed"].reindex(order) > 0)
            ax.plot(hollow + 0.5, means.iloc[hollow], "o", color=style["color"], markerfacecolor="white", markersize=4)
        ax.set_ylabel(wrapped(axis_title(plot, name), 1.9))
        ax.grid(False, axis="x")
        _scale_values([ax], plot, name, own)
    for row, factor in enumerate(factors):
        steps = np.array([ranks[label][row] for label in order]) / (len(levels[factor]) - 1)
        traces.stairs(0.5 * steps - row, edges, baseline=None, color="0.4")
        texts = [plot.names.level(factor, level) for level in levels[factor][1:]]
        listed = ", ".join(texts if len(texts) <= 12 else [*texts[:2], "…", texts[-1]])
        traces.text(0, 0.6 - row, f" {plot.names.factor(factor)}: {listed}"[:130], fontsize=8.5)
    traces.set(xlim=(0, len(order)), ylim=(1 - len(factors), 1), xticks=[])
    traces.set_axis_off()
    add_legend(figure, looks, any(own["failed"].any() for own in points.values()))
    return figure
