"""Making a `Table` of cells that arrive as text, from delimited files and the sheets of workbooks.

`load` calls `read_lines` for plain text, and most text formats call `read_known`. The work is shared among `delimited`
(the cells), `layout` (the header) and `cells` (the numbers).
"""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from aclasso.errors import InputError
from aclasso.support.names import Remarks, quote, tidy
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.cells import GAP, CellReader, detect_decimal
from aclasso.tables.parse.delimited import detect_delimiter, split_rows
from aclasso.tables.parse.layout import Layout, Row, find_table
from aclasso.tables.parse.limits import check_shape
from aclasso.tables.table import Table, describe_column

_NEAR_THE_START = 8
_CORNER_ROWS = 100


def read_lines(source: str, lines: list[str], options: ReadOptions, remarks: Remarks) -> Table:
    """Read delimited text, and detect the delimiter, header and decimal mark unless the options give them."""
    skip = options.skip_lines or 0
    if next((line for line in lines if line.strip()), "").lstrip().startswith(("<?xml", "<!", "<html", "{")):
        raise InputError(f"{source} is a web page, XML or JSON, not a table. Save the table as CSV or xlsx.")
    delimiter = options.delimiter_mark or detect_delimiter(lines[skip:])
    every_row = split_rows(source, lines, delimiter, skip)
    names, rows, _ = layout = find_table(source, every_row, options, remarks)
    one_name = all(row.width == 1 for row in every_row if row.line < rows[0].line)
    del every_row
    if delimiter == "," and options.delimiter is None and one_name and len(names) == 2 and not names[0]:
        _refuse_split_decimals(source, rows)
    # Semicolons are the mark of countries where 1.234 is over a thousand.
    texts = [(row.line, row.text) for row in rows]
    decimal = options.decimal_mark or detect_decimal(source, texts, distrust_points=delimiter == ";")
    if decimal == ",":
        remarks.notes.append(f"Numbers in {source} were read with decimal commas.")
    elif options.decimal is None and delimiter != "," and _points_may_group_thousands(rows):
        remarks.warnings.append(
            f"Every point in {source} has three digits after it, and was read as a decimal mark. "
            "If 1.234 is over a thousand, give --decimal comma."
        )
    return to_table(source, layout, CellReader(decimal, options.na_value), "line")


def read_known(source: str, lines: list[str], options: ReadOptions, remarks: Remarks) -> Table:
    """Read a format that is known to have its header in the first line that is not empty.

    Callers blank the lines above the header rather than remove them, so that messages have the file's line numbers.
    """
    delimiter = delimiter_of(next(filter(None, lines)))
    # Here `transpose` turns nothing. It keeps `find_table` from dropping rows as units or as having no sample name.
    known = replace(options, delimiter=delimiter, skip_lines=0, header="yes", transpose=True)
    return read_lines(source, lines, known, remarks)


def delimiter_of(header: str) -> str:
    """Return the delimiter of a known format: the tab that tools write, or a spreadsheet's semicolon or comma."""
    return "\t" if "\t" in header else max("\t;,", key=header.count)


def header_cells(header: str) -> list[str]:
    """Split a header roughly, which is enough to recognise a format. A delimiter inside quotes also splits it."""
    return [cell.strip(' "') for cell in header.split(delimiter_of(header))]


def _points_may_group_thousands(rows: list[Row]) -> bool:
    """Return whether the top left corner looks like German counts, with 987 and 1.234 in one column."""
    columns = zip(*(row.first_cells for row in rows[:_CORNER_ROWS]), strict=True)
    mixed = False
    for cells in columns:
        dotted = [cell for cell in cells if re.fullmatch(r"-?\d*\.\d+", cell)]
        if not all(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", cell) for cell in dotted):
            return False
        mixed |= bool(dotted) and any(re.fullmatch(r"\d{3}", cell) for cell in cells)
    return mixed


def _refuse_split_decimals(source: str, rows: list[Row]) -> None:
    """Refuse rows such as 1,5 and 2,25, which may be one column of decimals, or R's row names and whole numbers."""
    starts = [row.text.partition(GAP)[0] for row in rows]
    counts_rows = any(starts == [str(first + row) for row in range(len(rows))] for first in (0, 1))
    if not counts_rows and all(re.fullmatch(r"-?\d+\0\d+", row.text) for row in rows):
        raise InputError(
            f"{source}, line {rows[0].line}: {quote(rows[0].text.replace(GAP, ','))} may be one number or "
            "two cells. Give --delimiter semicolon for one number, or --delimiter comma for two cells."
        )


def to_table(source: str, layout: Layout, reader: CellReader, unit: str) -> Table:
    """Convert the cells of a layout into a `Table`. `unit` is what messages call a row: "line" or "row"."""
    names, rows, annotations = layout
    check_shape(source, len(rows), len(names))
    numbers = np.empty((len(rows), len(names)))
    words = np.zeros(numbers.shape, dtype=bool)
    reader.read_rows([row.text for row in rows], numbers, words)

    @cache
    def bounds(row: int) -> np.ndarray:
        """Return the offset at which each cell of a row starts, and one more for the end of the last."""
        characters = np.frombuffer(f"{GAP}{rows[row].text}{GAP}".encode("latin-1", "replace"), np.uint8)
        return np.flatnonzero(characters == 0).astype(np.uint32)

    def text(row: int, column: int) -> str:
        if column < _NEAR_THE_START:  # names are usually here, and need no index of the row
            return tidy(rows[row].text.split(GAP, column + 1)[column])
        return tidy(rows[row].text[bounds(row)[column] : bounds(row)[column + 1] - 1])

    def place(row: int, column: int) -> str:
        return f"{unit} {rows[row].line}, {describe_column(names, column)}"

    return Table(
        source, names, numbers, words, text, place, not_variables=dict.fromkeys(annotations, "describes the samples")
    )
