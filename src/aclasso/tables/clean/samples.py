"""Finding the samples in a table: which way round it is, and which columns name the rows instead of measuring them.

`parse.load` calls `drop_totals`, and then either `transpose` or `name_samples`.
"""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from aclasso.errors import InputError, suggest
from aclasso.support.names import (
    VARIABLE_LABEL,
    Remarks,
    count,
    fold,
    is_identifier,
    is_unnamed,
    listing,
    matches,
    numbered,
    quote,
)
from aclasso.tables.options import ReadOptions
from aclasso.tables.table import Table

_TOO_LONG_FOR_CHANCE = 5  # rows that count upwards
_LEADING_COLUMNS = 3  # a table that was saved and read repeatedly gains one of row numbers each time
_TOTAL = re.compile(r"(?:(?:grand )?totals?|sum|mean|average|median|sd|stdev|summe|gesamt):?", re.IGNORECASE)
_SAMPLE_NAMES = re.compile(r"#?sample[ _.-]?(?:id|name)", re.IGNORECASE)
_GENE = re.compile(r"ENS[A-Z]*[GT]\d{6,}.*|.+_at|ILMN_\d+|cg\d{8}|(?i:gene|probe)[ _]?\d+")


def name_samples(table: Table, options: ReadOptions, needed: Collection[str]) -> Table:
    """Take the sample names from --id-column, or else from the likeliest column, if there is one.

    A column that is `needed`, or that another flag than --subject names, is never guessed to hold them.
    """
    if options.id_column is not None:
        return with_names(table, _id_column(table, options.id_column))
    claimed = {fold(name) for name in (*options.named_columns, *needed)} - {fold(options.subject or "")}
    free = [j for j in identifier_columns(table) if fold(table.names[j]) not in claimed]
    leading = next((j for j in range(len(table.names)) if j not in free or not _counts_rows(table, j)), None)
    if leading is not None and leading not in free and _is_unique_text(table, leading):
        free += [leading] if fold(table.names[leading]) not in claimed else []
    if not free or len(table.names) == 1:
        return table
    # Names are better than row numbers, and either is better than a label that several rows share.
    best = min(free, key=lambda j: (len(set(table.texts(j))) < len(table), _counts_rows(table, j), j))
    return with_names(table, best)


def with_names(table: Table, column: int) -> Table:
    """Return the table with its sample names taken from this column."""
    name = table.names[column]
    counted = _counts_rows(table, column) and table.numbers[0, column] in (0, 1) and is_unnamed(name)
    samples = table.texts(column)
    if all(re.fullmatch(r"\d+[.,]0", sample) for sample in samples):  # whole numbers that were kept as floats
        samples = [sample[:-2] for sample in samples]
    return replace(table, samples=samples, id_column=name, only_counted=counted)


def identifier_columns(table: Table) -> list[int]:
    """Return the columns that hold row numbers or sample codes, going by their name, place and values."""
    found: list[int] = []
    for j, name in enumerate(table.names):
        leading = j == len(found) and j < _LEADING_COLUMNS and _is_leading_identifier(table, j)
        leading |= j == 0 and _SAMPLE_NAMES.fullmatch(name) is not None  # even names such as 310.20451
        if leading or (is_identifier(name) and _is_whole(table, j) and _is_filled(table, j)):
            found.append(j)
    return found


def _is_leading_identifier(table: Table, column: int) -> bool:
    """Return whether a leading column is unnamed, counts the rows, or has distinct codes such as 007."""
    if not _is_filled(table, column):
        return False
    if is_unnamed(table.names[column]):
        return True
    if len(table) >= _TOO_LONG_FOR_CHANCE and _counts_rows(table, column):
        return True
    if not _is_whole(table, column) or table.words[:, column].any():
        return False
    codes = table.texts(column)
    return len(set(codes)) == len(codes) and any(re.fullmatch(r"0\d+", code) for code in codes)


def _is_filled(table: Table, column: int) -> bool:
    """Return whether a column has any cell that is not missing."""
    return bool(table.words[:, column].any() or not np.isnan(table.numbers[:, column]).all())


def _is_whole(table: Table, column: int) -> bool:
    """Return whether all numbers in a column are whole. Words and gaps are ignored."""
    values = table.numbers[:, column]
    return bool(np.all((values == np.floor(values)) | np.isnan(values)))


def _counts_rows(table: Table, column: int) -> bool:
    """Return whether a column holds whole numbers that rise by 1 from each row to the next."""
    values = table.numbers[:, column]
    return bool(values[0].is_integer() and np.array_equal(values, values[0] + np.arange(len(table))))


def _is_unique_text(table: Table, column: int) -> bool:
    """Return whether a column could name the samples. A few repeats are allowed, and reported later."""
    return table.words[:, column].mean() > 0.5 and len(set(table.texts(column))) >= 0.8 * len(table)


def _id_column(table: Table, name: str) -> int:
    if (column := table.find(name)) is None:
        raise InputError(f"{table.source} has no column {quote(name)} to take names from.{suggest(name, table.names)}")
    return column


def drop_totals(table: Table, options: ReadOptions, needed: Collection[str], remarks: Remarks) -> Table:
    """Drop rows such as 'Total' and 'Mean' from the foot of a spreadsheet."""
    end = len(table)
    wanted = {fold(name) for name in (*options.named_columns, *needed)} if options.transpose else set()
    while end > 1 and _TOTAL.fullmatch(label := table.text(end - 1, 0)) and fold(label) not in wanted:
        end -= 1
    if end == len(table) or len(set(labels := table.texts(0))) < len(table):  # a category, or a gene
        return table
    remarks.warnings.append(
        f"Dropped {listing(labels[end:])} from the foot of {table.source}, as a summary of the other rows. "
        "If that is wrong, rename it."
    )
    return table.take(range(end))


def transpose(table: Table, options: ReadOptions, remarks: Remarks) -> Table:
    """Turn a table that has one row per variable, leaving out columns that only describe the variables."""
    has_numbers = ~np.isnan(table.numbers).all(axis=0)
    labels = [j for j in identifier_columns(table) if not _is_counted_sample(table, j)]
    labels += [j for j, name in enumerate(table.names) if VARIABLE_LABEL.fullmatch(name)]
    labels += np.flatnonzero(table.words.mean(axis=0) > 0.5).tolist()
    if table.describing is not None:
        labels = [j for j, name in enumerate(table.names) if name in table.describing]
    if options.id_column is not None:
        labels.append(chosen := _id_column(table, options.id_column))
        names = table.texts(chosen)
    elif labels:
        names = table.texts(min(labels, key=lambda j: (_counts_rows(table, j), j)))
    else:
        names = numbered(len(table))
        remarks.warnings.append(
            f"Found no variable names in {table.source}, so they are x1, x2 and so on, and every column is "
            "a sample. If one holds the names, give it as --id-column."
        )
    excluded = [j for name in options.exclude for j in matches(name, table.names)]
    aside = {*labels, *excluded, *np.flatnonzero(~has_numbers).tolist()}
    columns = [j for j in range(len(table.names)) if j not in aside]
    if not columns:
        raise InputError(f"{table.source} has no column of numbers to be a sample with --transpose.")
    if len(aside) > 1:
        remarks.notes.append(
            f"{count(len(aside), 'column')} of {table.source} are not samples: "
            f"{listing(table.names[j] for j in sorted(aside))}."
        )
    turned = table.transposed(names, columns)
    if table.names == numbered(len(table.names)):  # the file had no header
        return replace(turned, samples=None)
    return replace(turned, not_samples=tuple(table.names[j] for j in excluded))


def _is_counted_sample(table: Table, column: int) -> bool:
    """Return whether a column of counts is a sample, although it has a heading such as 'sample' or 'liver_id'."""
    name = table.names[column]
    return column > 0 and not is_unnamed(name) and not _counts_rows(table, column)


def looks_transposed(table: Table) -> bool:
    """Return whether the sample names, or their heading, look like those of genes or other variables."""
    samples = (table.samples or [])[:100]
    genes = sum(bool(_GENE.fullmatch(name)) for name in samples)
    return bool(VARIABLE_LABEL.fullmatch(table.id_column or "")) or genes > len(samples) / 2


def transpose_hint(options: ReadOptions) -> str:
    """Return the advice to add --transpose, or to leave it out if it was given."""
    if options.transpose:
        return " The samples seem to be in rows already: leave out --transpose."
    return " The table seems to have variables in rows and samples in columns: add --transpose."
