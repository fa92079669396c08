"""The reader of cBioPortal's data matrices, and of its clinical tables with their four lines of comments."""

from dataclasses import replace

from aclasso.support.names import Remarks
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.grid import header_cells, read_known
from aclasso.tables.table import Table

_GENES = frozenset({"Hugo_Symbol", "Entrez_Gene_Id", "Cytoband", "Composite.Element.REF"})
_GAPS: tuple[str, ...] = ("[Not Available]", "[Not Applicable]", "[Not Evaluated]", "[Unknown]", "[Discrepancy]")
_GAPS += ("[Pending]", "[Completed]", "[Not Reported]", "[Not Requested]", "[Not Submitted]")


def read(source: str, lines: list[str], options: ReadOptions, remarks: Remarks) -> Table | None:
    """Read a matrix with genes in rows or a clinical table with samples in rows. Return None for any other file."""
    top = next((number for number, line in enumerate(lines) if not line.startswith(("#", '"#'))), 0)
    names = header_cells(lines[top][:10_000])
    keys = [key for key in ("SAMPLE_ID", "PATIENT_ID") if key in names and top]
    if len(names) < 2 or not (keys or names[0] in _GENES):
        return None
    table = read_known(source, [""] * top + lines[top:], replace(options, na_value=options.na_value + _GAPS), remarks)
    return replace(table, key=keys[0]) if keys else replace(table, describing=_GENES)
