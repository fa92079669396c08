"""The figure of time and memory against p."""

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from aclasso.study.figures.looks import COLOURS, study_style


def scaling_figure(points: pd.DataFrame) -> Figure:
    with study_style():
        figure = Figure(figsize=(9.5, 4), layout="constrained")
        axes = figure.subplots(1, 2)
        for ax, column, label in zip(
            axes, ("cpu_seconds", "peak_mb"), ("CPU seconds", "peak memory of arrays, MB"), strict=True
        ):
            colours = {"screened (acgl)": COLOURS["acgl"], "every column": COLOURS["cglcor"]}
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
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center")
        for ax in axes:
            ax.get_legend().remove()
        for text in figure.legends[0].get_texts():
            text.set_fontweight("bold" if text.get_text() in points.columns else "normal")
    return figure
