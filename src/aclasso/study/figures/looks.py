"""How the study's figures look.

A method has one colour, marker and dash in all of them, which follow from its name. No two methods share both the
marker and the dash, so they can be told apart in grey and under colour blindness. Most colours are Paul Tol's.
"""

import io
import warnings
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

from aclasso.report.pages.page import to_png
from aclasso.tables.write import csv_text

Look = dict[str, Any]  # keywords of Matplotlib's `plot`
Item = TypeVar("Item")
_SOLID, _DASHED, _DOTTED, _DASH_DOT = _DASHES = (), (4, 1.5), (1, 1), (5, 1.5, 1, 1.5)
_OF_PRESETS = {
    "acgl": ("#117733", "o", _SOLID),
    "acgl_ebic": ("#004422", "v", _DASHED),
    "acgl_orthonormal": ("#6655BB", "<", _DASHED),
    "acrl": ("#44AA99", "D", _SOLID),
    "acl": ("#CC6677", "^", _SOLID),
    "cglcor": ("#332288", "P", _DASH_DOT),
    "crlcor": ("#AA4499", "X", _DASH_DOT),
    "cgl_plain": ("#88CCEE", ">", _DOTTED),
    "stability": ("#882255", "2", _DASHED),
    "bayes": ("#0077BB", "3", _SOLID),
    "lasso": ("#999933", "s", _DASHED),
    "elastic_net": ("#DDCC77", "p", _DOTTED),
    "ridge": ("#777777", "v", _DOTTED),
    "adaptive_lasso": ("#663300", "<", _DASH_DOT),
    "relaxed_lasso": ("#DDAA33", ">", _SOLID),
    "scad": ("#6699CC", "P", _SOLID),
    "mcp": ("#004488", "X", _DOTTED),
    "stepwise": ("#BB5566", "3", _DOTTED),
    "best_subset": ("#AA3377", "4", _DASH_DOT),
    "oracle": ("#BBBBBB", "_", _DASHED),
}
# No preset has these, so adding a preset to a study changes no other method's look.
_OWN_COLOURS = "#EE7733", "#000000", "#CC3311", "#EE3377", "#33BBEE", "#009988"
_OWN_MARKERS = "*", "d", "h", "x", "+", "1"
_LEAST_TYPE = 7  # points. Most journals ask for at least that.
_STYLE = {"axes.grid": True, "axes.axisbelow": True, "grid.color": "0.92", "axes.edgecolor": "0.7"}
_STYLE |= {"xtick.major.size": 0, "ytick.major.size": 0, "ytick.minor.size": 0, "font.family": "DejaVu Sans"}
# A user's name stays text even with a $ in it. Journals refuse the default fonts of type 3.
_STYLE |= {"text.parse_math": False, "pdf.fonttype": 42, "axes.titlesize": "medium", "legend.frameon": False}
_STYLE |= {"figure.labelsize": "medium", "figure.titlesize": "medium"}


class StudyFigure(Figure):
    """A figure together with the numbers that it shows."""

    points = pd.DataFrame()
    is_for_print = False


@contextmanager
def study_style(is_for_print: bool = False) -> Iterator[None]:
    """Apply the study's Matplotlib style within the context. A figure for print has smaller type."""
    with rc_context(_STYLE | {"font.size": _LEAST_TYPE + 0.5 if is_for_print else 10}), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The tables show such names in full.
        yield


def looks_of(series: Mapping[str, str], methods: Sequence[str], scale: float = 1.0) -> dict[str, Look]:
    """Return the look of each line. `series` maps its label to its method, and `methods` are all of the study's.

    A method's variants are shades of its colour, and take the four dashes in turn. `scale` multiplies the widths of the
    lines and the sizes of the markers.
    """
    own = [method for method in methods if method not in _OF_PRESETS]
    of_own = zip(_by_name(own, _OWN_COLOURS), _by_name(own, _OWN_MARKERS), strict=True)
    styles = {
        method: (colour, marker, _DASHES[place // len(_OWN_MARKERS) % len(_DASHES)])
        for place, (method, (colour, marker)) in enumerate(zip(own, of_own, strict=True))
    }
    looks = {}
    for method in methods:
        colour, marker, dash = styles.get(method) or _OF_PRESETS[method]
        labels = [label for label, of in series.items() if of == method]
        shades = [_shade(colour, amount) for amount in np.linspace(0.4, -0.4, len(labels))]
        for label, shade, own_dash in zip(labels, shades, cycle(_DASHES)):
            is_alone = len(labels) == 1
            looks[label] = {
                "color": colour if is_alone else shade,
                "marker": marker,
                "dashes": dash if is_alone else own_dash,
            }
    # Methods often coincide. Each line is thinner than the one drawn before it, so that none is hidden.
    widths = np.linspace(2.2, 1.1, len(looks)) if len(looks) > 1 else [1.5]
    return {
        label: look | {"linewidth": scale * width, "markersize": scale * (9 if look["marker"] in tuple("*1234") else 6)}
        for (label, look), width in zip(looks.items(), widths, strict=False)
    }


def _by_name(names: Sequence[str], choices: Sequence[Item]) -> Iterator[Item]:
    """Give each name the choice that its checksum points to, or the next that no name before it has."""
    free = list[Item]()
    for name in names:
        free, first = free or list(choices), zlib.crc32(name.encode()) % len(choices)
        chosen = next(one for one in (*choices[first:], *choices) if one in free)
        free.remove(chosen)
        yield chosen


def _shade(colour: str, amount: float) -> str:
    """Move a colour so far towards white, or towards black if the amount is negative."""
    red, green, blue = (part + amount * (1 - part if amount > 0 else part) for part in to_rgb(colour))
    return to_hex((red, green, blue))


def colour_of(preset: str) -> str:
    return _OF_PRESETS[preset][0]


def as_point(look: Look) -> Look:
    """Return the look of a marker that has no line."""
    return {key: look[key] for key in ("color", "marker", "markersize")} | {"linestyle": ""}


def figure_files(name: str, figure: StudyFigure) -> dict[str, str | bytes]:
    """Return the contents of a figure's files by name: a PNG, a PDF, and a CSV of its numbers."""
    with study_style(figure.is_for_print):
        dpi = 300 if figure.is_for_print else 120
        # A figure that has a layout engine is laid out and drawn once more for each file. Here it is laid out once.
        if engine := figure.get_layout_engine():
            figure.set_dpi(dpi)
            engine.execute(figure)
            figure.set_layout_engine(None)
        pdf, png = io.BytesIO(), to_png(figure, dpi)
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return {f"{name}.png": png, f"{name}.pdf": pdf.getvalue(), f"{name}.csv": csv_text(figure.points)}
