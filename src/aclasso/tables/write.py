"""Writing CSV files that are safe to open in a spreadsheet.

Reports and the workflow write their tables with this module. `write_long` is its faster form for very long tables.
"""

import csv
import io
from pathlib import Path
from typing import Any

from aclasso.support.files import write_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(table: Any, path: str | Path) -> None:
    write_text(path, csv_text(table))


def csv_text(table: Any, header: bool = True) -> str:
    """Return the CSV text of a DataFrame without its index, or of a mapping from names to columns.

    Text that would run as a formula gets a leading apostrophe, and missing values are left empty.
    """
    columns = [[*([_cell(name)] if header else []), *map(_cell, _values(column))] for name, column in table.items()]
    # The csv module quotes a carriage return only if its own line ending has one.
    has_return = any(isinstance(cell, str) and "\r" in cell for column in columns for cell in column)
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n" if has_return else "\n").writerows(zip(*columns, strict=True))
    return text.getvalue()


def _values(column: Any) -> Any:
    if hasattr(column, "isna"):
        return column.astype(object).where(column.notna(), None).tolist()
    return column.tolist() if hasattr(column, "tolist") else column


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_STARTS) else value
    return None if value != value else value
