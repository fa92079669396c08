"""Loading the data and the response file, and lining up their rows.

`load_tables` is the first step of reading, both for a fit and for a prediction. Rows are matched by name if both files
name their samples, and otherwise by position.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from aclasso.errors import InputError
from aclasso.support.names import Remarks, count, is_unnamed, listing, matches, repeated
from aclasso.tables.clean.gaps import blank_undetected
from aclasso.tables.clean.samples import transpose_hint, with_names
from aclasso.tables.join.affixes import match_across_affixes, match_rewritten
from aclasso.tables.options import Guided, ReadOptions
from aclasso.tables.parse.load import load
from aclasso.tables.parse.long import one_row_each, refuse_long
from aclasso.tables.table import Table

_LEADING = 1  # columns in which numbers may be names


def load_tables(source: str, options: ReadOptions, remarks: Remarks, needed: Collection[str] = ()) -> list[Table]:
    """Return the data and, if there is one, the response file, with the same samples in the same order.

    `needed` names further columns that the caller will read, which must not be mistaken for sample names.
    """
    responses = options.response_file and _load_responses(options.response_file, options, remarks, needed)
    samples = () if not isinstance(responses, Table) or responses.only_counted else responses.samples or ()
    data = load(source, Guided(**vars(options), samples=tuple(samples)), remarks, needed)
    if data.why_no_variables:
        raise InputError(f"{data.source} {data.why_no_variables}")
    if not set(needed) & set(data.names):
        refuse_long(data, options)
    if options.missing == "low":
        blank_undetected(data, options)
    if not isinstance(responses, Table):
        return [data]
    if options.response_id_column is None and not _share_names(data, responses):
        responses = _named_like(responses, data)
    if options.id_column is None and not _share_names(data, responses):
        data = _named_like(data, responses)
    if not _both_named(data, responses) and (key := _shared_key(data, responses, [*options.named_columns, *needed])):
        data, responses = with_names(data, key[0]), with_names(responses, key[1])
    if _both_named(data, responses):
        responses = match_rewritten(data, responses, remarks)
        if not _share_names(data, responses):
            quantity = None if options.names_from else options.values_from
            data, responses = match_across_affixes(data, responses, quantity, remarks)
        if options.response is not None or needed:
            responses = one_row_each(responses, [*options.named_columns, *needed], remarks)
        return _join_by_name(data, responses, options, remarks)
    return _join_by_position(data, responses, options, remarks)


def _load_responses(source: str, options: ReadOptions, remarks: Remarks, needed: Collection[str]) -> Table:
    """Load the response file. The flags for the data's layout are tried only if it cannot be read without them."""
    given = replace(
        options,
        response_file=None,
        transpose=False,
        names_from=None,
        values_from=None,
        id_column=options.response_id_column,
        sheet=options.response_sheet,
    )
    detected = replace(given, delimiter=None, skip_lines=None, header="auto", r_object=None)
    try:
        said = Remarks()
        table = load(source, detected, said, needed)
    except InputError:
        if given == detected:
            raise
        said = Remarks()
        table = load(source, given, said, needed)
    response = options.response if options.transpose else None  # the file may be laid out like the data
    if response and not matches(response, table.names) and matches(response, table.texts(0)):
        table = table.transposed(table.texts(0), range(1, len(table.names)))
    remarks.notes += said.notes
    remarks.warnings += said.warnings
    return table


def _share_names(one: Table, other: Table) -> bool:
    """Return whether two tables have a sample name in common. Mere row numbers do not count."""
    counted = one.only_counted or other.only_counted
    return not counted and bool(set(one.samples or ()) & set(other.samples or ()))


def _named_like(table: Table, other: Table) -> Table:
    """Take the sample names from a column that holds most of the other file's names, or that has the same heading."""
    names = set(other.samples or ())
    # Names may look like numbers. Those that merely count the rows could match any column of small numbers.
    n_leading = 0 if other.only_counted else _LEADING
    may_be_names = table.words.all(axis=0) | (np.arange(len(table.names)) < n_leading)
    for j in np.flatnonzero(may_be_names).tolist():
        if not table.words[:, j].all() and len(set(table.texts(j))) < len(table):
            continue
        if len(names.intersection(table.texts(j))) > min(len(names), len(table)) / 2:
            return with_names(table, j)
    column = table.find(other.id_column) if other.id_column else None
    return table if column is None else with_names(table, column)


def _shared_key(data: Table, responses: Table, variables: list[str]) -> tuple[int, int] | None:
    """Find a column that both files have, in which the same codes tell the rows apart."""
    for theirs, name in enumerate(responses.names):
        if is_unnamed(name) or matches(name, variables) or (ours := data.find(name)) is None:
            continue
        codes, others = set(data.texts(ours)), set(responses.texts(theirs))
        distinct = len(codes) == len(data) and len(others) == len(responses)
        if distinct and len(responses.names) > 1 and len(codes & others) > min(len(codes), len(others)) / 2:
            return ours, theirs
    return None


def _both_named(data: Table, responses: Table) -> bool:
    """Return whether both tables have sample names by which they can be joined."""
    if data.samples is None or responses.samples is None:
        return False
    # R counts rows from 1 and pandas from 0, so row numbers are names only if they agree in full.
    return not (data.only_counted or responses.only_counted) or set(data.samples) == set(responses.samples)


def _join_by_name(data: Table, responses: Table, options: ReadOptions, remarks: Remarks) -> list[Table]:
    """Keep the samples that both tables have, in the data's order, and remark on the others."""
    ours = data.samples or []
    theirs = responses.samples or []
    rows = {name: row for row, name in enumerate(theirs) if name}
    matched = [row for row, name in enumerate(ours) if name in rows]
    if not matched:
        hint = " Check them, or choose the columns with --id-column and --response-id-column."
        raise InputError(
            f"No sample name in {data.source} ({listing(ours, 3)}) is also in {responses.source} "
            f"({listing(theirs, 3)}).{transpose_hint(options) if rows.keys() & set(data.names) else hint}"
        )
    known = set(ours)
    if twice := repeated(name for name in theirs if name in known):
        raise InputError(
            f"{responses.source} has more than one row for {listing(twice)}. Keep one row per sample, or "
            "choose another column with --response-id-column."
        )
    for table, other, unmatched in (
        (data, responses, [name for name in ours if name not in rows]),
        (responses, data, [name for name in theirs if name not in known]),
    ):
        if unmatched:
            remarks.exclude(
                len(unmatched), f"of {table.source} with no match in {other.source}", listing(unmatched, 10)
            )
    if len(matched) < min(len(ours), len(theirs)):
        remarks.warnings.append("Both files have samples that the other lacks. Are they spelled alike?")
    remarks.notes.append(f"Matched {count(len(matched), 'sample')} to {responses.source} by name.")
    return [data.take(matched), responses.take([rows[ours[row]] for row in matched])]


def _join_by_position(data: Table, responses: Table, options: ReadOptions, remarks: Remarks) -> list[Table]:
    """Pair the rows in their given order, with a warning. The tables must have the same length."""
    names_are_columns = bool(set(responses.samples or ()) & set(data.names)) and not responses.only_counted
    if len(data) != len(responses) or names_are_columns:
        turned = names_are_columns or len(responses) in (len(data.names), len(data.names) - 1)
        hint = " Give both files a column of sample names (--id-column, --response-id-column)."
        raise InputError(
            f"{data.source} has {count(len(data), 'sample')} and {responses.source} has {len(responses):,}, "
            f"and they have no sample names in common.{transpose_hint(options) if turned else hint}"
        )
    remarks.warnings.append(
        f"The rows of {responses.source} were matched to {data.source} by position, as the files do not both "
        "have sample names. Make sure that their order is the same."
    )
    if responses.samples and (data.samples is None or data.only_counted):
        data = replace(data, samples=responses.samples)
    return [data, responses]
