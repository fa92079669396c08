"""The limits on the size of an input.

The readers check them before they allocate memory, so that a huge or damaged file ends in a clear message.
"""

from pathlib import Path

from aclasso.errors import InputError
from aclasso.support.memory import require_memory

MAX_CELLS = 500_000_000
MAX_SIDE = 5_000_000
MAX_BYTES = 10_000_000_000
# Tables that are 99% zeros shrink about 50-fold; only a constant stream shrinks this much.
MAX_COMPRESSION = 300
_ALWAYS_UNPACKED = 2**27
_BYTES_PER_CELL = 28  # the table, its masks, and two working copies
_REMEDY = "Filter the variables first, or use a machine with more memory."


def check_shape(source: str, rows: int, columns: int) -> None:
    """Refuse a table that has too many cells, rows or columns, or that would not fit in memory."""
    if rows * columns > MAX_CELLS or max(rows, columns) > MAX_SIDE:
        raise InputError(
            f"{source} is too large: it has at least {rows:,} × {columns:,} cells. The limit is "
            f"{MAX_CELLS:,} cells and {MAX_SIDE:,} rows or columns. Filter the variables first."
        )
    require_memory(_BYTES_PER_CELL * rows * columns, f"Reading {source}", _REMEDY)


def check_sparse(source: str, shape: tuple[int, int], stored: int) -> None:
    """Refuse a sparse matrix that is too large. Only the values that are stored count as cells."""
    check_shape(source, max(shape), 1)
    check_shape(source, 1 + stored // MAX_SIDE, min(stored, MAX_SIDE))


def check_text(source: str, characters: int) -> None:
    """Refuse text that is far longer than its file. A format may store a text once, and refer to it from every row."""
    if characters > _ALWAYS_UNPACKED:
        path = Path(source).expanduser()
        check_size(source, characters, path.stat().st_size if path.is_file() else 0)


def check_size(source: str, unpacked: int, packed: int) -> None:
    """Refuse content that has too many bytes, is compressed implausibly well, or would not fit in memory."""
    if unpacked > MAX_BYTES:
        raise InputError(
            f"{source} is too large: the limit is {MAX_BYTES / 1e9:g} GB, uncompressed. Filter the variables first."
        )
    if unpacked > max(_ALWAYS_UNPACKED, MAX_COMPRESSION * packed):
        raise InputError(
            f"{source} unpacks to over {MAX_COMPRESSION} times its size, which is past the limit. "
            "If it really is a table, unpack it yourself or save it as CSV."
        )
    require_memory(2 * unpacked, f"Reading {source}", _REMEDY)
