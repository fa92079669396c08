"""The reader of GenePattern's CLS files, which have a class or a number for each sample, in the order of the data."""

import re

from aclasso.errors import InputError
from aclasso.support.names import Remarks, listing
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.typed import from_blocks, text_block
from aclasso.tables.table import Table


def read(source: str, lines: list[str], options: ReadOptions, remarks: Remarks) -> Table | None:
    """Read a CLS file, or return None for any other. Labels that are codes get the class names from line 2."""
    opening = [line.strip() for line in lines[:50] if line.strip()]
    if len(opening) < 3 or not opening[1].startswith("#"):
        return None
    filled = [line.strip() for line in lines if line.strip()]
    if filled[0] == "#numeric":
        blocks = [
            text_block(name.lstrip("# "), values.split())
            for name, values in zip(filled[1::2], filled[2::2], strict=False)
        ]
        return from_blocks(source, blocks, options)
    if not re.fullmatch(r"\d+\s+\d+\s+1", filled[0]):
        return None
    names = filled[1][1:].split()
    labels = " ".join(filled[2:]).split()
    order = list(dict.fromkeys(labels))
    if len(labels) != int(filled[0].split()[0]) or len(order) > len(names):
        raise InputError(
            f"{source} has {len(labels):,} labels of {len(order):,} kinds, which is not what its first two lines say."
        )
    if not set(order) <= set(names):
        codes = [str(code) for code in range(len(names))]
        if set(order) <= set(codes) and order != codes:
            remarks.warnings.append(
                f"In {source}, 0 was taken as {names[0]!r}. GSEA would give that name to the first label, {order[0]}."
            )
        meaning = dict(zip(codes if set(order) <= set(codes) else order, names, strict=False))
        remarks.notes.append(f"In {source}, {listing(meaning)} stand for {listing(meaning.values())}.")
        labels = [meaning[label] for label in labels]
    return from_blocks(source, [text_block("class", labels, is_factor=True)], options)
