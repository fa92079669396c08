"""Interpret the labels in a user's response: which is a typo, which is positive, and which is the event.

`reading` calls this while it encodes classes and events.
"""

import re

import numpy as np

from aclasso.errors import InputError, suggest
from aclasso.families.observed import Observed
from aclasso.support.names import count, fold, listing, matches, quote

_USUALLY_NEGATIVE = frozenset(
    {"control", "ctrl", "healthy", "normal", "benign", "negative", "neg", "no", "false", "absent", "none"}
    | {"-", "wt", "wildtype", "wild type", "untreated", "placebo", "low", "alive"}
    | {"controls", "ctr", "ctl", "cntl", "con", "hc", "nc", "healthy control", "sham", "vehicle", "unaffected"}
)
_USUALLY_POSITIVE = frozenset({"case", "cases", "cancer", "tumor", "tumour", "disease", "diseased", "affected", "+"})
_YES_OR_NO = frozenset({"0", "1", "true", "false", "t", "f", "yes", "no", "y", "n"})
_MEANS_EVENT = re.compile(r"1(?::.*)?|true|t|yes|y|dead|died|death|deceased|event|relapsed?|recurred|progressed|failed")
_MEANS_CENSORED = re.compile(r"0(?::.*)?|false|f|no|n|alive|living|censored|none|(?:disease|event|relapse).?free")


def find_label(wanted: str, labels: list[str], flag: str) -> int:
    """Return the position of the label that the user named with `flag`, or refuse it."""
    if found := matches(wanted, labels) or matches(wanted.removesuffix(".0"), labels):
        return found[0]
    raise InputError(f"{flag} {quote(wanted)} is not one of the classes, {listing(labels)}." + suggest(wanted, labels))


def negates(label: str, other: str) -> bool:
    """Return whether `label` is `other` with a negation in front, as "non-smoker" is for "smoker"."""
    return re.fullmatch(rf"(?:un|non|not|no|never|without)[ _-]?{re.escape(fold(other))}", fold(label)) is not None


def refuse_misspelt(observed: Observed) -> None:
    """Refuse labels that differ only in case or spacing, which would silently become two classes."""
    seen: dict[str, str] = {}
    _, firsts, sizes = np.unique(observed.values, return_index=True, return_counts=True)
    for _, first, label in sorted(zip(-sizes, firsts, observed.distinct(), strict=True)):  # the rarer one is to blame
        if (other := seen.setdefault(fold(label), label)) != label:
            raise InputError(
                f"{observed.where(int(first))}: {quote(label)} is also written {quote(other)}. Use one spelling."
            )


def usually_positive(classes: list[str]) -> int:
    """Return which of two classes is the positive one, going by their names. In doubt it is the second."""
    first, second = (fold(one) in _USUALLY_NEGATIVE or negates(one, other) for one, other in (classes, classes[::-1]))
    if first == second:
        return 0 if fold(classes[0]) in _USUALLY_POSITIVE and fold(classes[1]) not in _USUALLY_POSITIVE else 1
    return 0 if second else 1


def marks_censoring(name: str) -> bool:
    """Return whether a column's name suggests that it marks the rows without an event."""
    return re.search(r"cens(?!us)|cnsr|alive|survived|living|free\W*$", fold(name)) is not None


def event_position(event: Observed, wanted: str | None) -> int | None:
    """Return the position of the event among the column's distinct values, or None if there is only censoring.

    `wanted` is the user's `--event-value`. Without it, a coding that could be read either way is refused.
    """
    shown = event.distinct()
    refuse_misspelt(event)
    if wanted is not None:
        return find_label(wanted, shown, "--event-value")
    if marks_censoring(event.subject) and _YES_OR_NO.issuperset(map(fold, shown)):
        raise InputError(
            f"{event.subject} is named as if it marked those without an event, and such columns are coded either way. "
            f"Give --event-value {quote(shown[0])} if that is the event, or --event-value {quote(shown[-1])}."
        )
    votes = [
        bool(_MEANS_EVENT.fullmatch(fold(one))) - bool(_MEANS_CENSORED.fullmatch(fold(one)) or negates(one, other))
        for one, other in zip(shown, shown[::-1], strict=True)
    ]
    if votes == [-1]:
        return None
    # Beside 2, a 1 means censoring in R's survival package. Beside 0, -1 or 2 could be either.
    if votes in ([1], [1, -1], [-1, 1]) or (event.labels and len(votes) == 2 and votes[0] != votes[1]):
        return int(np.argmax(votes))
    raise InputError(
        f"{event.subject} has {count(len(shown), 'value')} ({listing(shown)}), and it is not clear which is the event. "
        "Name it with --event-value; the others then count as censored."
    )
