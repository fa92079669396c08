"""The reader of GEO's series matrices. The samples' characteristics become columns that flags can name."""

import csv
from collections import Counter
from dataclasses import replace

from aclasso.errors import InputError
from aclasso.support.names import Remarks, listing
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.grid import delimiter_of, header_cells, read_known
from aclasso.tables.table import Table

_NO_VALUES = (
    "has no table of values. For sequencing, GEO keeps them in a supplementary file. Give that as the data, and this "
    "file as --response-file."
)


def read(source: str, lines: list[str], options: ReadOptions, remarks: Remarks) -> Table | None:
    """Read a series matrix, or return None for any other file. One without values can serve only as a response file."""
    if not lines[0].lstrip('"').startswith("!Series_"):
        return None
    marks = {header_cells(line)[0]: number for number, line in enumerate(lines) if line.startswith(("!", '"!'))}
    begin = marks.get("!series_matrix_table_begin", len(lines))
    end = marks.get("!series_matrix_table_end", 0)
    if end < begin + 2:
        raise InputError(f"{source} is cut short: its table of values has no end.")
    delimiter = delimiter_of(lines[begin + 1])
    described = _descriptions([line for line in lines[:begin] if line.lstrip('"').startswith("!Sample_")], delimiter)
    if end == begin + 2:  # The counts are in another file, which may name its samples by title or by accession.
        described["geo_accession"] = header_cells(lines[begin + 1])[1:]
    rows = [delimiter.join(f'"{cell}"' for cell in (name, *values)) for name, values in described.items()]
    table = read_known(source, [""] * (begin + 1) + lines[begin + 1 : end] + rows, options, remarks)
    remarks.notes.append(f"{source} is a GEO series matrix. It describes its samples by {listing(described, 20)}.")
    aside = dict.fromkeys(described, "describes the samples")
    if end > begin + 2:
        return replace(table, describing=frozenset(table.names[:1]), not_variables=aside)
    by_sample = table.transposed(table.texts(0), range(1, len(table.names)))
    return replace(by_sample, is_turned=True, why_no_variables=_NO_VALUES)


def _descriptions(lines: list[str], delimiter: str) -> dict[str, list[str]]:
    """Return the samples' titles, source names and characteristics, each as a list with one value for each sample.

    A characteristic goes by the name in its cell, since a sample that lacks one has its others moved up. Those of the
    second channel are called `name:ch2`, and a name that a sample has twice is `name (2)` the second time.
    """
    found: dict[str, list[str]] = {}
    seen: Counter[tuple[str, int]] = Counter()
    for field, *cells in csv.reader(lines, delimiter=delimiter):
        if not field.startswith(("!Sample_characteristics", "!Sample_title", "!Sample_source_name")):
            continue
        for sample, cell in enumerate(cells):
            name, colon, value = cell.replace('"', "'").partition(":")
            if "characteristics" not in field or not colon:
                name, value = field.removeprefix("!Sample_"), cell.replace('"', "'")
            elif not field.endswith("_ch1") and "_ch" in field[-4:]:
                name = f"{name.strip()}:{field[-3:]}"
            if cell:
                name = name.strip()
                seen[name, sample] += 1
                if seen[name, sample] > 1:
                    name = f"{name} ({seen[name, sample]})"
                found.setdefault(name, [""] * len(cells))[sample] = value.strip()
    return found
