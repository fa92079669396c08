"""The figures of the effects and of the associations in a table's report, as PNG."""

from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator, MaxNLocator

from aclasso.report.analysis import Analysis
from aclasso.report.pages.page import number
from aclasso.report.plots.fit_plots import COLOURS, short
from aclasso.report.plots.page_figures import draw
from aclasso.report.tables.association_table import signed_correlations
from aclasso.report.text.sizes import EffectTexts
from aclasso.report.text.spectrum import Spectrum
from aclasso.support.arrays import Array, normal_scores

_MOST_CLUSTERS, _MOST_ROWS, _MOST_STRIPES = 12, 24, 200  # of the heat map


def forest_figure(analysis: Analysis, sizes: EffectTexts, shown: list[int]) -> bytes:
    """Draw the effects of the shown findings with their intervals, one row each."""
    findings, each = analysis.findings, [sizes.of_finding(k) for k in shown]
    values = np.array([one.values for one in each])  # findings × classes × 3
    n_classes, steps = values.shape[1], {one.step.partition(" (")[0] for one in each}

    def plot(ax: Any) -> None:
        for code, (estimate, low, high) in enumerate(values.transpose(1, 2, 0)):
            places = np.arange(len(each)) + 0.7 * (code - (n_classes - 1) / 2) / n_classes
            colour = COLOURS[code % len(COLOURS)]
            ax.hlines(places, low, high, color=colour)
            ax.plot(estimate, places, "o", color=colour, markersize=4)
        if n_classes > 1:
            names = [short(name, 12) for name in analysis.words.classes]
            for text in ax.legend(ax.lines, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False).get_texts():
                text.set_parse_math(False)
        effect_axis(ax, sizes, values)
        names = [
            f"{findings.titles[k]}  {short(analysis.source.variables[findings.sets[k][0]], 20)}"
            + (" (0/1)" if len(steps) > 1 and size.step.startswith("for") else "")
            for k, size in zip(shown, each, strict=True)
        ]
        ax.set_yticks(range(len(shown)), names, parse_math=False)
        ax.set_ylim(len(each) - 0.4, -0.6)
        step = steps.pop() if len(steps) == 1 else "per step as in the table"
        ax.set_xlabel(f"{short(sizes.axis, 50)}, {step}", parse_math=False)

    height = 0.6 + len(each) * (0.12 + 0.08 * n_classes) + 0.15 * n_classes * (len(each) < 3)
    return draw(plot, (7.2, height), (0.27, 0.48 / height, 0.58, 1 - 0.53 / height), 8.5)


def effect_axis(ax: Any, sizes: EffectTexts, values: Array) -> None:
    """Set up the x axis for these effects, with a line at no effect and a log scale for ratios."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.axvline(1 if sizes.is_ratio else 0, color="0.5", linewidth=0.8)
    if sizes.is_ratio:
        ax.set_xscale("log")
        span = max(values.max(), 1) / min(values.min(), 1)
        ax.xaxis.set_major_locator(MaxNLocator(6) if span < 4 else LogLocator(subs=(1, 2, 5) if span < 500 else (1,)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()


def associations_figure(analysis: Analysis) -> bytes | None:
    """Draw the associations along the spectrum if there is one, and else as a heat map if any passed."""
    if analysis.spectrum:
        return _along_wavelengths(analysis, analysis.spectrum)
    return _heat_map(analysis) if len(analysis.associations.passed) else None


def _heat_map(analysis: Analysis) -> bytes:
    """Draw the strongest members of the strongest clusters, with the samples in the order of their responses."""
    data, response = analysis.data, short(analysis.source.response)
    clusters = analysis.associations.members[:_MOST_CLUSTERS]
    clusters = [members[: _MOST_ROWS // len(clusters)] for members in clusters]
    columns, observed = np.concatenate(clusters), analysis.checks.observed
    order = np.argsort(data.y if data.family.classes else data.family.latent(data.y).start[0], kind="stable")
    scores = normal_scores(analysis.X[:, columns].T)[:, order]
    scores = np.array([part.mean(axis=1) for part in np.array_split(scores, min(len(order), _MOST_STRIPES), axis=1)]).T

    def plot(ax: Any) -> None:
        extent = 0, len(order), len(columns), 0
        image = ax.imshow(scores, cmap="RdBu_r", vmin=-2, vmax=2, aspect="auto", interpolation="nearest", extent=extent)
        bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.02, 0, 0.02, min(8 / len(columns), 1))))
        bar.set_ticks([-2, 2], labels=["low", "high"])
        ax.hlines(np.cumsum([len(members) for members in clusters])[:-1], 0, len(order), color="black", linewidth=0.6)
        names = [
            f"{short(analysis.source.variables[j], 20)}  A{k + 1}" for k, some in enumerate(clusters) for j in some
        ]
        ax.set_yticks(np.arange(len(columns)) + 0.5, names, parse_math=False)
        if data.family.classes:
            sizes = np.bincount(data.y.astype(int), minlength=len(data.family.classes))
            ax.vlines(np.cumsum(sizes)[:-1], 0, len(columns), color="black", linewidth=1.2)
            ax.set_xticks(
                np.cumsum(sizes) - sizes / 2, [short(name, 12) for name in analysis.words.classes], parse_math=False
            )
        elif "event" not in observed:
            places = np.linspace(0, len(order) - 1, 5).astype(int)
            values = observed["observed"] / observed.get("exposure", 1.0)
            ax.set_xticks(places + 0.5, [number(value) for value in values[order][places]])
        else:
            ax.set_xticks([0, len(order)], ["long without an event", "an early event"])
        ax.set_xlabel(f"the samples, in order of {response}", parse_math=False)
        ax.tick_params(length=0)

    height = 0.6 + 0.13 * max(len(columns), 3)
    return draw(plot, (8, height), (0.22, 0.45 / height, 0.69, 1 - 0.55 / height), 7.5)


def _along_wavelengths(analysis: Analysis, spectrum: Spectrum) -> bytes:
    """Draw each wavelength's correlation with the response, and mark the associations and findings."""
    found, findings = analysis.associations, analysis.findings
    correlations = signed_correlations(found)[spectrum.columns]
    has_passed = np.isin(spectrum.columns, found.passed)
    is_first = np.isin(spectrum.columns, [members[0] for members in findings.sets[: findings.n_findings]])

    def plot(ax: Any) -> None:
        ax.axhline(0, color="0.4", linewidth=0.6)
        ax.plot(spectrum.positions, correlations, color="0.7", linewidth=1)
        ax.plot(
            spectrum.positions[has_passed],
            correlations[has_passed],
            ".",
            color=COLOURS[0],
            markersize=3,
            label="associated",
        )
        if is_first.any():
            ax.plot(
                spectrum.positions[is_first],
                correlations[is_first],
                "o",
                color=COLOURS[1],
                markerfacecolor="none",
                label="a finding",
            )
        ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, handletextpad=0)
        ax.set(xlabel=f"wavelength, {spectrum.unit or 'as the columns name it'}", xlim=spectrum.positions[[0, -1]])
        ax.set_ylabel(f"correlation with {short(analysis.source.response, 14)}", parse_math=False)
        ax.spines[["top", "right"]].set_visible(False)

    return draw(plot, (8, 2.4), (0.1, 0.19, 0.87, 0.7), 9)
