"""Drawing the time and the memory of a fit against p, as `scoring.scaling` has measured them."""

import pandas as pd

from aclasso.study.figures.looks import Look, StudyFigure, colour_of, study_style
from aclasso.study.figures.panels import add_legend, panel_grid

_COLOURS = {"screened (acgl)": colour_of("acgl"), "every column": colour_of("cglcor")}
_LINKAGES: dict[str, Look] = {"average": {"marker": "o"}, "homogeneity": {"marker": "X", "dashes": (4, 1.5)}}
_TITLES = {"cpu_seconds": "CPU seconds", "peak_mb": "peak memory of arrays, MB"}


def scaling_figure(points: pd.DataFrame) -> StudyFigure:
    """Draw a line for each linkage, with and without screening, on logarithmic axes."""
    with study_style():
        figure, axes = panel_grid(2, 2, (4.5, 3.4))
        looks = {}
        for (clustered, linkage), line in points.sort_values("p").groupby(["clustered", "linkage"]):
            looks[f"{clustered}, {linkage} linkage"] = look = {"color": _COLOURS[clustered], **_LINKAGES[linkage]}
            for ax, column in zip(axes, _TITLES, strict=True):
                ax.plot(line["p"], line[column], **look)
        for ax, title in zip(axes, _TITLES.values(), strict=True):
            ax.set(xscale="log", yscale="log", xlabel="variables, p", ylabel=title)
            ax.yaxis.set_major_formatter("{x:,g}")
            ax.xaxis.set_major_formatter("{x:,.0f}")
        add_legend(figure, looks)
    figure.points = points
    return figure
