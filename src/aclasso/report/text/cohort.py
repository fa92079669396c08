"""Who was analysed, and who and what was left out: the counts that a paper has to give.

The report's opening, its methods paragraph and the page of a validation use these sentences.
"""

from collections import Counter

import numpy as np

from aclasso.families.base import Family
from aclasso.families.cox import HAS_EVENT, TIME
from aclasso.report.analysis import Analysis
from aclasso.report.pages.page import number
from aclasso.report.plots.response_plots import round_times
from aclasso.support.arrays import Array
from aclasso.support.names import count, listing, quote


def the_response(family: Family, y: Array, name: str) -> str:
    """Summarise the response: the sizes of the classes, the events and follow-up, or the median and quartiles."""
    seen = family.observations(y)
    if family.classes:
        sizes = np.bincount(y.astype(int), minlength=len(family.classes))
        each = [f"{quote(str(label))} in {size:,}" for label, size in zip(family.classes, sizes, strict=True)]
        if len(each) == 2:
            return f"{name} is {each[1]} (the cases) and {each[0]} (the controls)."
        return f"{name} is {', '.join(each[:-1])} and {each[-1]}."
    if "event" in seen:
        events = int(y[:, HAS_EVENT].sum())
        return f"{events:,} had the event and {len(y) - events:,} were censored. {_follow_up(family, y)}"
    low, middle, high = np.quantile(seen["observed"], [0.25, 0.5, 0.75])
    total = f", and {int(seen['observed'].sum()):,} in all" if family.has_log_link else ""
    return f"{name} has a median of {number(middle)} (quartiles {number(low)} to {number(high)}){total}."


def _follow_up(family: Family, y: Array) -> str:
    """Give the median follow-up by the reverse Kaplan–Meier method (Schemper and Smith, 1996).

    In that method, censoring is the event.
    """
    y = y.copy()
    y[:, HAS_EVENT] = 1 - y[:, HAS_EVENT]
    times, followed = family.kaplan_meier(y)
    if not len(reached := times[followed <= 0.5 + 1e-12]):
        return f"Follow-up ran to {number(y[:, TIME].max())}, and its median was not reached."
    return f"The median follow-up was {number(reached[0])} (reverse Kaplan–Meier)."


def numbers_at_risk(analysis: Analysis) -> str:
    """Say how many samples were at risk at a few round times. The text is empty except for survival."""
    family, y = analysis.data.family, analysis.data.y
    if not family.is_judged_with_training:
        return ""
    times = round_times(y)[1:]
    counts = family.at_risk(y, np.ones(len(y)), times)
    return "At risk were " + ", ".join(f"{n:,.0f} at {time:g}" for n, time in zip(counts, times, strict=True)) + "."


def left_out(analysis: Analysis) -> str:
    """Say which samples and columns were left out and why, and how many missing values were filled in."""
    source, data = analysis.source, analysis.data
    parts = list(source.exclusions)
    if unweighted := int(np.sum(data.row_weights(np.arange(len(data.y))) == 0)):
        parts.append(f"{count(unweighted, 'sample')} with a weight of zero")
    for reason, n in Counter(source.left_out.values()).items():
        names = listing((name for name, why in source.left_out.items() if why == reason), 3)
        parts.append(f"the column {names}, which {reason}" if n == 1 else f"{n:,} columns ({names}), as each {reason}")
    sentences = [f"Left out: {'; '.join(parts)}." if parts else "No sample or column was left out."]
    if data.impute:
        gaps = np.isnan(data.X)
        sentences.append(f"Filled in: {count(int(gaps.sum()), 'missing value')} ({number(100 * gaps.mean(), 2)}%).")
    if lacking := int(data.lacks_covariate.sum()):
        sentences.append(
            f"The findings and associations do without {count(lacking, 'sample')} with a gap in a covariate."
        )
    return " ".join(sentences)
