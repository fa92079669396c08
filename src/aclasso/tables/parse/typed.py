"""Making a `Table` of columns that come with a type, as in Parquet, R and NumPy files.

A reader in `formats` collects its columns as `Block`s, and passes them to `from_blocks` or `from_sparse`.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from aclasso.errors import InputError
from aclasso.support.names import fold, matches, numbered, tidy
from aclasso.support.sparse import SparseMatrix
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.cells import GAP, CellReader, detect_decimal
from aclasso.tables.parse.limits import check_shape, check_sparse, check_text
from aclasso.tables.table import SparseColumns, Table, describe_column


class Block(NamedTuple):
    """Adjacent columns of one type: numbers, or objects that are text or None."""

    names: list[str]
    values: np.ndarray
    is_factor: bool = False
    outcome: tuple[str, tuple[str, ...]] | None = None  # if they are one response: its name, and each column's role


def text_block(name: str, cells: Sequence[object], is_factor: bool = False) -> Block:
    """Return one column of text. None stays missing, and booleans become TRUE and FALSE."""
    texts = [None if cell is None else _as_text(cell) for cell in cells]
    return Block([name], np.array(texts, dtype=object).reshape(-1, 1), is_factor)


def _as_text(cell: object) -> str:
    return str(cell).upper() if isinstance(cell, bool) else str(cell)


def from_blocks(source: str, blocks: list[Block], options: ReadOptions) -> Table:
    """Put the columns side by side in a `Table`. Text that spells a number is read as that number."""
    names = [tidy(name) for block in blocks for name in block.names]
    if not names or not len(blocks[0].values):
        raise InputError(f"{source} holds an empty table.")
    check_shape(source, len(blocks[0].values), len(names))
    _require_real(source, *(block.values for block in blocks))
    check_text(source, sum(len(cell or "") for one in blocks if one.values.dtype == object for cell in one.values.flat))
    numbers = np.empty((len(blocks[0].values), len(names)), order="F")
    words = np.zeros(numbers.shape, dtype=bool, order="F")
    columns = [column for block in blocks for column in block.values.T]
    texts = {j: _joined(column) for j, column in enumerate(columns) if column.dtype == object}
    factors = frozenset(tidy(block.names[0]) for block in blocks if block.is_factor)
    # Only numbers that were stored as text have a decimal mark, and a column that is not used has no say in it.
    voting = [j for j in texts if not matches(names[j], options.exclude)]
    reader = CellReader(options.decimal_mark or _decimal(source, columns, voting), options.na_value)
    declared = {"", *map(fold, options.na_value)}
    for j, column in enumerate(columns):
        if j in texts:
            reader.read(texts[j], numbers[:, j], words[:, j])
            if names[j] in factors or (words[:, j].any() and np.isnan(numbers[:, j]).all()):  # NA may be a region
                words[:, j] |= np.isnan(numbers[:, j]) & [fold(cell or "") not in declared for cell in column]
        else:
            numbers[:, j] = np.where(np.isnan(column), np.nan, column)  # R's NA would make NumPy warn

    def text(row: int, column: int) -> str:
        cell = columns[column][row]
        if isinstance(cell, np.floating):
            return "" if np.isnan(cell) else str(cell).removesuffix(".0")
        return "" if cell is None else tidy(str(cell))

    def place(row: int, column: int) -> str:
        return f"row {row + 1}, {describe_column(names, column)}"

    starts = accumulate((len(block.names) for block in blocks), initial=0)
    outcomes = {
        block.outcome[0]: {role: j for j, role in enumerate(block.outcome[1], start)}
        for block, start in zip(blocks, starts, strict=False)
        if block.outcome
    }
    return Table(source, names, numbers, words, text, place, factors, outcomes=outcomes)


def _require_real(source: str, *arrays: Any) -> None:
    if any(values.dtype.kind == "c" for values in arrays):
        raise InputError(f"{source} holds complex numbers. Save their real parts or their sizes.")


def _joined(cells: Sequence[str | None] | np.ndarray) -> str:
    return GAP.join((cell or "").replace(GAP, " ") for cell in cells)


def _decimal(source: str, columns: list[np.ndarray], with_text: list[int]) -> str:
    """Detect the decimal mark from the columns at the positions `with_text`."""
    rows = zip(*(columns[j] for j in with_text), strict=True)
    return detect_decimal(source, [(row, _joined(cells)) for row, cells in enumerate(rows, start=1)])


def from_sparse(
    source: str, matrix: Any, rows: list[str] | None, names: list[str] | None, beside: list[Block], options: ReadOptions
) -> Table:
    """Make a `Table` of a sparse matrix that has the samples in rows, with the sample names `rows`.

    The columns that flags name become dense, and join those `beside` the matrix. All columns become dense if there may
    be gaps.
    """
    check_sparse(source, matrix.shape, matrix.nnz)
    _require_real(source, matrix)
    if hasattr(matrix, "check_format"):  # an index out of range would crash the process
        matrix.check_format()
    values, (n, p) = SparseMatrix(matrix), matrix.shape
    names = [tidy(name) for name in names] if names else numbered(p)
    if len(names) != p or len(rows or range(n)) != n:
        raise InputError(f"{source} has {n:,} × {p:,} values, which does not fit its names of samples and variables.")
    named = sorted({j for name in (*options.named_columns, *options.exclude) for j in matches(name, names)})
    if options.na_value or not np.isfinite(values.csc.data).all():  # gaps are handled among dense columns
        check_shape(source, n, p)
        named = list(range(p))
    others = np.setdiff1d(np.arange(p), named)
    blocks = [text_block("", rows or range(1, n + 1)), *beside, Block([names[j] for j in named], values[:, named])]
    rest = SparseColumns(SparseMatrix(values.csc[:, others]) if named else values, [names[j] for j in others])
    return replace(from_blocks(source, blocks, options), sparse=rest if len(others) else None, is_turned=True)
