"""Deciding what a cell's text means: a number, a missing value or a word.

`grid` and `typed` read all text through `CellReader`. A row is held as one string with NUL (`GAP`) between its cells,
which takes a quarter of the memory of a list.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from aclasso.errors import InputError
from aclasso.support.names import DATE, quote, tidy

GAP = "\0"
MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "<na>", "null", "missing", "?", ".", "\\n"}
    | {"#n/a", "#na", "#nv", "#null!", "#div/0!", "#num!", "#value!", "#ref!"}
)
# In a column of text these are real answers: no treatment, or a negative test.
MISSING_AMONG_NUMBERS = frozenset({"none", "-", "--", "–", "—"})

_TYPOGRAPHY = str.maketrans("−–－．\xa0\u202f\u2009’", "---.   '")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_HAS_MARK = re.compile(r"\0([-+−\d\s'’]*[.,][-+\d\s.,'’eE]*)(?![^\0])")
_DRESSED_NUMBER = re.compile(r"[-+−<>≤≥~=(' $€£¥]*([.,]?\d[\d.,'\s]*)(?:[eE][-+]?\d+)?[-%$€£¥)*\s]*")
_ENOUGH_EVIDENCE = 500
_LARGE = 10**6  # cells, from which loading Arrow pays
_CELLS_AT_ONCE = 2**17


def to_number(text: str, decimal: str) -> float | None:
    """Return the number that a text spells with this decimal mark, or None. Thousands may be grouped, as in 1,234.5."""
    text = tidy(text).translate(_TYPOGRAPHY)
    if len(text) > 400 or not _NUMBER[decimal].fullmatch(text) or (decimal == "," and text.count(",") > 1):
        return None
    return float(re.sub("[,' ]" if decimal == "." else "[.' ]", "", text).replace(",", "."))


def is_number(text: str) -> bool:
    """Return whether a text is a number with either decimal mark."""
    return to_number(text, ".") is not None or to_number(text, ",") is not None


def is_word(text: str) -> bool:
    """Return whether a text is neither a number nor a usual sign for a missing value."""
    folded = text.strip().casefold()
    return folded not in MISSING and folded not in MISSING_AMONG_NUMBERS and not is_number(text)


def is_undetected(word: str) -> bool:
    """Return whether a word marks a value below a limit of detection, as <LOD and <0.01 do."""
    return word.startswith(("<", "≤"))


def resembles_number(word: str) -> bool:
    """Return whether a word is a number in a form that is not read, such as 12%, $3 or <0.01."""
    found = _DRESSED_NUMBER.fullmatch(word) if len(word) < 40 and not DATE.fullmatch(word) else None
    return found is not None and is_number(found[1].rstrip())  # 1.20.3 and (512, 512) are text


def blank_codes(numbers: np.ndarray, na_values: Iterable[str]) -> None:
    """Set to NaN, in place, the numbers that `na_values` declares to be missing, such as -999 or inf."""
    for spelling in na_values:
        if (code := to_number(spelling, "," if "," in spelling else ".")) is not None:
            as_typed_files_hold_it = float(np.float32(code))
            numbers[np.isin(numbers, [code, as_typed_files_hold_it])] = np.nan
        elif spelling.lower().lstrip("+-") in ("inf", "infinity"):
            numbers[np.isinf(numbers)] = np.nan


def detect_decimal(source: str, rows: Sequence[tuple[int, str]], distrust_points: bool = False) -> str:
    """Find the decimal mark, by a vote of the cells that can be read in only one way.

    `rows` are pairs of a line number and a row's text. Without any such cell, 1,234 is refused as ambiguous. 1.234 is
    refused only if `distrust_points`, since three decimals are common.
    """
    if not distrust_points and not any("," in text for _, text in rows):
        return "."
    votes: Counter[str] = Counter()
    doubtful: tuple[int, str] | None = None
    for line, cell in _cells_with_marks(rows):
        point, comma = to_number(cell, "."), to_number(cell, ",")
        if (point is None) != (comma is None):
            votes["." if comma is None else ","] += 1
            if votes.total() >= _ENOUGH_EVIDENCE:
                break
        elif point is not None and doubtful is None and (distrust_points or "," in cell):
            doubtful = line, cell.strip()
    if doubtful and not votes:
        line, cell = doubtful
        raise InputError(
            f"{source}, line {line}: {quote(cell)} is {to_number(cell, '.'):g} with --decimal point and "
            f"{to_number(cell, ','):g} with --decimal comma, and nothing else settles it. Give one of them."
        )
    return "," if votes[","] > votes["."] else "."


def _cells_with_marks(rows: Sequence[tuple[int, str]]) -> Iterable[tuple[int, str]]:
    """Yield the line and the text of each cell that looks numeric and has a point or a comma."""
    return ((line, found[1]) for line, text in rows for found in _HAS_MARK.finditer(GAP + text))


class CellReader:
    """A converter from rows of text to numbers, with NaN for missing values and for words."""

    def __init__(self, decimal: str, na_values: Iterable[str]) -> None:
        self.decimal = decimal
        self.missing = MISSING | MISSING_AMONG_NUMBERS | {tidy(value).casefold() for value in na_values}
        self._read_slowly = lru_cache(maxsize=4096)(self._read_cell)

    def read_rows(self, rows: list[str], numbers: np.ndarray, words: np.ndarray) -> None:
        """Fill the matrix `numbers` from the rows, and mark the `words`.

        Arrow converts a large table piece by piece, except for the columns in which an earlier row had a word.
        """
        is_odd = np.zeros(numbers.shape[1], bool)
        start = 0
        while start < len(rows):
            part = slice(start, start + max(_CELLS_AT_ONCE // len(is_odd), 1) if start else 1)
            if not (
                start and numbers.size > _LARGE and self._read_quickly(rows[part], is_odd, numbers[part], words[part])
            ):
                for row in zip(rows[part], numbers[part], words[part], strict=True):
                    self.read(*row)
                is_odd |= words[part].any(axis=0)
            start = part.stop

    def _read_quickly(self, rows: list[str], is_odd: np.ndarray, numbers: np.ndarray, words: np.ndarray) -> bool:
        """Convert some rows with Arrow, and return whether that worked. The `is_odd` columns go through `read`."""
        import pyarrow as pa
        import pyarrow.compute as pc

        if self.decimal != ".":
            return False
        cells = pc.split_pattern(pa.array(rows, pa.large_string()), GAP).flatten()
        odd = np.tile(is_odd, len(rows))
        for gaps in ((), ("", "NA", "N/A", "null", "#N/A", ".", "?", "-")):
            left_out = odd | pc.is_in(cells, pa.array(gaps)).to_numpy(False) if gaps else odd
            with suppress(pa.ArrowInvalid):
                plain = pa.Array.from_buffers(
                    cells.type,
                    len(cells),
                    [pa.py_buffer(np.packbits(~left_out, bitorder="little")), *cells.buffers()[1:]],
                )
                numbers[:] = plain.cast(pa.float64()).to_numpy(False).reshape(numbers.shape)
                break
        else:
            return False
        if odd.any():
            values = np.empty(odd.sum())
            marks = np.zeros(odd.sum(), bool)
            self.read(GAP.join(cells.filter(pa.array(odd)).to_pylist()), values, marks)
            numbers[:, is_odd] = values.reshape(len(rows), -1)
            words[:, is_odd] = marks.reshape(len(rows), -1)
        return True

    def read(self, row: str, numbers: np.ndarray, words: np.ndarray) -> None:
        """Fill `numbers` from one row, and mark its `words`. Python's `float` rounds correctly and takes most cells."""
        plain = row.replace("_", "?")  # float() would read the name 1_2 as 12
        if self.decimal == ",":
            plain = plain.replace(".", "?").replace(",", ".")
        cells = plain.split(GAP)
        written: list[str] = cells if plain is row else []
        values: list[float] = []
        remaining = map(float, cells)
        while len(values) < len(cells):
            try:
                values.extend(remaining)
            except ValueError:  # `remaining` goes on after the cell that failed
                written = written or row.split(GAP)
                value = self._read_slowly(written[len(values)])
                words[len(values)] = value is None
                values.append(math.nan if value is None else value)
        numbers[:] = values

    def _read_cell(self, text: str) -> float | None:
        """Return a cell's number, NaN if it is missing, or None if it is a word."""
        return math.nan if tidy(text).casefold() in self.missing else to_number(text, self.decimal)
