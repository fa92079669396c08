"""Reshaping long tables, which have one row for each sample and variable.

`load` widens such a table if --names-from is given. `join.responses` refuses one without that flag, and merges the rows
that a response file has for one sample.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from aclasso.errors import InputError
from aclasso.support.names import VARIABLE_LABEL, Remarks, count, fold, is_identifier, listing, quote
from aclasso.tables.clean.columns import find_column
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.limits import check_shape
from aclasso.tables.table import Table

_WIDEST, _FEWEST_VARIABLES = 60, 5


def widened(table: Table, options: ReadOptions, remarks: Remarks) -> Table:
    """Return a long table with one row for each sample and one column for each variable.

    Other columns stay if they are the same in all of a sample's rows. A pair of sample and variable that has no row
    becomes a gap.
    """
    names, values = (
        find_column([table], name or "", flag, options).position
        for name, flag in ((options.names_from, "--names-from"), (options.values_from, "--values-from"))
    )
    given = options.id_column and find_column([table], options.id_column, "--id-column", options).position
    keys = [given] if isinstance(given, int) else [j for j in _label_columns(table) if j not in (names, values)]
    if not keys:
        raise InputError(f"{table.source} needs a column that says whose value each row is. Give it as --id-column.")
    (firsts, samples), (first_uses, variables) = _codes(table, keys[0]), _codes(table, names)
    check_shape(table.source, len(firsts), len(first_uses))
    # For each sample and variable, `cells` holds the row of the long table with its value, or -1 if there is none.
    cells = np.full((len(firsts), len(first_uses)), -1)
    pairs, rows = np.unique(samples * len(first_uses) + variables, return_index=True)
    cells.flat[pairs] = rows
    if len(again := np.flatnonzero(cells[samples, variables] != np.arange(len(table)))):
        row = int(again[0])
        raise InputError(
            f"{table.where(row, values)}: {quote(table.text(row, keys[0]))} has a second value of "
            f"{quote(table.text(row, names))} ({count(len(again), 'such row')} in all). Keep one, give each replicate "
            "its own name, or choose other columns with --names-from and --id-column."
        )
    others = [j for j in range(len(table.names)) if j not in (names, values)]
    kept = [j for j in others if _follows(table, j, firsts[samples])]
    if dropped := [table.names[j] for j in others if j not in kept]:
        if wanted := [name for name in dropped if fold(name) in map(fold, options.named_columns)]:
            raise InputError(f"In {table.source}, {listing(wanted)} must be the same in all rows of a sample.")
        remarks.notes.append(f"Left out what varies within a sample of the long table: {listing(dropped)}.")
    rows, columns = np.column_stack([*[firsts] * len(kept), cells]), [*kept, *[values] * len(first_uses)]
    headings = [*(table.names[j] for j in kept), *(table.text(row, names) for row in first_uses)]
    return replace(
        table,
        names=headings,
        numbers=np.where(rows < 0, np.nan, table.numbers[rows, columns]),
        words=table.words[rows, columns] & (rows >= 0),
        text=lambda row, j: table.text(rows[row, j], columns[j]) if rows[row, j] >= 0 else "",
        place=lambda row, j: (
            table.place(rows[row, j], columns[j])
            if rows[row, j] >= 0
            else f"{quote(table.text(firsts[row], keys[0]))}, with no row for {quote(headings[j])}"
        ),
        key=table.names[keys[0]],
        not_variables={table.names[j]: "describes the samples" for j in kept},
        outcomes={},
    )


def one_row_each(table: Table, wanted: Sequence[str], remarks: Remarks) -> Table:
    """Merge a sample's rows, such as its visits, if each of the `wanted` columns has only one value among them.

    Each column takes its first value that is not missing. If a wanted column varies, the table is returned as it is.
    """
    names = table.samples or []
    rows_of = defaultdict(list)
    for row, name in enumerate(names):
        rows_of[name].append(row)
    if len(rows_of) == len(names) or table.sparse:
        return table
    is_filled, folded = table.words | ~np.isnan(table.numbers), set(map(fold, wanted))
    sources = np.full((len(rows_of), len(table.names)), -1)
    for (k, rows), j in product(enumerate(rows_of.values()), range(len(table.names))):
        filled = [row for row in rows if is_filled[row, j]]
        values = {table.text(row, j) if table.words[row, j] else table.numbers[row, j] for row in filled}
        if len(values) > 1 and fold(table.names[j]) in folded:
            return table
        sources[k, j] = (filled or rows)[0]
    remarks.notes.append(f"{table.source} has several rows for a sample. They agree in the columns that are used.")
    columns = np.arange(len(table.names))
    return replace(
        table,
        numbers=table.numbers[sources, columns],
        words=table.words[sources, columns],
        text=lambda row, j: table.text(sources[row, j], j),
        place=lambda row, j: table.place(sources[row, j], j),
        samples=list(rows_of),
    )


def refuse_long(table: Table, options: ReadOptions) -> None:
    """Refuse a table that looks long but was given without --names-from.

    The signs are that two columns of labels are crossed, that few columns vary with both, and that the response is
    constant within each label of the first.
    """
    if len(table.names) > _WIDEST or table.sparse or options.subject or options.independent_rows or options.names_from:
        return
    if len(labels := _label_columns(table)) < 2:
        return
    firsts, samples = _codes(table, labels[0])
    response = table.find(options.response) if options.response else None
    if response is not None and not _follows(table, response, firsts[samples]):
        return
    for names in labels[1:]:
        first_uses, variables = _codes(table, names)
        pairs = len(np.unique(samples * len(table) + variables))
        values = [
            table.names[j]
            for j in np.flatnonzero(table.words.mean(axis=0) < 0.5).tolist()
            if not any(_follows(table, j, rows) for rows in (firsts[samples], first_uses[variables]))
            and not is_identifier(table.names[j])
            and table.names[j]
        ]
        are_crossed = pairs > 0.9 * len(table) and pairs > len(firsts) * len(first_uses) / 2
        if are_crossed and values and len(first_uses) >= max(3 * len(values), _FEWEST_VARIABLES):
            raise InputError(
                f"{table.source} looks like a long table, with {len(firsts):,} samples and {len(first_uses):,} "
                f"variables. "
                f"Give --names-from {quote(table.names[names])} --values-from {quote(values[-1])}. If its rows are "
                f"repeated measures, give --subject {quote(table.names[labels[0]])}."
            )


def _label_columns(table: Table) -> list[int]:
    """Return the columns of labels whose values repeat, with the likeliest to name the samples first."""
    columns = [j for j, name in enumerate(table.names) if is_identifier(name) or table.words[:, j].mean() > 0.5]
    columns = [j for j in columns if 1 < len(set(table.texts(j))) <= len(table) / 2]
    return sorted(
        columns, key=lambda j: (bool(VARIABLE_LABEL.fullmatch(table.names[j])), not is_identifier(table.names[j]))
    )


def _codes(table: Table, column: int) -> tuple[np.ndarray, np.ndarray]:
    """Number a column's labels in the order of the file. Return the first row of each label, and each row's number."""
    places: dict[str, int] = {}
    codes = np.array([places.setdefault(text, len(places)) for text in table.texts(column)])
    return np.unique(codes, return_index=True)[1], codes


def _follows(table: Table, column: int, rows: np.ndarray) -> bool:
    """Return whether the cell in each row i of a column equals the cell in row `rows[i]`."""
    values = _codes(table, column)[1] if table.words[:, column].any() else table.numbers[:, column]
    return np.array_equal(values, values[rows], equal_nan=True)
