"""The one form that every file format is read into.

`parse` and `formats` make a `Table`, and `join` and `clean` work on it without knowing the format.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from aclasso.errors import InputError
from aclasso.support.names import listing, matches, quote
from aclasso.support.sparse import SparseMatrix


class SparseColumns(NamedTuple):
    """Variables that are kept as a sparse matrix, with their names."""

    values: SparseMatrix
    names: list[str]


@dataclass(frozen=True)
class Table:
    """A file's cells as numbers, with a way back to how each was written and where it stands in the file.

    Each cell is a number, a missing value or a word. `text(row, column)` returns it as it was written, and `place(row,
    column)` says where it is, for a message. `source` names the file.
    """

    source: str
    names: list[str]
    numbers: np.ndarray  # NaN for words and for missing values
    words: np.ndarray  # True where a cell is neither a number nor missing
    text: Callable[[int, int], str]
    place: Callable[[int, int], str]
    factors: frozenset[str] = frozenset()  # columns that the file itself declares to be categories
    samples: list[str] | None = None
    id_column: str | None = None
    only_counted: bool = False  # the sample names are just the row numbers that R or pandas wrote
    not_samples: tuple[str, ...] = ()  # columns of the file that were excluded before it was transposed
    # The remaining fields hold what the file's format says about its contents.
    key: str | None = None  # the column that names the rows
    describing: frozenset[str] | None = None  # if its variables are in rows: the columns that are not samples
    not_variables: Mapping[str, str] = field(default_factory=dict)  # and why, worded to follow the name
    is_turned: bool = False  # its samples are in rows, whatever --transpose says
    why_no_variables: str = ""  # if the file only describes samples: what to say of it, worded to follow its name
    why_empty: str = ""  # a sentence on cells that have no value
    outcomes: Mapping[str, Mapping[str, int]] = field(default_factory=dict)  # a Surv object's columns, by role
    sparse: SparseColumns | None = None  # further variables, with samples in rows

    def __len__(self) -> int:
        return len(self.numbers)

    def texts(self, column: int) -> list[str]:
        """Return a column's cells as they were written."""
        return [self.text(row, column) for row in range(len(self))]

    def where(self, row: int, column: int) -> str:
        """Return the file and the place of a cell, for a message."""
        return f"{self.source}, {self.place(row, column)}"

    def find(self, name: str) -> int | None:
        """Return the position of the column with this name, or None. Several matches are an error."""
        found = matches(name, self.names)
        if len(found) > 1:
            raise InputError(
                f"{self.source} has {len(found)} columns that match {quote(name)}: "
                f"{listing(self.names[j] for j in found)}. Rename all but one."
            )
        return found[0] if found else None

    def take(self, rows: Sequence[int]) -> "Table":
        """Return the table with only these rows, in this order."""
        if list(rows) == list(range(len(self))):
            return self
        text, place = self.text, self.place
        return replace(
            self,
            numbers=self.numbers[list(rows)],
            words=self.words[list(rows)],
            text=lambda row, column: text(rows[row], column),
            place=lambda row, column: place(rows[row], column),
            samples=self.samples and [self.samples[row] for row in rows],
            sparse=self.sparse and self.sparse._replace(values=self.sparse.values[list(rows)]),
        )

    def transposed(self, names: list[str], columns: Sequence[int]) -> "Table":
        """Return a table whose samples are these `columns`, and whose variables are the rows, with these `names`."""
        text, place = self.text, self.place
        return Table(
            self.source,
            names,
            self.numbers.T[list(columns)],
            self.words.T[list(columns)],
            text=lambda row, column: text(column, columns[row]),
            place=lambda row, column: f"{place(column, columns[row])} (variable {quote(names[column])})",
            samples=[self.names[column] for column in columns],
            not_variables=self.not_variables,
        )


def describe_column(names: Sequence[str], column: int) -> str:
    """Name a column for a message, by its number if it has no name."""
    return f"column {quote(names[column])}" if names[column] else f"column {column + 1}"
