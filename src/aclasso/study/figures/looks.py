"""How the study's figures look. A method has one colour, dash and marker in all of them."""

import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib import rc_context
from matplotlib.figure import Figure

from aclasso.report.pages.page import to_png

# Paul Tol's muted scheme, which stays distinct under colour blindness.
COLOURS = {
    "acgl": "#117733",
    "cglcor": "#332288",
    "acrl": "#44AA99",
    "crlcor": "#AA4499",
    "cgl_plain": "#88CCEE",
    "acl": "#CC6677",
    "stability": "#882255",
    "bayes": "#0077BB",
    "lasso": "#999933",
    "elastic_net": "#DDCC77",
    "acgl_ebic": "#004422",
    "acgl_orthonormal": "#6655BB",
    "ridge": "#777777",
    "adaptive_lasso": "#663300",
    "relaxed_lasso": "#EE7733",
    "scad": "#0099CC",
    "mcp": "#223388",
    "stepwise": "#CC3311",
    "best_subset": "#AA3377",
    "oracle": "#000000",
}
_SPARE_COLOURS = ("#EE7733", "#000000", "#CC3311", "#777777", "#EE3377", "#33BBEE", "#663300", "#009988")
_DASHES = {
    "cglcor": (5, 1.5, 1, 1.5),
    "crlcor": (5, 1.5, 1, 1.5),
    "cgl_plain": (2, 2),
    "elastic_net": (2, 2),
    "stability": (4, 1),
}
_MARKERS = "osD^vPX<>ph*"
_VARIANT_DASHES = ((1, 0), (4, 1.5), (1, 1), (5, 1.5, 1, 1.5))
_STYLE = {**sns.axes_style("whitegrid"), "grid.color": "0.92", "font.family": "DejaVu Sans"}
# A user's name stays text even with a $ in it. Journals refuse the default fonts of type 3.
_STYLE |= {"text.parse_math": False, "pdf.fonttype": 42, "axes.titlesize": 10, "legend.frameon": False}
Look = dict[str, Any]  # keywords of matplotlib's `plot`


@contextmanager
def study_style() -> Iterator[None]:
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The tables show such names in full.
        yield


def looks_of(series: Mapping[str, str], methods: list[str]) -> dict[str, Look]:
    """`series` has the method of each line. A method's variants are shades of its colour, from light to dark."""
    taken = {COLOURS.get(method) for method in methods}
    spare, looks = cycle([colour for colour in _SPARE_COLOURS if colour not in taken] or _SPARE_COLOURS), {}
    for method, marker in zip(methods, cycle(_MARKERS)):
        colour = COLOURS.get(method) or next(spare)
        labels = [label for label, own in series.items() if own == method]
        ends = [sns.light_palette(colour, 4)[1], colour, sns.dark_palette(colour, 4)[1]]
        shades = sns.blend_palette(ends, len(labels)) if len(labels) > 1 else [colour]
        dashes = cycle(_VARIANT_DASHES if len(labels) > 1 else [_DASHES.get(method, (1, 0))])
        for label, shade, dash in zip(labels, shades, dashes, strict=False):
            looks[label] = {"color": shade, "marker": marker, "dashes": dash}
    # Methods often coincide. Each line is thinner than the one drawn before it, so that none is hidden.
    widths = np.linspace(2.4, 1.1, len(looks)) if len(looks) > 1 else [1.5]
    return {
        label: look | {"linewidth": width, "markersize": 1 + 2.8 * width}
        for (label, look), width in zip(looks.items(), widths, strict=False)
    }


def figure_files(name: str, figure: Figure) -> dict[str, bytes]:
    with study_style():
        pdf, png = io.BytesIO(), to_png(figure, 150)
        figure.set_layout_engine("none")  # the layout is known by now
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return {f"{name}.png": png, f"{name}.pdf": pdf.getvalue()}
