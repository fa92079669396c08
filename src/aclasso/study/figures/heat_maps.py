"""Drawing heat maps of a measure against two factors. `sweep_figures` calls this for a plot with two axes."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm, Normalize

from aclasso.study.figures.looks import StudyFigure
from aclasso.study.figures.panels import WIDEST, even_columns, panel_grid, panel_size, set_titles, wrapped
from aclasso.study.scoring.measures import CONDITIONS
from aclasso.study.summarise.displays import Plot
from aclasso.study.summarise.plot_points import Points, axis_title, facets_of

_MOST_NUMBERED = 70  # cells that show their values
_CELL_INCHES = 0.33  # that a number needs


def heat_maps(plot: Plot, points: Points) -> StudyFigure:
    """Draw a map for each measure, series and facet.

    Each measure has one colour bar. On it darker is higher, except for ratios and conditions: see `_colour_scale`.
    """
    maps = {name: _maps_of(plot, own) for name, own in points.items()}
    count, n_series = max(map(len, maps.values())), max(points[plot.measures[0]]["series"].nunique(), 1)
    columns = even_columns(count) if count > WIDEST + 1 else count
    columns = n_series if count > n_series and n_series <= WIDEST + 2 else columns
    per_measure = math.ceil(count / max(columns, 1)) * columns
    n_across, n_up = (len(plot.levels(factor)) for factor in plot.axes)
    size = max(2.5, 0.9 + 0.36 * min(n_across, 10)), max(2.1, 0.9 + 0.2 * min(n_up, 12))
    if count > 1:
        figure, axes = panel_grid(per_measure * len(maps), columns, size, plot.width_mm)
    else:
        figure, axes = panel_grid(len(maps), 3, (size[0] + 1, size[1]), plot.width_mm)
    for row, (name, panels) in enumerate(maps.items()):
        own_axes, means = axes[row * per_measure : (row + 1) * per_measure], points[name]["mean"].astype(float)
        colours = _colour_scale(plot, name, means[np.isfinite(means)])
        for ax, (title, cells) in zip(own_axes, panels, strict=False):
            _draw_map(ax, plot, cells, colours)
            set_titles(ax, title, *map(plot.names.factor, plot.axes))
        for ax in own_axes[len(panels) :]:
            ax.set_axis_off()
        if panels:
            error, label = points[name]["standard_error"].max(), wrapped(axis_title(plot, name), size[1])
            bar = figure.colorbar(own_axes[0].collections[0], ax=own_axes, aspect=12, pad=0.02, format="{x:g}")
            bar.set_label(label + (f"\n(standard errors ≤ {error:.2g})" if error > 0 else ""))
            bar.minorticks_off()
    if any(own["failed"].any() for own in points.values()):
        figure.supxlabel("†: some fits failed")
    return figure


def _maps_of(plot: Plot, points: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Return the title and the cells of each map of one measure."""
    maps = []
    for title, part in facets_of(plot, points):
        for label, cells in [("", part)] if "method" in plot.axes else part.groupby("series", sort=False):
            maps.append((", ".join(filter(None, [str(label), title])), cells))
    return maps


def _colour_scale(plot: Plot, name: str, means: pd.Series) -> dict[str, Any]:
    """Return the colour map and its limits for one measure.

    A logarithmic scale that was asked for goes first. Otherwise a ratio or a condition is blue below 1 and red above, a
    share runs from 0 to 1, and any other measure over the range of its means.
    """
    if plot.scale == "log" and (means > 0).any():
        return {"cmap": "viridis_r", "norm": LogNorm(means[means > 0].min(), means.max())}
    if plot.baseline or name in CONDITIONS:
        reach = max((means - 1).abs().max(), 0.01) if len(means) else 1
        return {"cmap": "RdBu_r", "norm": Normalize(1 - reach, 1 + reach)}
    is_share = plot.grid.config.measure(name).is_share
    return {
        "cmap": "viridis_r",
        "norm": Normalize(*((0, 1) if is_share or means.empty else (means.min(), means.max()))),
    }


def _draw_map(ax: Any, plot: Plot, cells: pd.DataFrame, colours: dict[str, Any]) -> None:
    """Draw one map. Its cells show their values if there is room, and † where a fit failed."""
    across, up = (plot.levels(factor) for factor in plot.axes)
    values, largest = np.full((len(up), len(across)), np.nan), abs(colours["norm"].vmax)
    decimals = next((places for places, most in ((3, 0.2), (2, 2), (1, 50)) if largest < most), 0)
    places = [(across.index(x), up.index(y)) for x, y in cells[list(plot.axes)].itertuples(index=False)]
    for (column, row), mean in zip(places, cells["mean"], strict=True):
        values[row, column] = mean
    mesh = ax.pcolormesh(values, **colours)
    has_room = values.size <= _MOST_NUMBERED and panel_size(ax)[0] >= _CELL_INCHES * len(across)
    for (column, row), mean, failed in sorted(zip(places, cells["mean"], cells["failed"], strict=True)):
        if text := (f"{mean:.{decimals}f}" if has_room and not np.isnan(mean) else "") + ("†" if failed else ""):
            is_dark = not np.isnan(mean) and np.dot(mesh.to_rgba(mean), [0.3, 0.6, 0.1, 0]) < 0.5
            style = {"color": "white" if is_dark else "black", "fontsize": 7.5, "in_layout": False}
            ax.text(column + 0.5, row + 0.5, text, ha="center", va="center", **style)
    for axis, factor, levels in zip((ax.xaxis, ax.yaxis), plot.axes, (across, up), strict=True):
        axis.set_ticks(np.arange(len(levels)) + 0.5, [plot.names.level(factor, level) for level in levels])
    ax.tick_params(axis="x", labelrotation=90 if not has_room or max(map(len, map(str, across))) > 5 else 0)
    ax.tick_params(labelsize=7.5)
    ax.grid(False)
