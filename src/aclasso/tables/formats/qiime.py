"""The reader of QIIME's feature tables and mapping files, whose header looks like a comment."""

from dataclasses import replace

from aclasso.support.names import Remarks
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.grid import header_cells, read_known
from aclasso.tables.table import Table

_FEATURES, _SAMPLES = ("#otu id", "#otuid", "#featureid", "#feature id"), ("#sampleid", "#sample id", "sample-id")
_LINEAGES = ("taxonomy", "consensus lineage", "consensuslineage")


def read(source: str, lines: list[str], options: ReadOptions, remarks: Remarks) -> Table | None:
    """Read a feature table (samples in columns) or a mapping file (samples in rows). Return None for any other file."""
    for top, line in enumerate(lines[:3]):
        corner, *others = header_cells(line[:200].lower())
        if corner in _FEATURES + _SAMPLES and others:
            body = ["" if row.startswith(("#", '"#')) else row for row in lines[top + 1 :]]  # comments, and #q2:types
            header = line.replace("#", "", 1) if corner.startswith("#") else line
            table = read_known(source, [""] * top + [header, *body], options, remarks)
            types = next((header_cells(row) for row in lines if row.lstrip('"').startswith("#q2:types")), [])
            declared = (name for name, kind in zip(table.names, types, strict=False) if kind.lower() == "categorical")
            table = replace(table, factors=frozenset(declared))
            describing = frozenset([table.names[0], *(name for name in table.names if name.lower() in _LINEAGES)])
            return replace(table, describing=describing) if corner in _FEATURES else replace(table, key=table.names[0])
        if any(others) and not corner.startswith("#"):  # an ordinary header
            break
    return None
