"""The reader of GenePattern's GCT files, versions 1.2 and 1.3, which have variables in rows."""

from dataclasses import replace

from aclasso.errors import InputError
from aclasso.support.names import Remarks
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.cells import blank_codes
from aclasso.tables.parse.grid import header_cells, read_known
from aclasso.tables.table import Table

_NULL = "-666"


def read(source: str, lines: list[str], options: ReadOptions, remarks: Remarks) -> Table | None:
    """Read a GCT file, or return None for any other. The value -666 means a gap."""
    if header_cells(lines[0][:200])[0] not in ("#1.2", "#1.3") or len(lines) < 4:
        return None
    sizes = " ".join(header_cells(lines[1])).split()
    if len(sizes) not in (2, 4) or not all(map(str.isdecimal, sizes)):
        raise InputError(f"{source}, line 2: a GCT file gives its numbers of rows and columns here.")
    # Version 1.2 gives only two sizes. It has one column that describes the variables, and no row about the samples.
    n_variables, n_samples, about_variables, about_samples = map(int, [*sizes, "1", "0"][:4])
    table = read_known(source, ["", "", *lines[2:]], options, remarks)
    blank_codes(table.numbers, [_NULL])
    found = len(table) - about_samples, len(table.names) - 1 - about_variables
    if found != (n_variables, n_samples):
        remarks.warnings.append(
            f"{source} has {found[0]:,} rows and {found[1]:,} samples, but its line 2 says {n_variables:,} and "
            f"{n_samples:,}."
        )
    aside = dict.fromkeys(table.texts(0)[:about_samples], "describes the samples")
    return replace(table, describing=frozenset(table.names[: 1 + about_variables]), not_variables=aside)
