"""The reader of featureCounts' output, whose first six columns describe each gene."""

from dataclasses import replace

from aclasso.support.names import Remarks
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.grid import header_cells, read_known
from aclasso.tables.table import Table

_DESCRIBING = ["geneid", "chr", "start", "end", "strand", "length"]


def read(source: str, lines: list[str], options: ReadOptions, remarks: Remarks) -> Table | None:
    """Read the table if one of the first ten lines is featureCounts' header, and otherwise return None."""
    for top, line in enumerate(lines[:10]):
        if header_cells(line[:200].lower())[:6] == _DESCRIBING:
            table = read_known(source, [""] * top + lines[top:], options, remarks)
            return replace(table, describing=frozenset(table.names[:6]))
    return None
