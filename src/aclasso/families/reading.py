"""Turn a response as the user gave it into a family and its encoded y.

The readers of tables and the estimators call this. `READERS`, at the end, has an entry for each family.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from aclasso.errors import InputError, suggest
from aclasso.families import FAMILIES, Binomial, Cox, Gaussian, Multinomial, Poisson
from aclasso.families.base import Family
from aclasso.families.cox import TIME
from aclasso.families.gaussian import LogGaussian
from aclasso.families.labels import event_position, find_label, refuse_misspelt, usually_positive
from aclasso.families.observed import Observed
from aclasso.families.poisson import COUNT, encode_counts
from aclasso.families.stratified_cox import FROM_THE_START, StratifiedCox
from aclasso.support.arrays import Array
from aclasso.support.checks import as_codes, as_vector, require_labels
from aclasso.support.names import count, listing, matches, quote

RESPONSE_SCALES = ("auto", "linear", "log")
_OTHER_NAMES = {"logistic": "binomial"}


class Reader(NamedTuple):
    """How one family's response is read, and what messages call it."""

    noun: str
    read: Callable[[Observed], tuple[Family, Array]]
    options: tuple[str, ...] = ()  # of reading, which have a meaning for this family alone
    note: str | None = None  # on what was assumed


def family_named(name: Any, observed: Observed | None = None) -> type[Family]:
    """Return the family with this name. If the response is given, the name may also be "auto"."""
    if observed is not None and name == "auto":
        return _likeliest_family(observed)
    if not isinstance(name, str) or _OTHER_NAMES.get(name, name) not in FAMILIES:
        known = (["auto"] if observed is not None else []) + list(FAMILIES)
        raise InputError(f"family must be one of {', '.join(map(repr, known))}, not {name!r}.")
    return FAMILIES[_OTHER_NAMES.get(name, name)]


def noun(family: Family | type[Family]) -> str:
    """Return what messages call this kind of response, such as "counts"."""
    return READERS[family.name].noun


def with_exposure(family: Family, y: Array, exposure: Any) -> Array:
    """Return y with the exposure that was passed to a function, if there is one."""
    if exposure is None:
        return y
    if not isinstance(family, Poisson):
        raise InputError(
            f"An exposure is the time or area over which counts were made. It has no meaning for {noun(family)}."
        )
    exposure = Observed.of(as_vector(exposure, "exposure", len(y)), "exposure")
    return encode_counts(replace(Observed.of(y[:, COUNT], "y"), exposure=exposure))


def with_strata(family: Family, y: Array, strata: Any, entry: Any) -> tuple[Family, Array]:
    """Return the family and y with the strata and entry times that were passed to a function, if there are any."""
    if strata is None and entry is None:
        return family, y
    if not isinstance(family, Cox):
        raise InputError(f"strata and entry are for survival times. They have no meaning for {noun(family)}.")
    if strata is not None:
        labels, codes = np.unique(stratum_labels(strata, len(y)), return_inverse=True)
        strata = replace(Observed.of(codes, "strata"), labels=labels.tolist())
    entry = None if entry is None else Observed.of(as_vector(entry, "entry", len(y)), "entry")
    return _with_risk_sets(family, y, strata, entry)


def stratum_labels(strata: Any, length: int) -> list[str]:
    """Check the strata, and return them as text, in which 1 and 1.0 are the same."""
    as_codes(strata, "strata", length, "rows")
    require_labels(strata, "strata")
    return [str(label).removesuffix(".0") for label in strata]


def on_scale(family: Family, y: Array, scale: Any, observed: Observed) -> tuple[Family, Array]:
    """Return the family and y under the option `response_scale`.

    Only an explicit "log" changes the response for every stage.
    """
    if not isinstance(scale, str) or scale not in RESPONSE_SCALES:
        raise InputError(f"response_scale must be one of {', '.join(map(repr, RESPONSE_SCALES))}, not {scale!r}.")
    if scale != "auto" and not family.is_measurement:
        raise InputError(f"The scale of the response can be set for a measurement, but not for {noun(family)}.")
    if scale != "log":
        return family, y
    observed.require(y > 0, "the scale 'log' needs values above 0 ('auto' takes any)")
    return LogGaussian(), np.log(y)


def in_terms_of(fitted: Family, observed: Observed, labels: Sequence[str] = ()) -> tuple[Family, Array]:
    """Encode a new response with the classes, the event or the scale of a fitted model.

    `labels` are the values that the fit saw in the column of classes or events, if they are known.
    """
    if fitted.classes is not None:
        known, codes = list(map(str, fitted.classes)), []
        _, firsts, inverse = np.unique(observed.values, return_index=True, return_inverse=True)
        for label, first in zip(observed.distinct(), firsts, strict=True):
            is_among_the_rest = known[0] == f"not {known[1]}" and (not labels or matches(label, labels))
            if not (found := matches(label, known) or ([0] if is_among_the_rest else [])):
                raise InputError(
                    f"{observed.where(int(first))}: the model knows no class {quote(label)}, only "
                    f"{listing(labels or known, 10)}.{suggest(label, labels or known)}"
                )
            codes.append(found[0])
        return fitted, np.array(codes, float)[inverse]
    if isinstance(fitted, Cox) and observed.event and not observed.event_value:
        shown = observed.event.distinct()
        # A 1 is the event beside 0, and may be censoring beside 2. So the fit's value holds only under its own coding.
        if matches(fitted.event_value, shown) and all(matches(label, labels) for label in shown):
            observed = replace(observed, event_value=fitted.event_value)
    family, y = READERS[fitted.name].read(observed)
    return on_scale(family, y, "log" if isinstance(fitted, LogGaussian) else "auto", observed)


def reading_notes(family: Family, subject: str) -> list[str]:
    """Return the sentences that tell the user what was assumed in reading the response."""
    note = READERS[family.name].note
    return [] if note is None else [note.format(subject=subject, **vars(family))]


def _likeliest_family(observed: Observed) -> type[Family]:
    """Choose the family for "auto". Counts are never guessed, unless there is an exposure."""
    if observed.event or observed.strata or observed.entry or observed.values.ndim == 2:
        return Cox
    if observed.exposure is not None:
        return Poisson
    n_values = len(np.unique(observed.values))
    if observed.positive_class is not None or n_values == 2:
        return Binomial
    return Multinomial if observed.labels and n_values > 2 else Gaussian


def _two_classes(observed: Observed) -> tuple[Family, Array]:
    """Read two classes, or one class against the rest."""
    values, firsts, sizes = np.unique(observed.values, return_index=True, return_counts=True)
    shown, rarest = observed.distinct(), int(sizes.argmin())
    refuse_misspelt(observed)
    wanted = observed.positive_class
    if len(values) > 2 and (wanted is None or (values % 1).any()):
        remedy = "Set one against the rest with --positive-class, keep two with --keep-class, or leave out --family"
        remedy = "Leave out --family and --positive-class" if (values % 1).any() else remedy
        raise InputError(
            f"{observed.subject} has {len(values):,} different values ({listing(shown)}), not two classes. The "
            f"rarest, {quote(shown[rarest])}, is in {count(int(sizes[rarest]), 'sample')}, first in "
            f"{observed.where(int(firsts[rarest]))}. {remedy}."
        )
    positive = usually_positive(shown) if wanted is None else find_label(wanted, shown, "--positive-class")
    negative = shown[1 - positive] if len(values) == 2 else f"not {shown[positive]}"
    return Binomial((negative, shown[positive])), 1.0 * (observed.values == values[positive])


def _several_classes(observed: Observed) -> tuple[Family, Array]:
    _, firsts, y, sizes = np.unique(observed.values, return_index=True, return_inverse=True, return_counts=True)
    shown, rarest = observed.distinct(), int(sizes.argmin())
    refuse_misspelt(observed)
    if sizes[rarest] == 1:
        hint = " If they are measurements, give --family gaussian." if all(map(str.isdecimal, shown)) else ""
        raise InputError(
            f"{observed.subject} has {len(shown):,} different values ({listing(shown)}), and "
            f"{quote(shown[rarest])} is in 1 sample only: {observed.where(int(firsts[rarest]))}. "
            f"A class needs at least two. Mend it, or name the classes to fit with --keep-class.{hint}"
        )
    return Multinomial(shown), 1.0 * y


def _survival(observed: Observed) -> tuple[Family, Array]:
    if (event := observed.event) is None:
        raise InputError("Survival needs --event, the column that says whether each time ended in the event.")
    observed.require(observed.numbers(Cox.name) >= 0, "a time cannot be negative")
    if (chosen := event_position(event, observed.event_value)) is None:
        raise InputError(
            f"{event.subject} has no event: it is {quote(event.distinct()[0])} from {event.where(0)} to the end."
        )
    happened = event.values == np.unique(event.values)[chosen]
    return _with_risk_sets(
        Cox(event_value=event.distinct()[chosen]),
        np.column_stack([observed.values, happened]),
        observed.strata,
        observed.entry,
    )


def _with_risk_sets(family: Cox, y: Array, strata: Observed | None, entry: Observed | None) -> tuple[Family, Array]:
    """Return the stratified family and its y of four columns, if there are strata or entry times."""
    if strata is None and entry is None:
        return family, y
    entries = np.full(len(y), FROM_THE_START)
    if entry is not None:
        entries = entry.numbers(Cox.name)
        entry.require(entries >= 0, "an entry cannot be negative")
        late = np.flatnonzero(entries >= y[:, TIME])
        if len(late):
            raise InputError(
                f"{entry.where(int(late[0]))}: the entry, {entries[late[0]]:g}, is not before the exit, "
                f"{y[late[0], TIME]:g} ({count(len(late), 'such row')} in all). Both must be on one clock, such as age."
            )
    if strata is not None:
        refuse_misspelt(strata)
    codes = np.zeros(len(y)) if strata is None else np.unique(strata.values, return_inverse=True)[1]
    labels = () if strata is None else tuple(strata.distinct())
    return StratifiedCox(event_value=family.event_value, strata=labels), np.column_stack([y, entries, codes])


READERS = {
    Gaussian.name: Reader("a measurement", lambda observed: (Gaussian(), observed.numbers(Gaussian.name))),
    Binomial.name: Reader(
        "two classes",
        _two_classes,
        ("positive_class",),
        "{subject} has two classes: {classes[1]!r} counts as positive and {classes[0]!r} as negative "
        "(--positive-class changes that).",
    ),
    Multinomial.name: Reader("several classes", _several_classes),
    Poisson.name: Reader("counts", lambda observed: (Poisson(), encode_counts(observed)), ("exposure",)),
    Cox.name: Reader(
        "survival times",
        _survival,
        ("event", "event_value", "strata", "entry"),
        "{event_value!r} is taken as the event, and the rest as censored (--event-value changes that).",
    ),
}
READERS |= {LogGaussian.name: READERS[Gaussian.name], StratifiedCox.name: READERS[Cox.name]}
