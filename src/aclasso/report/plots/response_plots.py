"""Plots of the response against one quantity, which is a prediction or a finding's variable.

`Words.display` chooses the kind of plot for each family. Each kind draws on the axes, and returns their two labels.
"""

import math
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from aclasso.families.base import Family
from aclasso.families.cox import TIME
from aclasso.report.plots.fit_plots import COLOURS, short
from aclasso.report.text.wording import words_for
from aclasso.support.arrays import Array

_MOST_POINTS, _FEW_LEVELS = 2000, 5
_THIRDS = COLOURS[0], "0.5", COLOURS[1]


def plot_response(ax: Any, family: Family, y: Array, values: Array, name: str, response: str) -> None:
    """Draw the response against `values`, which are called `name`, in the way that suits the family."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.locator_params(axis="x", nbins=3)
    across, up = _KINDS[words_for(family).display](ax, family, y, values, short(name, 44), short(response))
    ax.set_xlabel(across, parse_math=False)
    ax.set_ylabel(up, parse_math=False)


def thirds(values: Array) -> Array:
    """Return each value's third, as 0, 1 or 2. Equal values share a group, so a 0/1 variable has only 0 and 2."""
    distinct, codes = np.unique(values, return_inverse=True)
    if len(distinct) <= 3:
        return codes * (2 if len(distinct) == 2 else 1)
    return np.digitize(values, np.quantile(values, [1 / 3, 2 / 3]), right=True)


def _last_time(y: Array) -> float:
    """Return the time at which curves end, when a twentieth of the samples are left.

    A few long survivors would otherwise squeeze the rest to one side.
    """
    return float(np.quantile(y[:, TIME], 0.95, method="higher"))


def round_times(y: Array) -> Array:
    """Return a few round times from 0 on, at which those at risk are counted."""
    last = _last_time(y)
    return np.array([time for time in MaxNLocator(5).tick_values(0, last) if 0 <= time <= last])


def add_numbers_at_risk(ax: Any, family: Family, y: Array, values: Array) -> None:
    """Write the numbers at risk under the time axis, in a row for each curve."""
    groups, times = thirds(values), round_times(y)
    ax.set_xticks(times)
    ax.annotate("at risk", (0, 0), (-14, -39), xycoords="axes fraction", textcoords="offset points", ha="right")
    for row, group in enumerate(np.unique(groups)):
        own = y[groups == group]
        for time, n in zip(times, family.at_risk(own, np.ones(len(own)), np.maximum(times, 1e-300)), strict=True):
            place = {"xycoords": ax.get_xaxis_transform(), "textcoords": "offset points"}
            ax.annotate(f"{n:.0f}", (time, 0), (0, -39 - 10 * row), ha="center", color=_THIRDS[group], **place)


def _scatter(ax: Any, family: Family, y: Array, values: Array, name: str, response: str) -> tuple[str, str]:
    """Draw a scatter plot, or a strip with its median for each value if there are only a few."""
    some, observed = slice(None, None, math.ceil(len(y) / _MOST_POINTS)), family.observations(y)["observed"]
    ax.locator_params(nbins=4)
    if len(levels := np.unique(values)) <= _FEW_LEVELS:  # a strip and a median for each
        codes = np.searchsorted(levels, values)
        medians = [np.median(observed[codes == code]) for code in range(len(levels))]
        ax.hlines(medians, np.arange(len(levels)) - 0.35, np.arange(len(levels)) + 0.35, color=COLOURS[1], zorder=3)
        ax.set_xticks(range(len(levels)), [f"{level:.3g}" for level in levels])
        values = codes + np.random.default_rng(0).uniform(-0.25, 0.25, len(y))
    ax.plot(values[some], observed[some], ".", color=COLOURS[0], alpha=0.6, markeredgewidth=0, markersize=4)
    return name, response


def _classes(ax: Any, family: Family, y: Array, values: Array, name: str, response: str) -> tuple[str, str]:
    """Draw a strip of points for each class, or stacked shares of the classes if there are only a few values."""
    classes = family.classes or ()
    if len(levels := np.unique(values)) <= _FEW_LEVELS:  # the share of each class at each level
        counts = np.array([np.bincount(y[values == level].astype(int), minlength=len(classes)) for level in levels])
        shares = counts / counts.sum(axis=1, keepdims=True)
        for code, (share, top) in enumerate(zip(shares.T, shares.cumsum(axis=1).T, strict=True)):
            ax.bar(range(len(levels)), share, bottom=top - share, color=COLOURS[code % len(COLOURS)])
        ax.set_xticks(range(len(levels)), [f"{level:.3g}" for level in levels])
        middles = (shares.cumsum(axis=1) - shares / 2)[0]
        ax.set_yticks(middles, [short(str(label), 10) for label in classes], parse_math=False)
        return name, ""
    jitter = np.random.default_rng(0).uniform(-0.28, 0.28, len(y))
    for code in range(len(classes)):
        rows = np.flatnonzero(y == code)[:_MOST_POINTS]
        ax.plot(
            values[rows], code + jitter[rows], ".", color=COLOURS[code % len(COLOURS)], alpha=0.6, markeredgewidth=0
        )
    ax.set_yticks(range(len(classes)), [short(str(label), 10) for label in classes], parse_math=False)
    ax.locator_params("x", nbins=4)
    return name, ""


def _survival(ax: Any, family: Family, y: Array, values: Array, name: str, response: str) -> tuple[str, str]:
    """Draw a Kaplan–Meier curve for each third of the values."""
    groups = thirds(values)
    for group in np.unique(groups):
        own = y[groups == group]
        times, share = family.kaplan_meier(own)
        steps = np.append(1.0, share)
        label = ("low", "middle", "high")[group]
        ax.step([0, *times, own[:, TIME].max()], [*steps, steps[-1]], where="post", color=_THIRDS[group], label=label)
    ax.legend(frameon=False, fontsize="small", loc="best", borderpad=0, labelspacing=0.1, handlelength=1)
    ax.set(ylim=(0, 1.03), xlim=(0, 1.02 * _last_time(y) or None))
    ax.locator_params(nbins=4)
    return f"{response}, by {name}", "event-free"


_KINDS = {"scatter": _scatter, "classes": _classes, "survival": _survival}
