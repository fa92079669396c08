"""Saying in which settings of a sweep something holds, by the levels that they have in common.

`headlines` uses this.
"""

from collections import Counter
from typing import Any

from aclasso.study.summarise.displays import Plot


def where(plot: Plot, some: set[str], everywhere: set[str]) -> str:
    """Count the settings `some` among `everywhere` and describe them, as in "4, all with n ≤ 100".

    If no factor limits them, name the level at which they are most frequent, unless they are evenly spread.
    """
    if not some or some == everywhere:
        return f"all {len(some)}" if some else "none"
    columns = {label: plot.grid.columns(plot.grid.setting_labelled[label]) for label in sorted(everywhere)}
    limits, scenarios = list[str](), {columns[label]["scenario"] for label in some}
    shares: dict[tuple[str, Any], tuple[int, int]] = {}
    for factor in plot.varying:
        hits, there = (Counter(columns[label][factor] for label in labels) for labels in (some, everywhere))
        levels = [level for level in plot.levels(factor) if level in there]
        # A level that only other scenarios have sets no limit within these.
        rivals = {row[factor] for row in columns.values() if factor == "scenario" or row["scenario"] in scenarios}
        if None not in hits and len(hits) < len(rivals - {None}):
            limits += filter(None, [_limit(plot, factor, [level for level in levels if level in hits], levels)])
        shares |= {(factor, level): (hits[level], there[level]) for level in levels}
    if limits:
        return f"{len(some)}, {'all ' if len(some) > 1 else ''}with {' and '.join(limits)}"
    if not shares:
        return str(len(some))
    (factor, level), (hit, total) = max(shares.items(), key=lambda item: item[1][0] / item[1][1])
    if hit * len(everywhere) == total * len(some):
        return str(len(some))
    return f"{len(some)}, most often with {plot.names.at_level(factor, level)} ({hit} of {total})"


def _limit(plot: Plot, factor: str, some: list, levels: list) -> str:
    """Describe some of a factor's levels, as in "n ≤ 100". Return "" for more than three that are not numbers."""
    name, texts = plot.names.factor(factor), [plot.names.level(factor, level) for level in some]
    if len(some) > 1 and factor != "scenario" and plot.grid.factors[factor].is_numeric:
        if some == levels[: len(some)]:
            return f"{name} ≤ {texts[-1]}"
        if some == levels[-len(some) :]:
            return f"{name} ≥ {texts[0]}"
        if len(some) > 3:
            return f"{name} from {texts[0]} to {texts[-1]}"
    return f"{name} = {' or '.join(texts)}" if len(some) <= 3 else ""
