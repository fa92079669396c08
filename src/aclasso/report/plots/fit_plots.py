"""Plots of a penalised fit and of stability selection, for the estimators' `plot_` methods and the page.

Each plot draws on `ax`, or on a new figure if that is None, and returns the axes.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator, NullLocator

from aclasso.report.tables.cluster_details import ClusterDetails
from aclasso.report.text.wording import words_for
from aclasso.support.arrays import Array
from aclasso.tuning.stability_result import Stability
from aclasso.tuning.tuned import Tuned

# Okabe and Ito's colours, which stay distinct under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MOST_NAMED = 40


def plot_path(clusters: ClusterDetails, names: Sequence[str], ax: Any = None) -> Any:
    """Draw each cluster's effect against alpha, with the strongest selected clusters in colour."""
    ax, model = _axes(ax), clusters.selection.model
    ranked = [label for label in clusters.ranking if clusters.effects[:, label].any()]
    named = [label for label in ranked[: len(COLOURS)] if clusters.effects[model.best, label] > 0]
    is_penalised = (np.arange(len(model.alphas)) != model.best) | (not len(model.criteria))  # and not the refit
    alphas, effects = model.alphas[is_penalised], clusters.effects[is_penalised]
    others = effects[:, ranked[len(named) :]].T
    if len(others):  # one line with gaps draws much faster than hundreds
        gapped = np.column_stack([others, np.full(len(others), np.nan)]).ravel()
        ax.plot(np.tile(np.append(alphas, np.nan), len(others)), gapped, color="0.75", linewidth=0.7)
    lines = [ax.plot(alphas, effects[:, label], color=colour)[0] for label, colour in zip(named, COLOURS, strict=False)]
    if lines:
        labels = [_titled(clusters, label, names) for label in named]
        for text in ax.legend(
            lines, labels, loc="upper left", fontsize=8, framealpha=0.85, edgecolor="none"
        ).get_texts():
            text.set_parse_math(False)
    ax.set_ylim(bottom=0)
    _alpha_axis(ax, model)
    ax.set_ylabel("spread of the cluster's part in the prediction")
    return ax


def plot_cv(clusters: ClusterDetails, ax: Any = None) -> Any:
    """Draw the held-out error against alpha, beside the Lasso's. Under rule="ebic", draw that criterion instead."""
    ax, model = _axes(ax), clusters.selection.model
    if len(model.criteria):
        ax.plot(model.alphas, np.where(np.isfinite(model.criteria), model.criteria, np.nan), ".-", color=COLOURS[0])
        _alpha_axis(ax, model)
        ax.set_ylabel("extended BIC, less that of the empty model")
        return ax
    if np.isnan(model.errors).all():
        return _say(ax, "The alphas were fixed, so no rows were held out.")
    low = model.errors - model.standard_errors
    high = model.errors + model.standard_errors
    ax.fill_between(model.alphas, low, high, color=COLOURS[0], alpha=0.2, linewidth=0)
    ax.plot(model.alphas, model.errors, color=COLOURS[0], label="this model, ± 1 standard error")
    if clusters.lasso is not None:
        ax.axhline(clusters.lasso.error, color=COLOURS[1], label="the tuned Lasso")
    ax.legend(frameon=False, fontsize=8)
    _alpha_axis(ax, model)
    ax.set_ylabel(f"{words_for(clusters.family).error} in the folds")
    return ax


def plot_correlation(clusters: ClusterDetails, names: Sequence[str], ax: Any = None) -> Any:
    """Draw the correlations of the kept columns in order of cluster, with a box around each selected one."""
    ax, mapped, selection = _axes(ax), clusters.mapped, clusters.selection
    if not len(mapped):
        return _say(ax, "The screen kept no variables.")
    image = ax.imshow(clusters.correlation, cmap="RdBu_r", vmin=-1, vmax=1, interpolation="nearest")
    ax.figure.colorbar(
        image, cax=ax.inset_axes((1.03, 0.2, 0.03, 0.6)), ticks=[-1, -0.5, 0, 0.5, 1], label="correlation"
    )
    starts = np.flatnonzero(np.diff(selection.labels[mapped], prepend=-1))
    sizes = np.diff(starts, append=len(mapped))
    for start, size in zip(starts, sizes, strict=True):
        if selection.selected[mapped[start]]:
            ax.add_patch(Rectangle((start - 0.5, start - 0.5), size, size, fill=False, linewidth=1.2))
    if len(mapped) <= _MOST_NAMED:
        places = list(range(len(mapped)))
        labels = [short(names[j]) for j in mapped]
    else:
        places, labels = [], []
        for start, size in zip(starts, sizes, strict=True):
            middle = start + (size - 1) / 2
            label = selection.labels[mapped[start]]
            if not places or middle - places[-1] >= len(mapped) / _MOST_NAMED:
                places.append(middle)
                labels.append(_titled(clusters, label, names))
    ax.set_yticks(places, labels, fontsize=7, parse_math=False)
    ax.set_xticks([])
    ax.set_xlabel("the same variables, in the same order")
    return ax


def plot_frequencies(stability: Stability, names: Sequence[str], ax: Any = None) -> Any:
    """Draw the 20 highest frequencies of stability selection, and its threshold."""
    ax = _axes(ax)
    top = np.argsort(-stability.frequencies, kind="stable")[:20]
    frequencies = stability.frequencies[top]
    ax.barh(range(len(top)), frequencies, color=np.where(stability.is_stable[top], COLOURS[0], "#BBBBBB"))
    labels = [_cluster_name(np.flatnonzero(stability.labels == label), names) for label in top]
    ax.set_yticks(range(len(top)), labels, fontsize=8, parse_math=False)
    if stability.threshold <= 1:
        ax.axvline(
            stability.threshold,
            color="black",
            linestyle="--",
            linewidth=1,
            label=f"threshold {stability.threshold:.2f}",
        )
        ax.legend(frameon=False, fontsize=8, loc="lower right")
    ax.set(xlim=(0, 1), ylim=(max(len(top), 1) - 0.4, -0.6), xlabel="share of half-samples that kept the cluster")
    return ax


def _axes(ax: Any) -> Any:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _alpha_axis(ax: Any, model: Tuned) -> None:
    """Set up a falling log axis for alpha, with a line at the chosen one."""
    ax.axvline(model.alpha, color="black", linestyle="--", linewidth=1)
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if model.alphas[0] < 300 * model.alphas[-1] else (1,)))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter("{x:g}")
    ax.invert_xaxis()
    ax.set_xlabel("strength of the penalty (alpha), weakening to the right; dashed: chosen")


def _say(ax: Any, message: str) -> Any:
    """Show a message in place of a plot."""
    ax.text(0.5, 0.5, message, ha="center", transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def short(name: str, most: int = 24) -> str:
    """Cut a name to at most this many characters, with spaces for any that cannot be printed."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return name if len(name) <= most else name[: most - 1] + "…"


def _titled(clusters: ClusterDetails, label: int, names: Sequence[str]) -> str:
    """Return a cluster's label in a plot: the user's own name for it, or else one made from its members."""
    if clusters.given_names is None:
        return f"cluster {label}: {_cluster_name(clusters.members[label], names)}"
    return short(clusters.given_names[label]) or _cluster_name(clusters.members[label], names)


def _cluster_name(members: Array, names: Sequence[str]) -> str:
    """Name a cluster by its first member and the number of others, such as "APOE +3"."""
    return short(names[members[0]]) + (f" +{len(members) - 1}" if len(members) > 1 else "")
