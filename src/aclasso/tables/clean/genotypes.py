"""Turning genotypes that are written in letters into counts of alleles.

`parse.load` applies this to every table, and it changes only those that mostly hold the genotypes of a cross.
"""

import re
from dataclasses import replace
from itertools import product

import numpy as np

from aclasso.support.names import Remarks, count
from aclasso.tables.table import Table

_OF_A_CROSS = {"A": 0, "H": 1, "B": 2, "AA": 0, "AB": 1, "BA": 1, "BB": 2}
_PAIR = re.compile(r"[A-Z][/|]?[A-Z]")
_MARKS = "", "/", "|"
_FEWEST_MARKERS, _MAP_ROWS = 5, 2
_PROBED = 100  # rows and columns, in which the letters are looked for


def with_counted_alleles(table: Table, remarks: Remarks) -> Table:
    """Replace each genotype of a cross by its number of alleles from the second strain: 0, 1 or 2.

    A table that is not mostly such genotypes is returned as it is. Rows at the top that have no name and no genotype
    are the map, with each marker's chromosome and position, and are dropped.
    """
    candidates = np.flatnonzero(table.words.mean(axis=0) > 0.5).tolist()
    if len(candidates) < max(_FEWEST_MARKERS, len(table.names) / 2) or len(table) <= _MAP_ROWS:
        return table
    codes, rule = _codes_of(table, candidates)
    top = 0
    while top < _MAP_ROWS and not table.text(top, 0) and not any(table.text(top, j) in codes for j in candidates):
        top += 1
    body, markers = table.take(range(top, len(table))), {}
    for j in candidates:
        counts = np.array([codes.get(text, np.nan) for text in body.texts(j)])
        if np.array_equal(~np.isnan(counts), body.words[:, j]) and np.isnan(body.numbers[:, j]).all():
            markers[j] = counts
    if len(markers) < max(_FEWEST_MARKERS, len(table.names) / 2):
        return table
    numbers, words = body.numbers.copy(), body.words.copy()
    numbers[:, list(markers)], words[:, list(markers)] = np.transpose(list(markers.values())), False
    skipped = f" Their map, in {count(top, 'row')} at the top, is no sample." if top else ""
    remarks.notes.append(
        f"{count(len(markers), 'column')} of {table.source} hold genotypes in letters, which were read as the number "
        f"of {rule}.{skipped}"
    )
    return replace(body, numbers=numbers, words=words, factors=body.factors - {table.names[j] for j in markers})


def _codes_of(table: Table, columns: list[int]) -> tuple[dict[str, int], str]:
    """Return each genotype's count, and the rule in words. The two strains of a cross may have any two letters."""
    rows = range(_MAP_ROWS, min(len(table), _PROBED))
    texts = (table.text(row, j) for j in columns[:_PROBED] for row in rows)
    pairs = {text for text in texts if _PAIR.fullmatch(text)}
    letters = sorted({letter for pair in pairs - {"NA"} for letter in (pair[0], pair[-1])})
    if len(letters) != 2 or letters == ["A", "B"]:
        return _OF_A_CROSS, "B alleles: A is 0, H is 1 and B is 2"
    first, second = letters
    counts = {one + mark + other: (one + other).count(second) for one, mark, other in product(letters, _MARKS, letters)}
    return counts, f"{second} alleles: {first}{first} is 0, {first}{second} is 1 and {second}{second} is 2"


def has_letter_pairs(table: Table) -> bool:
    """Return whether the last row is mostly pairs of letters, such as bases, whose count needs a choice of allele."""
    last = (table.text(len(table) - 1, j) for j in range(len(table.names)))
    return sum(bool(_PAIR.fullmatch(cell)) for cell in last) > len(table.names) / 2
