"""Choosing the columns that become variables, and saying why the others do not.

`tables.dataset` calls this once `roles` has found the response and the covariates.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from aclasso.support.names import (
    Remarks,
    count,
    date_like,
    is_unnamed,
    listing,
    make_unique,
    matching,
    quote,
    repeated,
)
from aclasso.tables.clean.columns import Column, all_numbers, no_such_column
from aclasso.tables.clean.samples import identifier_columns, looks_transposed, transpose_hint
from aclasso.tables.options import ReadOptions
from aclasso.tables.table import Table

REPEATED_SAMPLES = "Repeated sample names"
EMPTY = "has no values"
TEXT = "is text"
IDENTIFIER = "looks like row numbers or sample codes"
UNNAMED = "has no name"
EXCLUDED = "was excluded"
COUNTER = "is a read counter's total, not a gene"
COUNTERS = (
    *("__no_feature", "__ambiguous", "__too_low_aQual", "__not_aligned", "__alignment_not_unique"),  # HTSeq
    *("N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"),  # STAR
)
_KEEP = " Give one as --keep to use it."
_ADVICE = {TEXT: " Give one as --covariate to encode it.", IDENTIFIER: _KEEP, COUNTER: _KEEP, "is an identifier": _KEEP}


class Variables(NamedTuple):
    """The chosen variables: their values, their unique names, and the column that each comes from."""

    X: np.ndarray
    names: list[str]
    columns: list[Column]


def unique_names(table: Table) -> list[str]:
    """Return a distinct name for each column. One without a name is called by its number, as in 'column 3'."""
    return make_unique([name or f"column {j + 1}" for j, name in enumerate(table.names)])


def choose_variables(
    tables: Sequence[Table], options: ReadOptions, used: Sequence[str], numeric_covariates: Sequence[str] = ()
) -> tuple[Variables, dict[str, str]]:
    """Return the data's numeric columns, except those `used` otherwise, and why each of the rest is left out.

    The `numeric_covariates` are treated as if --keep named them.
    """
    table = tables[0]
    names = unique_names(table)
    kept = _positions(tables, options.keep, "--keep", options)
    kept |= {table.names.index(name) for name in numeric_covariates}
    # These columns are left out without a remark.
    silent = {j for j, name in enumerate(table.names) if name in used}
    if table.id_column is not None:
        silent |= {table.names.index(table.id_column)} - kept
    reasons = dict.fromkeys(set(identifier_columns(table)) - kept if not options.transpose else (), IDENTIFIER)
    empty = np.isnan(table.numbers).all(axis=0) & ~table.words.any(axis=0)
    aside = dict.fromkeys(COUNTERS, COUNTER) | dict(table.not_variables)
    for j, name in enumerate(table.names):
        if name in aside and j not in kept:
            reasons[j] = aside[name]
        if is_unnamed(name) and j not in kept:
            reasons.setdefault(j, UNNAMED)
            if empty[j] or reasons[j] == IDENTIFIER:
                silent.add(j)
    reasons |= dict.fromkeys(np.flatnonzero(empty).tolist(), EMPTY)
    reasons |= dict.fromkeys(_positions(tables, options.exclude, "--exclude", options), EXCLUDED)

    # Only the few columns that are not plain numbers are looked at one by one.
    unusual = table.words.any(axis=0) | np.isinf(table.numbers).any(axis=0)
    unusual |= [name in table.factors for name in table.names]
    converted = []
    for j in np.flatnonzero(unusual).tolist():
        if j in silent or reasons.get(j, IDENTIFIER) != IDENTIFIER:
            continue
        if Column(table, j).is_text() and (j not in kept or table.words[:, j].any()):
            reasons[j] = TEXT
        elif j not in reasons:
            converted.append(Column(table, j))
    chosen = [j for j in range(len(names)) if j not in silent and j not in reasons]
    X = table.numbers.take(chosen, axis=1)
    for column, values in zip(converted, all_numbers(converted, "leave the column out with --exclude"), strict=True):
        X[:, bisect_left(chosen, column.position)] = values
    left_out = {names[j]: reasons[j] for j in sorted(reasons) if j not in silent}
    return Variables(X, [names[j] for j in chosen], [Column(table, j) for j in chosen]), left_out


def _positions(tables: Sequence[Table], wanted: Sequence[str], flag: str, options: ReadOptions) -> set[int]:
    """Return the positions of the data's columns that a flag names.

    A name may be the one in the file, which several columns can share, or the unique one, or a pattern.
    """
    if not wanted:
        return set()
    data, positions = tables[0], set()
    by_name: dict[str, list[int]] = defaultdict(list)
    for j, spellings in enumerate(zip(data.names, unique_names(data), strict=True)):
        for spelling in set(spellings):
            by_name[spelling].append(j)
    elsewhere = [*data.not_samples, *(name for table in tables[1:] for name in table.names)]
    for name in wanted:
        found = by_name.get(name) or matching(name, data.names)
        if not found and not matching(name, elsewhere):
            raise no_such_column(tables, name, flag, options)
        positions.update(found)
    return positions


def describe_left_out(left_out: Mapping[str, str], remarks: Remarks) -> None:
    """Add one remark for each reason for which columns were left out."""
    by_reason = defaultdict(list)
    for name, reason in left_out.items():
        by_reason[reason].append(name)
    for reason, names in by_reason.items():
        subject = "it" if len(names) == 1 else "each"
        (remarks.warnings if reason in (UNNAMED, COUNTER) else remarks.notes).append(
            f"Left out {count(len(names), 'column')}, as {subject} {reason}: {listing(names, 10)}."
            + _ADVICE.get(reason, "")
        )


def warn_of_names(table: Table, columns: Sequence[Column], options: ReadOptions, remarks: Remarks) -> None:
    """Warn of names that suggest a fault: repeated names, dates as variable names, and genes as sample names."""
    twice = set(repeated(table.names))
    if names := list(dict.fromkeys(column.name for column in columns if column.name in twice)):
        remarks.warnings.append(
            f"Repeated variable names: {listing(names)}. They are kept apart in the order of the file, "
            f"as {quote(names[0])}, {quote(names[0] + ' (2)')} and so on."
        )
    if dates := date_like([column.name for column in columns]):
        remarks.warnings.append(
            f"Variable names that look like dates: {listing(dates)}. Spreadsheets do this to genes such as "
            "SEPT2 and MARCH1. They are kept as they are."
        )
    if options.subject is None and not options.independent_rows and (samples := repeated(table.samples or ())):
        remarks.warnings.append(
            f"{REPEATED_SAMPLES}: {listing(samples)}. If these are repeated measures, give --subject, "
            "or held-out errors will look too good."
        )
    if looks_transposed(table):
        remarks.warnings.append(f"The sample names in {table.source} look like genes.{transpose_hint(options)}")


def sample_names(table: Table) -> list[str]:
    """Return the sample names, or the row numbers from 1 if the table has none."""
    return table.samples or [str(row + 1) for row in range(len(table))]


def describe_sample_names(table: Table, remarks: Remarks) -> None:
    if table.id_column is not None and not is_unnamed(table.id_column):
        remarks.notes.append(f"Sample names are from the column {quote(table.id_column)}.")
    elif table.id_column is not None:
        remarks.notes.append("Sample names are from the unnamed column at the start.")
