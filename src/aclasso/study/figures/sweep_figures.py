"""The figures of a sweep: curves against one factor, a heat map of two, and a nested-loop plot of all."""

import math
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from aclasso.study.config.grid import shown
from aclasso.study.figures.looks import Look, looks_of
from aclasso.study.figures.panels import add_legend, error_bars, panel_grid, wrapped
from aclasso.study.scoring.measures import CONDITIONS
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.displays import Plot
from aclasso.study.summarise.plot_points import axis_title, level_title, points_of, tick_text

_WIDEST = 4  # panels in a row
_WIDE_RANGE = 30  # the ratio of the largest value to the smallest from which an axis is logarithmic
_AXIS_LETTERS = 28  # that fit side by side under a panel
_MOST_NUMBERED = 70  # cells of a heat map that show their values
Points = dict[str, pd.DataFrame]  # by measure


def plot_figure(plot: Plot, scores: Scores) -> Figure:
    points = {name: points_of(plot, scores, name) for name in plot.measures}
    looks = looks_of({plot.series(one): one.method for one in plot.variants}, list(plot.grid.config.methods))
    if len(plot.axes) == 2:
        return _heat_maps(plot, points)
    return _curves(plot, points, looks) if plot.axes else _nested_loops(plot, points, looks)


def _facets(plot: Plot, points: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The title and the points of each combination of the facets that has any."""
    parts = [("", points)]
    for factor in plot.facets:
        parts = [
            (", ".join(filter(None, [title, level_title(factor, level)])), own)
            for title, part in parts
            for level in plot.levels(factor)
            if len(own := part[(part[factor] == level).fillna(False)])
        ]
    return parts


def _curves(plot: Plot, points: Points, looks: dict[str, Look]) -> Figure:
    by_measure = [[(name, *facet) for facet in _facets(plot, own)] for name, own in points.items()]
    n_facets = len(by_measure[0])
    if len(points) > 1 and not 1 < len(points) < n_facets <= _WIDEST:
        panels, width = [panel for row in zip(*by_measure, strict=True) for panel in row], len(points)
        width = width if n_facets > 1 else _width_for(width)
    else:
        panels = [panel for row in by_measure for panel in row]
        width = len(plot.levels(plot.facets[-1])) if len(plot.facets) > 1 else _width_for(n_facets)
    figure, axes = panel_grid(len(panels), width)
    for ax, (name, title, part) in zip(axes, panels, strict=True):
        _draw_curves(ax, plot, part, looks, name)
        ax.set(title=wrapped(title, 2.7), ylabel=wrapped(axis_title(plot, name), 2.4))
    for name, own in points.items():
        _scale_values([ax for ax, panel in zip(axes, panels, strict=True) if panel[0] == name], plot, name, own)
    drawn = pd.concat([own for name, own in points.items() if name not in CONDITIONS] or [points[plot.measures[0]][:0]])
    drawn = drawn.dropna(subset="mean")
    add_legend(figure, {one: look for one, look in looks.items() if one in set(drawn["series"])}, drawn["failed"].any())
    return figure


def _width_for(count: int) -> int:
    """So that the rows are about equally full."""
    return math.ceil(count / max(math.ceil(count / _WIDEST), 1))


def _draw_curves(ax: Any, plot: Plot, points: pd.DataFrame, looks: dict[str, Look], name: str) -> None:
    x = plot.axes[0]
    levels = [level for level in plot.levels(x) if level in set(points[x].dropna())]
    is_numeric = x in plot.grid.factors and plot.grid.factors[x].is_numeric
    places = _place_levels(ax, levels, is_numeric)
    ax.set_xlabel(shown(x))
    if points["mean"].isna().all():
        ax.text(0.5, 0.5, "no method has this score", ha="center", color="0.4", transform=ax.transAxes)
    series = list(points.dropna(subset="mean").groupby("series", sort=False))
    if name in CONDITIONS or plot.baseline:
        ax.axhline(1, color="0.5", linewidth=0.8, zorder=1)
    for index, (label, line) in enumerate(series[:1] if name in CONDITIONS else series):
        look = {"color": "0.2", "marker": "o"} if name in CONDITIONS else looks[str(label)]
        line = line.assign(at=line[x].map(places).astype(float)).sort_values("at")
        if is_numeric:
            is_level = plot.is_of_methods(x) and line["variant"].nunique() < len(levels)
            look = look | {"marker": ""} if is_level else look
            ax.fill_between(line["at"], line["low"], line["high"], color=look["color"], alpha=0.15, linewidth=0)
            sns.lineplot(line, x="at", y="mean", estimator=None, ax=ax, markeredgewidth=0.4, **look)
        else:  # Levels without an order are not joined, and the methods stand side by side.
            line["at"] += 0.6 * ((index + 0.5) / len(series) - 0.5) if x != "method" or len(series) > len(levels) else 0
            ax.errorbar(
                line["at"],
                line["mean"],
                error_bars(line),
                linestyle="",
                markersize=5,
                color=look["color"],
                marker=look["marker"],
            )
        hollow = line[line["failed"] > 0] if name not in CONDITIONS else line[:0]
        ax.plot(
            hollow["at"],
            hollow["mean"],
            linestyle="",
            marker=look["marker"] or "o",
            color=look["color"],
            markerfacecolor="white",
        )


def _place_levels(ax: Any, levels: list[Any], is_numeric: bool) -> dict[Any, float]:
    """Numbers go on a logarithmic axis if they are spaced more evenly there."""
    texts = list(map(tick_text, levels))
    if not is_numeric:
        is_long = sum(map(len, texts)) > 26
        ax.set_xticks(
            range(len(levels)),
            [wrapped(text, 1.6) for text in texts],
            **{"rotation": 30, "ha": "right"} if is_long else {},
        )
        ax.set_xlim(-0.5, len(levels) - 0.5)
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
            >= np.ptp(places) * (len(texts[index]) + len(texts[ticks[-1]]) + 2) / _AXIS_LETTERS / 2
        ):
            ticks.append(index)
    ax.set_xticks([levels[index] for index in ticks], [texts[index] for index in ticks])
    return {level: level for level in levels}


def _unevenness(values: Any) -> float:
    return float(np.std(np.diff(values)) / np.mean(np.diff(values)))


def _scale_values(axes: list[Any], plot: Plot, name: str, points: pd.DataFrame) -> None:
    """The panels of one measure share their scale, unless the scenarios or the families differ."""
    means = points["mean"][np.isfinite(points["mean"].astype(float))]
    is_positive = (points["low"][means.index].fillna(means) > 0).all()
    is_share = plot.grid.config.measure(name).is_share and not plot.baseline
    for ax in axes:
        if is_share:
            ax.set_ylim(-0.03, 1.03)
        elif len(means) and is_positive and means.max() > _WIDE_RANGE * means.min():
            ax.set_yscale("log")
            ax.yaxis.set_major_locator(LogLocator(subs=(1,) if means.max() > 1e3 * means.min() else (1, 3)))
            ax.yaxis.set_major_formatter("{x:g}")
            ax.yaxis.set_minor_formatter(NullFormatter())
    if axes and not is_share and not {"scenario", "family"} & set(plot.facets):
        limits = np.array([ax.get_ylim() for ax in axes])
        for ax in axes:
            ax.set_ylim(limits.min(), limits.max())


def _heat_maps(plot: Plot, points: Points) -> Figure:
    """Each measure has one colour bar, on which darker is higher."""
    x, y = plot.axes
    maps = {
        name: [
            (", ".join(filter(None, [str(label), title])), cells)
            for title, part in _facets(plot, own)
            for label, cells in (part.groupby("series", sort=False) if "method" not in plot.axes else [("", part)])
        ]
        for name, own in points.items()
    }
    count = max(map(len, maps.values()))
    n_series = max(points[plot.measures[0]]["series"].nunique(), 1)
    width = (
        n_series
        if count > n_series and n_series <= _WIDEST + 2
        else _width_for(count)
        if count > _WIDEST + 1
        else count
    )
    per_measure = math.ceil(count / max(width, 1)) * width
    size = max(2.5, 0.9 + 0.36 * min(len(plot.levels(x)), 10)), max(2.1, 0.9 + 0.2 * min(len(plot.levels(y)), 12))
    figure, axes = (
        panel_grid(per_measure * len(maps), width, size)
        if count > 1
        else panel_grid(len(maps), 3, (size[0] + 1, size[1]))
    )
    for row, (name, panels) in enumerate(maps.items()):
        own_axes, means = axes[row * per_measure : (row + 1) * per_measure], points[name]["mean"].astype(float)
        colours = _colour_scale(plot, name, means[np.isfinite(means)])
        for ax, (title, cells) in zip(own_axes, panels, strict=False):
            _draw_map(ax, plot, cells, colours)
            ax.set_title(wrapped(title, size[0] - 0.4))
        for ax in own_axes[len(panels) :]:
            ax.set_axis_off()
        if panels:
            error = points[name]["standard_error"].max()
            label = wrapped(axis_title(plot, name), size[1]) + (
                f"\n(standard errors ≤ {error:.2g})" if error > 0 else ""
            )
            figure.colorbar(own_axes[0].collections[0], ax=own_axes, aspect=12, pad=0.02).set_label(label, fontsize=9)
    if any(own["failed"].any() for own in points.values()):
        figure.supxlabel("†: some fits failed", fontsize=9)
    return figure


def _colour_scale(plot: Plot, name: str, means: pd.Series) -> dict[str, Any]:
    if plot.baseline or name in CONDITIONS:
        reach = max((means - 1).abs().max(), 0.01) if len(means) else 1
        return {"cmap": "vlag", "vmin": 1 - reach, "vmax": 1 + reach}
    low, high = (0, 1) if plot.grid.config.measure(name).is_share or not len(means) else (means.min(), means.max())
    return {"cmap": "mako_r", "vmin": low, "vmax": high}


def _draw_map(ax: Any, plot: Plot, cells: pd.DataFrame, colours: dict[str, Any]) -> None:
    across, up = (plot.levels(factor) for factor in plot.axes)
    values, texts = np.full((len(up), len(across)), np.nan), np.full((len(up), len(across)), "", object)
    decimals = next((places for places, most in ((3, 0.2), (2, 2), (1, 50)) if abs(colours["vmax"]) < most), 0)
    for x, y, mean, failed in cells[[*plot.axes, "mean", "failed"]].itertuples(index=False):
        values[at := (up.index(y), across.index(x))] = mean
        number = "" if np.isnan(mean) else f"{mean:.{decimals}f}"
        texts[at] = (number if values.size <= _MOST_NUMBERED else "") + ("†" if failed else "")
    frame = pd.DataFrame(values, list(map(tick_text, up)), list(map(tick_text, across)))
    sns.heatmap(frame, annot=texts, fmt="", annot_kws={"fontsize": 7.5}, cbar=False, ax=ax, **colours)
    ax.invert_yaxis()
    ax.grid(False)
    ax.tick_params(labelsize=8)
    ax.tick_params(axis="y", rotation=0)
    ax.set(xlabel=shown(plot.axes[0]), ylabel=shown(plot.axes[1]))


def _nested_loops(plot: Plot, points: Points, looks: dict[str, Look]) -> Figure:
    """Rücker and Schwarzer's plot: all settings in a row, with the first factor in the outermost loop."""
    factors, columns = plot.varying, {one.label: plot.grid.columns(one) for one in plot.settings}
    levels = {factor: [None, *plot.levels(factor)] for factor in factors}
    ranks = {label: [levels[factor].index(own[factor]) for factor in factors] for label, own in columns.items()}
    order = sorted(ranks, key=ranks.__getitem__)
    heights, edges = [2.0] * len(points) + [0.45 * len(factors)], np.arange(len(order) + 1)
    figure = Figure(figsize=(10, sum(heights) + 0.6), layout="constrained")
    *axes, traces = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    for ax, (name, own) in zip(axes, points.items(), strict=True):
        for label, line in own.groupby("series", sort=False):
            means = line.set_index("setting")["mean"].reindex(order)
            style = {key: looks[str(label)][key] for key in ("color", "dashes")}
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
        texts = list(map(tick_text, levels[factor][1:]))
        listed = ", ".join(texts if len(texts) <= 12 else [*texts[:2], "…", texts[-1]])
        traces.text(0, 0.6 - row, f" {shown(factor)}: {listed}"[:130], fontsize=8.5)
    traces.set(xlim=(0, len(order)), ylim=(1 - len(factors), 1), xticks=[])
    traces.set_axis_off()
    add_legend(figure, looks, any(own["failed"].any() for own in points.values()), marker="")
    return figure
