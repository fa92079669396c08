"""Laying out a figure's panels, their axes and its legend, for all the figures of this folder."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from aclasso.study.figures.looks import Look, StudyFigure
from aclasso.support.arrays import Array

WIDEST = 4  # panels in a row
_MM_PER_INCH = 25.4
_LEAST_WIDTH = 5.5  # inches, which leaves room for a legend
_NARROWEST = 0.5  # of a panel's usual width, in a figure whose width is given
_FOR_TICKS = 0.4  # inches of a panel


def panel_grid(
    count: int, columns: int, size: tuple[float, float] = (3.1, 2.6), width_mm: float | None = None
) -> tuple[StudyFigure, list[Any]]:
    """Make `count` panels of this size in inches. Within a given width they shrink, and then take more rows."""
    columns = max(min(count, columns), 1)
    width = max(size[0] * columns, _LEAST_WIDTH) if width_mm is None else width_mm / _MM_PER_INCH
    if (most := max(int(width / (_NARROWEST * size[0])), 1)) < columns:
        columns = max(divisor for divisor in range(1, most + 1) if columns % divisor == 0)
    rows, stretch = max(math.ceil(count / columns), 1), width / columns / size[0]
    height = size[1] * stretch**0.5 * (1 if width_mm is None else 0.8)
    figure = StudyFigure(figsize=(width, rows * height + 0.05 * rcParams["font.size"]), layout="constrained")
    figure.is_for_print = width_mm is not None
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def even_columns(count: int) -> int:
    """Return the number of columns with which the rows are about equally full."""
    return math.ceil(count / max(math.ceil(count / WIDEST), 1))


def letters_in(inches: float) -> int:
    """Estimate how many letters of the current font fit into so many inches. The result is at least 8."""
    return max(int(120 / rcParams["font.size"] * inches), 8)


def panel_size(ax: Any) -> tuple[float, float]:
    """Return the inches that a panel's titles may take, across and up."""
    rows, columns = ax.get_subplotspec().get_gridspec().get_geometry()
    return ax.figure.get_figwidth() / columns - _FOR_TICKS, ax.figure.get_figheight() / rows - _FOR_TICKS


def set_titles(ax: Any, title: str = "", across: str = "", up: str = "") -> None:
    """Set a panel's title and the labels of its axes, each wrapped to fit."""
    width, height = panel_size(ax)
    ax.set(title=wrapped(title, width), xlabel=wrapped(across, width), ylabel=wrapped(up, height))


def wrapped(text: str, inches: float) -> str:
    """Break a text, at commas where that is enough, so that the titles of neighbouring panels never collide."""
    letters, lines = letters_in(inches), [""]
    for part in text.split(", "):
        if lines[-1] and len(lines[-1]) + len(part) + 2 > letters:
            lines.append(part)
        else:
            lines[-1] = ", ".join(filter(None, [lines[-1], part]))
    return "\n".join(textwrap.fill(line, letters) for line in lines)


def make_logarithmic(axis: Any, ratio: float) -> None:
    """Label a logarithmic axis with plain numbers, as densely as the ratio of its ends allows."""
    steps: tuple[float, ...]
    if ratio > 1e3:
        steps = (1,)
    elif ratio > 30:
        steps = (1, 3)
    elif ratio > 5:
        steps = (1, 2, 5)
    else:
        steps = (1, 1.2, 1.5, 2, 3, 5, 7)
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    axis.set_major_locator(LogLocator(subs=steps) if ratio > 1.6 else MaxNLocator(4))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def error_bars(points: pd.DataFrame) -> Array:
    """Return how far each point's interval reaches below its mean, and above it."""
    return np.abs(points[["low", "high"]].to_numpy(float).T - points["mean"].to_numpy(float))


def add_legend(figure: StudyFigure, looks: Mapping[str, Look], some_failed: bool = False) -> None:
    """Put a legend below the panels, and make the figure taller if the legend has several lines."""
    handles, labels = [Line2D([], [], **look) for look in looks.values()], list(looks)
    if some_failed:
        handles.append(Line2D([], [], color="0.3", marker="o", markerfacecolor="white", linestyle=""))
        labels.append("hollow: some fits failed")
    if not handles:
        return
    labels = [wrapped(label, figure.get_figwidth() - 0.6) for label in labels]
    longest = max(len(line) for label in labels for line in label.split("\n"))
    rows = math.ceil(len(labels) / max(letters_in(figure.get_figwidth()) // (longest + 7), 1))
    n_lines = rows + sum(label.count("\n") for label in labels)
    figure.set_figheight(figure.get_figheight() + 0.022 * rcParams["font.size"] * (n_lines - 1))
    legend = figure.legend(
        handles, ["."] * len(labels), loc="outside lower center", ncols=math.ceil(len(labels) / rows)
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):  # Matplotlib would drop one that begins with _.
        text.set_text(label)
