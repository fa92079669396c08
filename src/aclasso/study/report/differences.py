"""What differs between the methods of a sweep, and at which levels of its factors."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aclasso.report.pages.page import number
from aclasso.study.config.grid import levels_text, shown
from aclasso.study.report.table import TextTable, with_error
from aclasso.study.scoring.measures import measure
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.displays import NEVER_AVERAGED, Plot, Subset, main_measures
from aclasso.study.summarise.paired import UNEQUAL_MARK, compare_all
from aclasso.study.summarise.plot_points import tick_text
from aclasso.support.names import count

_MOST_ROWS = 12


class Difference(NamedTuple):
    sentence: str
    table: TextTable


def differences(subset: Subset, scores: Scores, measures: Sequence[str] = ()) -> list[Difference]:
    """For each main measure on which at least two methods have scores."""
    names = [name for name in dict.fromkeys([*measures, *main_measures(subset.settings)]) if measure(name).better]
    return [found for name in names if (found := _difference(Plot(subset, [name], ()), scores))]


def _difference(plot: Plot, scores: Scores) -> Difference | None:
    name, variants = plot.measures[0], scores.grid.variant_labelled
    runs = scores.runs[scores.runs["setting"].isin([one.label for one in plot.settings])]
    settings = list(runs["setting"].unique())
    values = {label: scores.of_variant(name, label, settings) for label in runs["variant"].unique()}
    values = {label: own for label, own in values.items() if not np.isnan(own).all()}
    if len(values) < 2:
        return None
    beats = _Wins(values, settings, measure(name).better)
    scored = {
        label: {one for one, row in zip(settings, own, strict=True) if not np.isnan(row).all()}
        for label, own in values.items()
    }
    unbeaten = {label: len(scored[label] - beats.lost_by(label)) for label in values}
    means = scores.average(runs, name, []).set_index("variant")
    # The methods are ranked by their wins, since a mean is swayed by the settings with the largest values.
    order = sorted(
        values, key=lambda label: (-unbeaten[label], -measure(name).better * np.nan_to_num(means.at[label, "mean"]))
    )
    leader, everywhere = order[0], set().union(*scored.values())
    has_mean = not set(plot.varying) & set(NEVER_AVERAGED[1:])

    rows = []
    for label in order[:_MOST_ROWS]:
        marks = "†" if means.at[label, "failed"] else ""
        marks += "" if variants[label].is_on_equal_terms(variants[leader]) else "‡"
        mean = with_error(means.at[label, "mean"], means.at[label, "standard_error"])
        against = [
            where(plot, beats[pair], everywhere) if label != leader else ""
            for pair in ((label, leader), (leader, label))
        ]
        rows.append(
            [label + marks, *([mean] if has_mean else []), f"{unbeaten[label]} of {len(scored[label])}", *against]
        )
    header = ["method", *(["mean (s.e.)"] if has_mean else []), "unbeaten in", f"better than {leader} in", "worse in"]
    notes = {"†": "†: some fits failed, and are left out.", "‡": UNEQUAL_MARK}
    caption = [note for mark, note in notes.items() if any(mark in row[0] for row in rows)]
    caption += [f"The best {_MOST_ROWS} of {len(order)} are shown."] if len(order) > _MOST_ROWS else []
    title = measure(name).title
    sentence = f"{title[0].upper()}{title[1:]}: {_verdict(plot, order, unbeaten, beats, everywhere)}"
    if beats:
        sentence += _sizes(means["mean"][order].dropna(), leader) if has_mean else ""
        sentence += _largest_lead(scores, values, settings, beats, order)
    return Difference(sentence, TextTable(" ".join(caption), header, rows))


class _Wins:
    """`wins[one, other]` has the settings in which the first variant is better than the other, beyond noise."""

    def __init__(self, values: dict[str, np.ndarray], settings: list[str], better: int) -> None:
        self._index, self._settings = {label: k for k, label in enumerate(values)}, np.array(settings, object)
        self._beats = np.zeros((len(values), len(values), len(settings)), bool)
        for index in range(len(settings)):
            tests = compare_all(np.array([own[index] for own in values.values()]))
            self._beats[tests.first, tests.second, index] = tests.beyond_noise & (tests.difference * better > 0)
            self._beats[tests.second, tests.first, index] = tests.beyond_noise & (tests.difference * better < 0)

    def __getitem__(self, pair: tuple[str, str]) -> set[str]:
        return set(self._settings[self._beats[self._index[pair[0]], self._index[pair[1]]]])

    def __bool__(self) -> bool:
        return bool(self._beats.any())

    def lost_by(self, label: str) -> set[str]:
        return set(self._settings[self._beats[:, self._index[label]].any(axis=0)])


def _verdict(plot: Plot, order: list[str], unbeaten: dict[str, int], beats: _Wins, everywhere: set[str]) -> str:
    leader, total = order[0], count(len(everywhere), "setting")
    if not beats:
        return f"no two methods differ beyond noise in any of the {total}."
    if unbeaten[leader] == len(everywhere):
        never = [label for label in order if unbeaten[label] == len(everywhere)]
        return f"no method beats {' or '.join(never[:4])} in any of the {total}."
    rival = max(order[1:], key=lambda label: len(beats[label, leader]))
    lost = f" {rival} beats it in {where(plot, beats[rival, leader], everywhere)}." if beats[rival, leader] else ""
    return f"{leader} is unbeaten most often, in {unbeaten[leader]} of {total}.{lost}"


def _sizes(means: pd.Series, leader: str) -> str:
    if leader not in means or len(others := means.drop(leader)) == 0:
        return ""
    span = " to ".join(dict.fromkeys(number(end) for end in (others.min(), others.max())))
    return f" On average {leader} has {number(means[leader])}, against {span}."


def _largest_lead(
    scores: Scores,
    values: dict[str, np.ndarray],
    settings: list[str],
    beats: _Wins,
    order: list[str],
) -> str:
    """Over the next in rank that it beats anywhere."""
    other = next((label for label in order[1:] if beats[order[0], label]), None)
    if other is None or len(settings) == 1:
        return ""
    won = [index for index, setting in enumerate(settings) if setting in beats[order[0], other]]
    own, theirs = (np.nanmean(values[label][won], axis=1) for label in (order[0], other))
    at = int(np.argmax(np.abs(own - theirs)))
    setting = scores.grid.setting_labelled[settings[won[at]]]
    is_alone = len({scores.grid.setting_labelled[label].scenario for label in settings}) == 1
    place = levels_text(setting.levels) if is_alone else setting.label
    return (
        f" The lead of {order[0]} over {other} is largest at {place}: {number(own[at])} against {number(theirs[at])}."
    )


def where(plot: Plot, some: set[str], everywhere: set[str]) -> str:
    """How many settings these are, and the levels that they have in common, as in "4, all with n ≤ 100"."""
    if not some or some == everywhere:
        return f"all {len(some)}" if some else "none"
    columns = {label: plot.grid.columns(plot.grid.setting_labelled[label]) for label in sorted(everywhere)}
    limits = []
    shares: dict[tuple[str, Any], tuple[int, int]] = {}
    for factor in plot.varying:
        hits, there = (Counter(columns[label][factor] for label in labels) for labels in (some, everywhere))
        levels = [level for level in plot.levels(factor) if level in there]
        if None not in hits and len(hits) < len(levels):
            limits.append(_limit(plot, factor, [level for level in levels if level in hits], levels))
        shares |= {(factor, level): (hits[level], there[level]) for level in levels}
    if limits:
        return f"{len(some)}, {'all ' if len(some) > 1 else ''}with {' and '.join(limits)}"
    (factor, level), (hit, total) = max(shares.items(), key=lambda item: item[1][0] / item[1][1])
    if hit * len(everywhere) == total * len(some):
        return str(len(some))
    return f"{len(some)}, most often with {shown(factor)} = {tick_text(level)} ({hit} of {total})"


def _limit(plot: Plot, factor: str, some: list, levels: list) -> str:
    if len(some) > 1 and factor != "scenario" and plot.grid.factors[factor].is_numeric:
        if some == levels[: len(some)]:
            return f"{shown(factor)} ≤ {tick_text(some[-1])}"
        if some == levels[-len(some) :]:
            return f"{shown(factor)} ≥ {tick_text(some[0])}"
        if len(some) > 3:
            return f"{shown(factor)} from {tick_text(some[0])} to {tick_text(some[-1])}"
    return f"{shown(factor)} = {' or '.join(map(tick_text, some))}"
