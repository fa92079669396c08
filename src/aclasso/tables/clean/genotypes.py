"""Genotypes that are written in letters."""

import re
from dataclasses import replace

import numpy as np

from aclasso.support.names import Remarks, count
from aclasso.tables.table import Table

_OF_A_CROSS = {"A": 0, "H": 1, "B": 2, "AA": 0, "AB": 1, "BA": 1, "BB": 2}
_BASES = re.compile(r"[ACGT][/|]?[ACGT]")
_FEWEST_MARKERS, _MAP_ROWS = 5, 2


def with_counted_alleles(table: Table, remarks: Remarks) -> Table:
    """In a table that is mostly the genotypes of a cross, each becomes its number of B alleles.

    Rows at the top that have no name and no genotype are the map: each marker's chromosome and position.
    """
    candidates = np.flatnonzero(table.words.mean(axis=0) > 0.5).tolist()
    if len(candidates) < max(_FEWEST_MARKERS, len(table.names) / 2) or len(table) <= _MAP_ROWS:
        return table
    top = 0
    while top < _MAP_ROWS and not table.text(top, 0) and not any(table.text(top, j) in _OF_A_CROSS for j in candidates):
        top += 1
    body, markers = table.take(range(top, len(table))), {}
    for j in candidates:
        counts = np.array([_OF_A_CROSS.get(text, np.nan) for text in body.texts(j)])
        if np.array_equal(~np.isnan(counts), body.words[:, j]) and np.isnan(body.numbers[:, j]).all():
            markers[j] = counts
    if len(markers) < max(_FEWEST_MARKERS, len(table.names) / 2):
        return table
    numbers, words = body.numbers.copy(), body.words.copy()
    numbers[:, list(markers)], words[:, list(markers)] = np.transpose(list(markers.values())), False
    skipped = f" The first {count(top, 'row')} gave their map, and no sample." if top else ""
    remarks.notes.append(
        f"{count(len(markers), 'column')} of {table.source} hold genotypes in letters, which were read as the number "
        f"of B alleles: A is 0, H is 1 and B is 2.{skipped}"
    )
    return replace(body, numbers=numbers, words=words, factors=body.factors - {table.names[j] for j in markers})


def has_bases(table: Table) -> bool:
    """Whether the table is mostly pairs of bases, whose count depends on a choice of allele."""
    last = (table.text(len(table) - 1, j) for j in range(len(table.names)))
    return sum(bool(_BASES.fullmatch(cell)) for cell in last) > len(table.names) / 2
