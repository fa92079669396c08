"""The study's figures."""

import io
import math
from collections.abc import Iterator
from itertools import cycle
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from aclasso.families.measures import TO_95_PERCENT
from aclasso.report.page import to_png
from aclasso.study.figure_names import figure_names
from aclasso.study.presets import Config

# Paul Tol's muted scheme, which stays distinct under colour blindness. A method has one colour everywhere.
_COLOURS = {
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
}
_SPARE_COLOURS = ("#000000", "#EE7733", "#777777", "#CC3311")
_DASHES = {
    "cglcor": (5, 1.5, 1, 1.5),
    "crlcor": (5, 1.5, 1, 1.5),
    "cgl_plain": (2, 2),
    "elastic_net": (2, 2),
    "stability": (4, 1),
}
_MARKERS = "osD^vPX<>ph*"
_STYLE = {**sns.axes_style("whitegrid"), "grid.color": "0.92", "font.family": "DejaVu Sans"}


def palette(methods: list[str]) -> dict[str, str]:
    spare = cycle(_SPARE_COLOURS)
    return {method: _COLOURS.get(method) or next(spare) for method in methods}


def study_figures(
    means: pd.DataFrame, curves: pd.DataFrame, calibration: pd.DataFrame, config: Config, note: str = ""
) -> Iterator[tuple[str, Figure]]:
    """Each figure with its name. They are drawn in the study's style only while this iterator is running."""
    colours = palette(list(config["methods"]))
    families = curves["scenario"].map(lambda name: config["scenarios"][name]["figure"])
    with sns.axes_style(_STYLE):
        for name in figure_names(config, curves["scenario"].unique()):
            if name == "false_clusters":
                yield name, _false_clusters_figure(means, config, colours, note)
            elif name == "calibration":
                yield name, _calibration_figure(calibration, colours)
            else:
                yield (
                    name,
                    _tpr_figure(curves[families == name.removeprefix("tpr_")].dropna(subset="tpr"), colours, note),
                )


def _calibration_figure(calibration: pd.DataFrame, colours: dict[str, str]) -> Figure:
    figure = Figure(figsize=(4.8, 4.2), layout="constrained")
    ax = figure.add_subplot(xlim=(0.5, 1.02), ylim=(0, 1.08), xlabel="stated probability", ylabel="share that is true")
    ax.axline((1, 1), slope=1, color="0.6", linewidth=1)
    for method, bands in calibration.groupby("method"):
        claimed, true = bands["probability"], bands["true_share"]
        spread = TO_95_PERCENT * (claimed * (1 - claimed) / bands["sets"]) ** 0.5
        ax.errorbar(claimed, true, spread, marker="o", color=colours[str(method)], label=method)
        for x, y, count in zip(claimed, true, bands["sets"], strict=True):
            ax.annotate(f"{count:,}", (x, y), xytext=(-4, 7), textcoords="offset points", ha="right", fontsize=8)
        ax.legend(loc="lower right", frameon=False)
    return figure


def scaling_figure(points: pd.DataFrame) -> Figure:
    with sns.axes_style(_STYLE):
        figure = Figure(figsize=(9.5, 4), layout="constrained")
        axes = figure.subplots(1, 2)
        for ax, column, label in zip(
            axes, ("cpu_seconds", "peak_mb"), ("CPU seconds", "peak memory of arrays, MB"), strict=True
        ):
            colours = {"screened (acgl)": _COLOURS["acgl"], "every column": _COLOURS["cglcor"]}
            sns.lineplot(
                points,
                x="p",
                y=column,
                hue="clustered",
                style="linkage",
                palette=colours,
                markers=True,
                ax=ax,
            )
            ax.set(xscale="log", yscale="log", xlabel="variables, p", ylabel=label)
            ax.yaxis.set_major_formatter("{x:,g}")
            ax.xaxis.set_major_formatter("{x:,.0f}")
        _share_legend(figure, axes, "outside right center", 1)
        for text in figure.legends[0].get_texts():
            text.set_fontweight("bold" if text.get_text() in points.columns else "normal")
    return figure


def figure_files(name: str, figure: Figure) -> dict[str, bytes]:
    pdf, png = io.BytesIO(), to_png(figure)
    figure.set_layout_engine("none")  # the layout is known by now
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return {f"{name}.png": png, f"{name}.pdf": pdf.getvalue()}


def _tpr_figure(curves: pd.DataFrame, colours: dict[str, str], note: str) -> Figure:
    panels = sorted(curves.groupby(["sigma", "scenario"], sort=False), key=lambda panel: panel[0][0])
    figure, axes = _grid(len(panels), curves["scenario"].nunique(), note)
    dashes = {method: _DASHES.get(method, "") for method in colours}
    # Several methods often coincide with the paper's own, which shows from underneath by being wider.
    widths = {method: 3.6 if method == "acgl" else 1.5 for method in colours}
    for ax, ((sigma, scenario), part) in zip(axes, panels, strict=True):
        for method, line in part.groupby("method", sort=False):
            low, high = (line["tpr"] + sign * TO_95_PERCENT * line["standard_error"] for sign in (-1, 1))
            ax.fill_between(line["n_selected"], low, high, color=colours[method], alpha=0.15, linewidth=0)
        looks = {"palette": colours, "dashes": dashes, "sizes": widths} | dict.fromkeys(
            ("hue", "style", "size"), "method"
        )
        sns.lineplot(part, x="n_selected", y="tpr", estimator=None, legend=False, ax=ax, **looks)
        ax.set(title=f"{scenario}, σ = {sigma:g}", xlabel="variables selected, |Ŝ|", ylabel="true positive rate")
        ax.set(xlim=(0, part["n_selected"].max()), ylim=(0, 1.03))
        ax.label_outer()
    lines = [
        Line2D([], [], color=colours[method], linewidth=widths[method], dashes=dashes[method] or (1, 0), label=method)
        for method in curves["method"].unique()
    ]
    if lines:
        figure.legend(handles=lines, loc="outside lower center", ncols=5, frameon=False)
    return figure


def _false_clusters_figure(means: pd.DataFrame, config: Config, colours: dict[str, str], note: str) -> Figure:
    means = means.dropna(subset="tpr")
    kinds = means["scenario"].map(
        lambda name: config["scenarios"][name]["figure"] if "matrix" in config["scenarios"][name] else "simulated"
    )
    panels = list(means.groupby([kinds, "sigma"], sort=False))
    figure, axes = _grid(len(panels), 2, note, (4.4, 3.3))
    markers = dict(zip(colours, cycle(_MARKERS)))
    for ax, ((kind, sigma), part) in zip(axes, panels, strict=True):
        variances = {
            f"{name}_variance": part[f"{name}_sd"] ** 2 / part["replicates"] for name in ("tpr", "false_clusters")
        }
        columns = ["tpr", "false_clusters", *variances]
        points = part.assign(**variances).groupby("method", sort=False)[columns].mean().reset_index()
        across, up = (
            TO_95_PERCENT * (points[f"{name}_variance"] / part["scenario"].nunique()) ** 0.5
            for name in ("false_clusters", "tpr")
        )
        ax.errorbar(
            points["false_clusters"],
            points["tpr"],
            up,
            across,
            fmt="none",
            ecolor="0.6",
            linewidth=0.8,
            zorder=1,
        )
        sns.scatterplot(
            points,
            x="false_clusters",
            y="tpr",
            hue="method",
            style="method",
            palette=colours,
            markers=markers,
            size="method",
            sizes={name: 150 if name == "acgl" else 60 for name in colours},  # acrl would hide it
            ax=ax,
        )
        ax.set_xscale("symlog", linthresh=1, linscale=0.6)
        ax.set_xticks([0, 1, 2, 5, 10, 20, 50, 100], ["0", "1", "2", "5", "10", "20", "50", "100"])
        ax.set(title=f"{kind}, σ = {sigma:g}", xlabel="false clusters", ylabel="true positive rate")
        ax.set(xlim=(-0.1, max(1.5 * means["false_clusters"].max(), 2)), ylim=(0, 1.03))
    _share_legend(figure, axes)
    return figure


def _grid(count: int, width: int, note: str, size: tuple[float, float] | None = None) -> tuple[Figure, list[Any]]:
    width = max(min(count, 4, max(width, 2)), 1)
    height = max(math.ceil(count / width), 1)
    across, up = size or ((2.9, 2.7) if width > 2 else (4.4, 3.3))
    figure = Figure(figsize=(max(across * width, 7), up * height + 0.6), layout="constrained")
    if note or not count:
        figure.suptitle(note if count else "There is no true positive rate: nothing is active, or no method selects.")
    return figure, [figure.add_subplot(height, width, place + 1) for place in range(count)]


def _share_legend(figure: Figure, axes: Any, place: str = "outside lower center", columns: int = 5) -> None:
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        ax.get_legend().remove()
    if entries:
        figure.legend(entries.values(), entries, loc=place, ncols=columns, frameon=False)  # type: ignore[call-overload]
