"""The reader of MaxQuant's proteinGroups.txt. Of its kinds of intensity, the most refined one is taken."""

from dataclasses import replace

import numpy as np

from aclasso.support.names import Remarks
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.grid import header_cells, read_known
from aclasso.tables.table import Table

_INTENSITIES = ("LFQ intensity ", "Reporter intensity corrected ", "Intensity ")
_MARKS = {
    "Reverse": "is a decoy",
    "Decoy": "is a decoy",
    "Potential contaminant": "is a contaminant",
    "Contaminant": "is a contaminant",
    "Only identified by site": "was identified only by a modified site",
}


def read(source: str, lines: list[str], options: ReadOptions, remarks: Remarks) -> Table | None:
    """Read a table of protein groups, or return None for any other file. Decoys and contaminants are set aside."""
    if header_cells(lines[0][:200])[0] != "Protein IDs":
        return None
    names = header_cells(lines[0])
    if (kind := next((one for one in _INTENSITIES if any(name.startswith(one) for name in names)), None)) is None:
        return None
    table = read_known(source, lines, options, remarks)
    proteins = table.texts(table.find(options.id_column or "Protein IDs") or 0)
    aside = {
        protein: reason
        for mark, reason in _MARKS.items()
        if mark in table.names
        for protein, cell in zip(proteins, table.texts(table.names.index(mark)), strict=True)
        if cell.lstrip("'") == "+"
    }
    aside |= {protein: _MARKS["Decoy"] for protein in proteins if protein.startswith("REV__")}
    is_sample = np.char.startswith(table.names, kind)
    if options.missing == "low":
        table.numbers[(table.numbers == 0) & is_sample] = np.nan
    if zeros := np.mean(table.numbers[:, is_sample] == 0):
        remarks.warnings.append(
            f"{zeros:.0%} of the intensities in {source} are zeros, which MaxQuant writes for 'not detected'. "
            "Give --missing low to take them as gaps, which are filled in below the least detected value."
        )
    return replace(table, describing=frozenset(np.array(table.names)[~is_sample].tolist()), not_variables=aside)
