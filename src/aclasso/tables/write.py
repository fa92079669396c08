"""Writing CSV files that are safe to open in a spreadsheet."""

from pathlib import Path

import pandas as pd

from aclasso.files import write_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    write_text(path, csv_text(frame))


def csv_text(frame: pd.DataFrame) -> str:
    """The table without its index. Text that would run as a formula gets a leading apostrophe."""
    safe = frame.reset_index(drop=True).rename(columns=_as_text)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind in "OU":
            safe.isetitem(position, pd.Series(map(_as_text, frame.iloc[:, position]), dtype=object))
    text = safe.to_csv(index=False, lineterminator="\n")
    if "\r" in text:  # the csv module quotes a carriage return only if its own line ending has one
        text = safe.to_csv(index=False, lineterminator="\r\n")
    return text


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell
