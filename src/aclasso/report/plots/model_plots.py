"""The figures on the models' performance, as PNG: calibration, ROC curves, the panel's size, and the sites."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from aclasso.evaluation.calibration import Curve, Outcomes
from aclasso.evaluation.cutoffs import roc_curve
from aclasso.families.estimates import Estimate
from aclasso.report.analysis import Analysis
from aclasso.report.pages.page import number
from aclasso.report.plots.effect_plots import effect_axis
from aclasso.report.plots.fit_plots import COLOURS, short
from aclasso.report.plots.page_figures import draw
from aclasso.support.arrays import Array

MOST_FINDINGS_BY_SITE, _MOST_SITES = 8, 10


def calibration_figure(curves: dict[str, Curve], time: float | None) -> bytes | None:
    """Draw the observed shares against the predicted chances. Return None if there is no curve."""

    def plot(ax: Any) -> None:
        ax.plot([0, 1], [0, 1], color="0.6", linewidth=0.8)
        for code, (label, curve) in enumerate(curves.items()):
            colour = COLOURS[code % len(COLOURS)]
            ax.vlines(curve.predicted, curve.low, curve.high, color=colour, linewidth=0.8, alpha=0.6)
            ax.plot(
                curve.predicted, curve.observed, "o-", color=colour, markersize=3, linewidth=0.8, label=short(label, 12)
            )
        what = short(next(iter(curves)), 16) if len(curves) == 1 else "each class"
        ax.set_xlabel(
            f"predicted chance of {what}" + (f" by {number(time)}" if time is not None else ""), parse_math=False
        )
        ax.set(ylabel="observed share", xlim=(-0.03, 1.03), ylim=(-0.03, 1.03), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
        ax.spines[["top", "right"]].set_visible(False)
        if len(curves) > 1:
            for text in ax.legend(frameon=False, fontsize="small", handlelength=1, labelspacing=0.2).get_texts():
                text.set_parse_math(False)

    return draw(plot, (3.6, 2.3), (0.21, 0.19, 0.75, 0.78), 8.5) if curves else None


def roc_figure(outcomes: Outcomes, models: dict[str, tuple[Array, dict[str, Estimate]]], folds: Array) -> bytes:
    """Draw each model's ROC curve, with a dot at its cut-off.

    `models` has each one's predictors, as repeats × rows, and its measures.
    """

    def plot(ax: Any) -> None:
        ax.plot([0, 1], [0, 1], color="0.6", linewidth=0.8)
        for colour, (name, (predictors, measures)) in zip(COLOURS, models.items(), strict=False):
            label = f"{short(name, 16)}, AUC {measures['AUC'].value:.2f}"
            ax.plot(*roc_curve(outcomes, predictors, folds), color=colour, linewidth=1.2, label=label)
            ax.plot(1 - measures["specificity"].value, measures["sensitivity"].value, "o", color=colour, markersize=4)
        ax.set(xlabel="1 − specificity", ylabel="sensitivity", xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
        ax.spines[["top", "right"]].set_visible(False)
        for text in ax.legend(frameon=False, loc="lower right", handlelength=1, labelspacing=0.2).get_texts():
            text.set_parse_math(False)

    return draw(plot, (3.6, 2.3), (0.21, 0.19, 0.75, 0.78), 8.5)


def panel_figure(analysis: Analysis) -> bytes | None:
    """Draw the held-out error against the panel's size, beside the leading model's. It needs outer folds."""
    models, curve, held_out = analysis.models, analysis.models.curve, analysis.held_out
    if curve is None or held_out is None:
        return None
    sizes, is_root = np.arange(1, len(curve.scores) + 1), curve.family.is_measurement
    values, _, lows, highs = np.array(
        [curve.losses(str(k))._replace(is_squared=is_root).estimate(curve.subjects) for k in sizes]
    ).T
    best = held_out.losses(models.leading)._replace(is_squared=is_root).value
    if is_root:
        measure = "RMSE"
    elif curve.family.is_judged_with_training:
        measure = "1 − concordance"
    else:
        measure = analysis.words.error

    def plot(ax: Any) -> None:
        ax.fill_between(sizes, lows, highs, color=COLOURS[0], alpha=0.15, linewidth=0)
        ax.plot(sizes, values, color=COLOURS[0])
        ax.plot(models.size, values[max(models.size, 1) - 1], "o", color=COLOURS[0], label="panel")
        ax.axhline(best, color="0.3", linestyle="--", linewidth=0.8, label=models.leading)
        ax.set(xlabel="variables in the panel", ylabel=f"held-out {measure}")
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        ax.legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 0.96))
        ax.spines[["top", "right"]].set_visible(False)

    return draw(plot, (3.6, 2.3), (0.21, 0.19, 0.75, 0.7), 8.5)


def sites_figure(analysis: Analysis) -> bytes | None:
    """Draw the first findings' effects within each of the largest sites. Return None if none has a size."""
    sites, findings, sizes = analysis.sites, analysis.findings, analysis.sizes
    shown = [k for k in range(min(findings.n_findings, MOST_FINDINGS_BY_SITE)) if sizes.has_size(k)]
    largest, rows = np.sort(np.argsort(-np.bincount(sites.codes), kind="stable")[:_MOST_SITES]), np.arange(len(shown))

    def plot(ax: Any) -> None:
        values = np.array([sizes.in_steps(k, sites.with_limits(k))[0][largest] for k in shown])
        for code, (estimate, low, high) in enumerate(values.transpose(1, 2, 0)):
            places, colour = rows + 0.8 * (code - (len(largest) - 1) / 2) / len(largest), f"C{code}"
            ax.hlines(places, low, high, color=colour, linewidth=1)
            ax.plot(
                estimate,
                places,
                "o",
                color=colour,
                markersize=3,
                label=short(sites.names[largest[code]], 14).lstrip("_"),
            )
        for text in ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, labelspacing=0.2).get_texts():
            text.set_parse_math(False)
        effect_axis(ax, sizes, np.nan_to_num(values, nan=1.0))
        classes = analysis.words.classes if analysis.data.family.outputs > 1 else None
        names = [
            f"{findings.titles[k]}  {short(analysis.source.variables[findings.sets[k][0]], 16)}"
            + (f", {short(classes[sites.strongest_class(k)], 8)}" if classes else "")
            for k in shown
        ]
        ax.set_yticks(rows, names, parse_math=False)
        ax.set_ylim(len(shown) - 0.5, -0.5)
        ax.set_xlabel(short(sizes.axis, 50), parse_math=False)

    height = 0.7 + max(len(shown) * (0.15 + 0.07 * len(largest)), 0.16 * len(largest))
    return draw(plot, (7.2, height), (0.27, 0.48 / height, 0.55, 1 - 0.53 / height), 8.5) if shown else None
