"""Reading a column as numbers or as labels, and saying exactly where that fails.

The other steps in `clean` and `join` find columns by name here, and read their values through `Column`.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aclasso.errors import InputError, suggest
from aclasso.support.names import count, fold, listing, matches, quote
from aclasso.tables.clean.samples import looks_transposed, transpose_hint
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.cells import MISSING_AMONG_NUMBERS, is_number, is_undetected, resembles_number
from aclasso.tables.table import Table

_MOST_WORDS = 6
_LOGICAL = {"true": 1.0, "false": 0.0}


class Column(NamedTuple):
    """One column of a table, which can be read as numbers or as labels."""

    table: Table
    position: int

    @property
    def name(self) -> str:
        return self.table.names[self.position]

    def where(self, row: int) -> str:
        return self.table.where(row, self.position)

    def is_text(self) -> bool:
        """Return whether this is a real text column, as opposed to numbers with words among them.

        Whole numbers that the file declares to be categories count as text.
        """
        values = self.table.numbers[:, self.position]
        rows = self._word_rows()
        values = values[~np.isnan(values)]
        if not rows:
            return self.name in self.table.factors and bool(np.all(values == np.floor(values)))
        words = {self.table.text(row, self.position) for row in rows}
        if {word.casefold() for word in words} <= _LOGICAL.keys() or all(map(resembles_number, words)):
            return False
        return len(rows) > len(values) and len(set(values)) < len(words)

    def has_only_words(self) -> bool:
        """Return whether the column has words and no numbers. It may have gaps."""
        return bool(self._word_rows()) and bool(np.isnan(self.table.numbers[:, self.position]).all())

    def numbers(self, remedy: str | None = "leave the column out with --exclude") -> np.ndarray:
        """Return the values, with NaN where they are missing. A column of TRUE and FALSE becomes 1 and 0.

        A word or an infinite value is an error whose message offers `remedy`. If that is None, such cells are NaN too.
        """
        values = self.table.numbers[:, self.position].copy()
        rows = self._word_rows()
        words = [self.table.text(row, self.position) for row in rows]
        if self.has_only_words() and all(word.casefold() in _LOGICAL for word in words):
            values[rows] = [_LOGICAL[word.casefold()] for word in words]
        elif rows and remedy is not None:
            raise self._not_a_number(rows, words[0], remedy)
        infinite = np.flatnonzero(np.isinf(values)).tolist()
        if infinite and remedy is not None:
            raise InputError(
                f"{self.where(infinite[0])}: {quote(self.table.text(infinite[0], self.position))} is "
                f"infinite, as from the logarithm of 0. Mend it, declare it missing with --na-value inf, "
                f"or {remedy}."
            )
        values[infinite] = np.nan
        return values

    def labels(self, options: ReadOptions) -> list[str | None]:
        """Return the cells as names of categories, with None where they are missing.

        'None' and '-' are categories here, unless --na-value names them. 1.0 becomes 1.
        """
        absent = np.isnan(self.table.numbers[:, self.position]) & ~self.table.words[:, self.position]
        answers = MISSING_AMONG_NUMBERS - {fold(value) for value in options.na_value}
        return [
            None if gap and text.casefold() not in answers else re.sub(r"^(-?\d+)[.,]0$", r"\1", text)
            for text, gap in zip(self.table.texts(self.position), absent, strict=True)
        ]

    def _word_rows(self) -> list[int]:
        return np.flatnonzero(self.table.words[:, self.position]).tolist()

    def _not_a_number(self, rows: list[int], word: str, remedy: str) -> InputError:
        """Return the error for the words in these rows, of which `word` is the first."""
        others = f" (nor are {count(len(rows) - 1, 'more cell')} of that column)" if len(rows) > 1 else ""
        message = f"{self.where(rows[0])}: {quote(word)} is not a number{others}."
        if is_number(word):
            return InputError(
                f"{message} Its decimal mark is not that of the other numbers. Mend it, check --decimal, or {remedy}."
            )
        if len(self.table.names) > 2 and len(rows) == 1 and np.isnan(self.table.numbers[rows[0]]).all():
            return InputError(
                f"{message} That row has no numbers at all. If it holds the column names, give --skip-lines; "
                "if it holds units or a remark, delete it."
            )
        return InputError(f"{message} {_way_out([self], remedy)}")


def all_numbers(columns: Sequence[Column], remedy: str) -> list[np.ndarray]:
    """Return the values of several columns. If any cannot be read, one error reports all the columns at fault."""
    values, faults = [], []
    for column in columns:
        try:
            values.append(column.numbers(remedy))
        except InputError as error:
            faults.append((column, error))
    if len(faults) > 1:
        (first, refusal), at_fault = faults[0], [column for column, _ in faults]
        raise InputError(
            f"{str(refusal).replace(' ' + _way_out([first], remedy), '')} In all, {len(faults):,} columns have such "
            f"cells: "
            f"{listing((column.name for column in at_fault), 30)}. {_way_out(at_fault, remedy)}"
        )
    if faults:
        raise faults[0][1]
    return values


def _way_out(columns: Sequence[Column], remedy: str) -> str:
    """Return the sentence that says what to do about the words in these columns."""
    words = dict.fromkeys(one.table.text(row, one.position) for one in columns for row in one._word_rows())
    if words and all(map(is_undetected, words)) and "--exclude" in remedy:
        return f"Give --missing low to fill in below the least value, or {remedy}."
    flags = " ".join(f"--na-value {quote(word)}" for word in words)
    if 0 < len(words) <= _MOST_WORDS:
        return f"Mend it, declare it missing with {flags}, or {remedy}."
    return f"Mend it, or {remedy}."


def find_column(tables: Sequence[Table], name: str, flag: str, options: ReadOptions) -> Column:
    """Find the column that a flag names, in the response file first."""
    for table in reversed(tables):
        if (position := table.find(name)) is not None:
            return Column(table, position)
    raise no_such_column(tables, name, flag, options)


def no_such_column(tables: Sequence[Table], name: str, flag: str, options: ReadOptions) -> InputError:
    """Return the error for a column that does not exist, with a hint at the likeliest cause."""
    data = tables[0]
    names = [name for table in reversed(tables) for name in table.names if name]
    if matches(name, data.samples or data.texts(0)) or looks_transposed(data):
        hint = transpose_hint(options)
    elif len(data.names) == 1:
        hint = f" It has the single column {listing(names)}: check --delimiter and --skip-lines."
    else:
        hint = suggest(name, names) or f" The columns are {listing(names, 8)}."
    sources = " or ".join(table.source for table in tables)
    return InputError(f"{flag}: there is no column {quote(name)} in {sources}.{hint}")


def as_codes(labels: Sequence[str | None]) -> tuple[np.ndarray, list[str]]:
    """Return each label's position among the sorted levels (NaN if it is missing), and those levels."""
    levels = sorted({label for label in labels if label is not None}, key=_natural_order)
    codes: dict[str | None, int] = {level: code for code, level in enumerate(levels)}
    return np.array([codes.get(label, np.nan) for label in labels], dtype=float), levels


def _natural_order(label: str) -> tuple[str, str]:
    """Return a sort key that ignores case and puts S2 before S10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), label.casefold()), label


def indicator(codes: np.ndarray, code: int) -> np.ndarray:
    """Return 1 where the code is this one, 0 where it is another, and NaN where it is missing."""
    return np.where(np.isnan(codes), np.nan, codes == code)
