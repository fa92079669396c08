"""The figures of the samples, the findings and the predictions in a table's report, as PNG.

`draw` also serves the other modules that make figures for a page.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from aclasso.evaluation.held_out import HeldOut
from aclasso.families.base import Family
from aclasso.findings.subjects import subject_means
from aclasso.report.analysis import Analysis
from aclasso.report.pages.page import to_png
from aclasso.report.plots import fit_plots
from aclasso.report.plots.fit_plots import COLOURS, short
from aclasso.report.plots.response_plots import add_numbers_at_risk, plot_response
from aclasso.report.text.checks import scale_name
from aclasso.report.text.spectrum import Spectrum
from aclasso.report.text.wording import words_for
from aclasso.support.arrays import Array
from aclasso.support.checks import renumber


def draw(
    plot: Callable[[Any], Any], size: tuple[float, float], box: tuple[float, float, float, float], font: float = 10
) -> bytes:
    """Call `plot` on the axes of a new figure, and return the figure as PNG.

    `size` is in inches, and `box` is the axes' (left, bottom, width, height) as shares of the figure. The margins are
    fixed because automatic layout draws each figure twice.
    """
    with rc_context({"font.size": font}):
        figure = Figure(figsize=size)
        plot(figure.add_axes(box))
        return to_png(figure)


def held_out_figure(held_out: HeldOut, model: str, response: str) -> bytes:
    """Draw the response against one model's held-out predictions, from the first repeat."""
    return prediction_figure(held_out.family, held_out.y, held_out.predictors[model][0], held_out.folds[0], response)


def prediction_figure(
    family: Family, y: Array, predictor: Array, folds: Array, response: str, marked: Array | None = None
) -> bytes:
    """Draw the response against its predictions. A scatter plot shows the `marked` rows as unusual."""
    columns = family.predictions(predictor, family.observations(y).get("exposure"))
    values = columns["prediction"]
    name = f"predicted {response}"
    if family.classes:
        shown = y.astype(int) if len(family.classes) > 2 else 1
        values = family.probabilities(predictor)[np.arange(len(y)), shown]
        name = (
            f"predicted chance of {'the true class' if len(family.classes) > 2 else short(str(family.classes[1]), 20)}"
        )
    elif not family.has_intercept:  # each fold's model has a level of its own
        values = values - (np.bincount(folds, values) / np.bincount(folds))[folds]
        name = "predicted risk"

    def plot(ax: Any) -> None:
        plot_response(ax, family, y, values, name, response)
        if words_for(family).display == "scatter":
            ax.axline((values.mean(), values.mean()), slope=1, color="0.6", linewidth=0.8, zorder=0)
            if marked is not None and marked.any() and len(np.unique(values)) > 5:
                observed = family.observations(y)["observed"]
                ax.plot(
                    values[marked],
                    observed[marked],
                    ".",
                    color=COLOURS[1],
                    markersize=4,
                    markeredgewidth=0,
                    label="unusual",
                )
                ax.legend(frameon=False, handletextpad=0)
        if not family.has_intercept:
            add_numbers_at_risk(ax, family, y, values)

    if not family.has_intercept:
        return draw(plot, (3.6, 2.8), (0.21, 0.3, 0.75, 0.68), 8.5)
    return draw(plot, (3.6, 2.3), (0.21, 0.19, 0.75, 0.78), 8.5)


def _middles(positions: Array, subjects: Array) -> Array:
    """Return, for each row, the mean position of its subject's rows."""
    return subject_means(positions, renumber(subjects), np.ones(len(subjects)))[renumber(subjects)]


def samples_figure(analysis: Analysis) -> bytes:
    """Draw the samples in two dimensions, with their groups, subjects and outliers."""
    checks, findings = analysis.checks, analysis.findings
    positions, subjects = checks.positions, analysis.data.subjects
    groups = findings.groups if findings.role_of_groups else np.zeros(len(positions), int)

    def plot(ax: Any) -> None:
        if subjects is not None:  # a line from each row to the middle of its subject
            lines = np.stack([positions, _middles(positions, subjects)], axis=1)
            ax.add_collection(LineCollection(list(lines), colors="0.6", linewidths=0.6))
        for group in np.unique(groups):
            marker = "o" if group < len(COLOURS) else "s"
            ax.plot(
                *positions[groups == group].T,
                marker,
                color=COLOURS[group % len(COLOURS)],
                markersize=3,
                alpha=0.7,
                markeredgewidth=0,
            )
        ax.plot(*positions[checks.outliers].T, "o", color="black", markerfacecolor="none", markersize=7)
        for row in checks.outliers[:3]:
            ax.annotate(
                short(analysis.source.samples[row], 12),
                positions[row],
                (5, 3),
                textcoords="offset points",
                parse_math=False,
            )
        keys = {
            "colours: groups": findings.role_of_groups,
            "lines: subjects": subjects is not None and np.ptp(positions - _middles(positions, subjects)) > 1e-6,
            "rings: outliers": checks.outliers,
        }
        axes = (
            "the two directions that best part the groups"
            if findings.role_of_groups
            else "their first two principal components"
        )
        ax.set(
            xticks=[],
            yticks=[],
            xlabel=f"The samples, on {axes}\n" + "; ".join(key for key, is_shown in keys.items() if is_shown),
        )
        ax.spines[:].set_color("0.8")

    return draw(plot, (3.6, 2.1), (0.04, 0.19, 0.92, 0.79), 7.5)


def set_figure(analysis: Analysis, column: int) -> bytes:
    """Draw the response against one variable, which is a finding's first member."""
    source = analysis.source
    values = analysis.X[:, [column]][:, 0]

    def plot(ax: Any) -> None:
        names = short(source.variables[column], 20), short(source.response, 16)
        plot_response(ax, source.family, analysis.data.y, values, *names)
        if (
            scale_name(analysis.findings, source.family) in ("log", "shifted log")
            and analysis.checks.observed["observed"].min() > 0
        ):
            ax.set_yscale("log")
            ax.yaxis.set_major_formatter("{x:g}")
            ax.minorticks_off()

    return draw(plot, (2.3, 1.6), (0.28, 0.24, 0.67, 0.72), 7)


def spectrum_figure(analysis: Analysis, spectrum: Spectrum, shown: range) -> bytes:
    """Draw the mean spectrum, and shade the stretches that the shown findings cover."""
    findings = analysis.findings

    def plot(ax: Any) -> None:
        ax.plot(spectrum.positions, spectrum.mean, color="0.2", linewidth=1.1)
        margin = np.ptp(spectrum.positions) / len(spectrum.positions) / 2
        for row, k in enumerate(sorted(shown, key=lambda k: findings.sets[k][0])):
            colour = COLOURS[k % len(COLOURS)]
            runs = spectrum.runs(findings.sets[k])
            for low, high in runs:
                ax.axvspan(low - margin, high + margin, color=colour, alpha=0.35, linewidth=0)
            low, high = runs[0]
            ax.text(
                (low + high) / 2,
                1.02 + 0.08 * (row % 3),
                findings.titles[k],
                color=colour,
                ha="center",
                transform=ax.get_xaxis_transform(),
            )
        ax.spines[["top", "right"]].set_visible(False)
        ax.set(xlabel=f"wavelength, {spectrum.unit or 'as the columns name it'}", ylabel="mean spectrum")
        ax.set_xlim(*spectrum.positions[[0, -1]])

    return draw(plot, (8, 2.4), (0.1, 0.19, 0.87, 0.63), 9)


def model_figures(analysis: Analysis) -> dict[str, bytes]:
    """Draw the figures of the penalised fit, and of stability selection if it ran, and return them by name."""
    clusters, names, stability = analysis.clusters, analysis.source.variables, analysis.stability
    figures = {
        "correlation": draw(
            lambda ax: fit_plots.plot_correlation(clusters, names, ax), (8, 5.7), (0.28, 0.06, 0.6, 0.92)
        ),
        "path": draw(lambda ax: fit_plots.plot_path(clusters, names, ax), (8, 3.8), (0.1, 0.14, 0.87, 0.82)),
        "cv": draw(lambda ax: fit_plots.plot_cv(clusters, ax), (8, 3.4), (0.1, 0.15, 0.87, 0.8)),
    }
    if stability is not None:
        figures["stability"] = draw(
            lambda ax: fit_plots.plot_frequencies(stability, names, ax), (8, 4.4), (0.26, 0.12, 0.7, 0.86)
        )
    return figures
