"""The reader of Excel workbooks, xlsx and xls.

One sheet is turned into rows of text, and then goes through `parse.layout` and `parse.grid` as a text file does.
"""

import io
import re
import zipfile
from dataclasses import replace
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from aclasso.errors import InputError, suggest
from aclasso.support.names import Remarks, fold, listing, matches, quote
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.cells import GAP, CellReader, detect_decimal
from aclasso.tables.parse.grid import to_table
from aclasso.tables.parse.layout import Row, find_table
from aclasso.tables.parse.limits import check_shape, check_text
from aclasso.tables.parse.unpack import guarded
from aclasso.tables.table import Table

_TOP_ROWS = 50
_FILLED_CELL = re.compile(rb""" r=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_SHARED_TEXT = re.compile(rb""" t=["']s["'][^>]*>\s*<v>(\d+)""")
_NEVER_COMPUTED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def read(source: str, data: bytes, options: ReadOptions, remarks: Remarks) -> Table:
    why_empty = _inspect(source, data) if data.startswith(b"PK") else ""
    source, cells = guarded(data, lambda: _load(source, data, options))
    values = dict(enumerate(cells, start=1))
    values = {line: row for line, row in values.items() if line > (options.skip_lines or 0)}
    # Only numbers that were typed as text have a decimal mark; the real ones are then written to match.
    typed = [(line, GAP.join(cell for cell in row if isinstance(cell, str))) for line, row in values.items()]
    decimal = options.decimal_mark or detect_decimal(source, typed)
    rows = [Row(line, GAP.join(_as_text(cell, decimal) for cell in row)) for line, row in values.items()]
    layout = find_table(source, rows, options, remarks)
    if why_empty:
        remarks.warnings.append(why_empty.strip())
    return replace(to_table(source, layout, CellReader(decimal, options.na_value), "row"), why_empty=why_empty)


def _load(source: str, data: bytes, options: ReadOptions) -> tuple[str, list[list[Any]]]:
    """Return the source's name for messages, with the sheet if there are several, and that sheet's cells."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise InputError(f"{source} is protected by a password. Save it without one.") from None
    title = _choose_sheet(source, book, options)
    if len(book.sheet_names) > 1:
        source += f" (sheet {quote(title)})"
    return source, _cells(book.get_sheet_by_name(title))


def _inspect(source: str, data: bytes) -> str:
    """Check the size of an xlsx file, and return a warning if it has formulas that were never computed, or else "".

    Both must be seen in the XML: the library allocates the whole rectangle up to the last cell, and reads a formula
    with no value as empty.
    """
    lacks_values = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        shared = archive.read("xl/sharedStrings.xml") if "xl/sharedStrings.xml" in archive.namelist() else b""
        lengths = dict(enumerate(map(len, shared.split(b"</si>"))))
        for xml in (archive.read(name) for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+", name)):
            check_text(source, sum(lengths.get(int(found[1]), 0) for found in _SHARED_TEXT.finditer(xml)))
            rows, letters = 0, b""
            for column, row in map(re.Match.groups, _FILLED_CELL.finditer(xml)):
                rows = max(rows, int(row))
                letters = column if (len(column), column) > (len(letters), letters) else letters
            check_shape(source, rows, sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])))
            lacks_values |= _NEVER_COMPUTED.search(xml) is not None
    if not lacks_values:
        return ""
    return f" {source} has formulas that were never computed. Open it in a spreadsheet program and save it."


def _choose_sheet(source: str, book: Any, options: ReadOptions) -> str:
    """Return the title of the sheet that --sheet names, or else of the one visible sheet with a table.

    Among several tables, the one that names the response is taken. If that does not settle it, the user is asked.
    """
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = [sheet.name for sheet in sheets]
    if (wanted := options.sheet) is not None:
        if found := matches(wanted, titles):
            return titles[found[0]]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
            return titles[int(wanted) - 1]
        raise InputError(f"{source} has no sheet {quote(wanted)}, only {listing(titles, 10)}.{suggest(wanted, titles)}")
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if len(visible) == 1:
        return visible[0]
    tops = {title: _top_rows(book.get_sheet_by_name(title)) for title in visible}
    tables = [title for title, top in tops.items() if sum(len(row) > 1 for row in top) > 1]
    tables = tables or [title for title, top in tops.items() if any(top)] or titles[:1]
    if len(tables) > 1 and options.response is not None and options.response_file is None:
        response = fold(options.response)
        tables = [title for title in tables if any(response in row for row in tops[title])] or tables
    if len(tables) > 1:
        raise InputError(
            f"{source} has several sheets with data: {listing(tables, 10)}. "
            "Choose one with --sheet (--response-sheet for the response file)."
        )
    return tables[0]


def _top_rows(sheet: Any) -> list[list[str]]:
    return [[fold(str(cell)) for cell in row if cell != ""] for row in sheet.to_python(nrows=_TOP_ROWS)]


def _cells(sheet: Any) -> list[list[Any]]:
    """Return a sheet's cells, with the value of a range that is merged down the sheet in each of its cells.

    Cells that are merged only across the sheet are titles, and stay as they are.
    """
    cells = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if bottom > top and top < len(cells) and left < len(cells[top]):
            width = len(cells[top][left : right + 1])
            for row in cells[top : bottom + 1]:
                row[left : left + width] = [cells[top][left]] * width
    return cells


def _as_text(cell: object, decimal: str) -> str:
    """Write a cell as text, with this decimal mark, and a date without a time of midnight."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    return str(cell).upper() if isinstance(cell, bool) else str(cell).removesuffix(" 00:00:00").replace(GAP, " ")
