"""Laying out a figure's panels and its legend."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from aclasso.study.figures.looks import Look
from aclasso.support.arrays import Array

_LETTERS_PER_INCH = 12
_LEAST_WIDTH = 5.5  # inches, which leaves room for a legend


def panel_grid(count: int, width: int, size: tuple[float, float] = (3.1, 2.6)) -> tuple[Figure, list[Any]]:
    """`count` panels in rows of `width`, each of this size in inches."""
    width = max(min(count, width), 1)
    height = max(math.ceil(count / width), 1)
    stretch = max(_LEAST_WIDTH / (size[0] * width), 1)
    figure = Figure(figsize=(size[0] * width * stretch, size[1] * height * stretch**0.5 + 0.5), layout="constrained")
    return figure, [figure.add_subplot(height, width, place + 1) for place in range(count)]


def wrapped(text: str, inches: float) -> str:
    """Broken at commas where that is enough, so that the titles of neighbouring panels never collide."""
    letters, lines = int(_LETTERS_PER_INCH * inches), [""]
    for part in text.split(", "):
        if lines[-1] and len(lines[-1]) + len(part) + 2 > letters:
            lines.append(part)
        else:
            lines[-1] = ", ".join(filter(None, [lines[-1], part]))
    return "\n".join(textwrap.fill(line, letters) for line in lines)


def error_bars(points: pd.DataFrame) -> Array:
    """Return how far each point's interval reaches below its mean, and above it."""
    return np.abs(points[["low", "high"]].to_numpy(float).T - points["mean"].to_numpy(float))


def add_legend(figure: Figure, looks: Mapping[str, Look], some_failed: bool = False, **common: Any) -> None:
    handles = [Line2D([], [], **look | common) for look in looks.values()]
    labels = list(looks)
    if some_failed:
        handles.append(Line2D([], [], color="0.3", marker="o", markerfacecolor="white", linewidth=0))
        labels.append("hollow: some fits failed")
    if handles:
        entry = 0.7 + max(map(len, labels)) / _LETTERS_PER_INCH
        rows = math.ceil(len(labels) / max(int(figure.get_figwidth() / entry), 1))
        figure.set_figheight(figure.get_figheight() + 0.22 * (rows - 1))
        figure.legend(handles, labels, loc="outside lower center", ncols=math.ceil(len(labels) / rows))
