"""Drawing how often each column is selected, above its true coefficient.

The plot job calls this for a plot of the kind `inclusion`. It needs the score and response files, not the summary.
"""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from aclasso.study.figures.looks import StudyFigure, as_point
from aclasso.study.figures.panels import add_legend, even_columns, panel_grid, set_titles
from aclasso.study.figures.sweep_figures import looks_in
from aclasso.study.summarise.displays import Plot
from aclasso.support.arrays import Array

Files = Iterable[Mapping[str, Array]]
_MANY_COLUMNS = 60  # from which on the markers shrink


def inclusion_points(setting: str, variant: str, replicates: int, scores: Files, responses: Files) -> pd.DataFrame:
    """Return, for each column, its true coefficient and the share of one run's fits that select it.

    If the coefficients differ between replicates, their mean absolute values are given. There are no rows if the method
    makes no selection or always failed.
    """
    coefs = _rows(responses, "coef", replicates)
    if not len(coefs) or not (packed := _rows(scores, "selected_bits", replicates)).size:
        return pd.DataFrame()
    selected = np.unpackbits(packed, axis=1, count=coefs.shape[1])
    truth = coefs[0] if (coefs == coefs[0]).all() else np.abs(coefs).mean(axis=0)
    columns = {"setting": setting, "variant": variant, "column": np.arange(1, len(truth) + 1)}
    return pd.DataFrame(
        columns | {"true_coefficient": truth, "inclusion": selected.mean(axis=0), "fits": len(selected)}
    )


def _rows(files: Files, name: str, replicates: int) -> Array:
    """Stack the array `name` from these files, for the replicates up to `replicates` that did not fail."""
    parts = [one[name][(one["replicate"] <= replicates) & (one["failure"] == "")] for one in files if name in one]
    return np.vstack(parts) if parts else np.empty((0, 0))


def inclusion_figure(plot: Plot, points: pd.DataFrame) -> StudyFigure:
    """Draw a panel for each setting, from the rows of `inclusion_points`."""
    looks, settings = looks_in(plot), list(points.groupby("setting", sort=False)) if len(points) else []
    figure, axes = panel_grid(len(settings), min(even_columns(len(settings)), 2), (4.6, 3.4), plot.width_mm)
    drawn = {}
    for ax, (setting, part) in zip(axes, settings, strict=True):
        for label, own in part.groupby("variant", sort=False):
            series = plot.series(plot.grid.variant_labelled[str(label)])
            drawn[series] = look = as_point(looks[series])
            size = look["markersize"] * max(min(_MANY_COLUMNS / len(own), 1) ** 0.5, 0.4) * 0.8
            ax.plot(own["column"], own["inclusion"], **look | {"markersize": size, "markeredgewidth": 0.5})
        # The coefficients have a strip of their own below the shares, on the same axis of columns.
        truth = own.loc[own["true_coefficient"] != 0, ["column", "true_coefficient"]]
        strip = ax.inset_axes((0, -0.36, 1, 0.3), sharex=ax)
        strip.vlines(truth["column"], 0, truth["true_coefficient"], color="0.15", linewidth=1)
        strip.axhline(0, color="0.5", linewidth=0.6)
        strip.set(xlabel="column", ylabel="true β")
        strip.locator_params(axis="y", nbins=2)
        ax.set(ylim=(-0.04, 1.04), xlim=(0.5 - len(own) / 100, len(own) * 1.01 + 0.5))
        ax.locator_params(axis="x", integer=True)
        ax.tick_params(labelbottom=False)
        set_titles(ax, plot.names.setting(str(setting)), up="share selected")
    if not settings:
        figure.suptitle("No method selects.")
    add_legend(figure, drawn)
    figure.points = points
    return figure
