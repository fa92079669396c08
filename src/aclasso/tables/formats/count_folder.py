"""The reader of a folder with one file of counts for each sample, from HTSeq or STAR.

A line of HTSeq's has a gene and its count. A line of STAR's has a gene and three counts, of which the first is
unstranded.
"""

import re
from dataclasses import replace
from pathlib import Path

from aclasso.errors import InputError
from aclasso.support.files import files_of
from aclasso.support.names import Remarks, count
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.decode import decode, split_lines
from aclasso.tables.parse.grid import read_known
from aclasso.tables.parse.limits import check_shape
from aclasso.tables.parse.unpack import read_bytes
from aclasso.tables.table import Table

_ENDING = re.compile(r"[._]?(?:ReadsPerGene\.out|htseq[._-]?(?:counts?)?|counts?)?\.(?:tab|txt|tsv|counts?)(?:\.gz)?$")


def read_folder(source: str, options: ReadOptions, remarks: Remarks) -> Table:
    """Join the first column of counts of each file into a table with genes in rows. The files name the samples."""
    files = [path for path in files_of(Path(source)) if _ENDING.search(path.name)]
    columns = []
    genes: list[str] = []
    for path in files:
        lines = split_lines(str(path), decode(str(path), read_bytes(str(path)), options.encoding, remarks))
        rows = [line.split("\t") for line in lines if line.strip()]
        check_shape(source, len(rows), len(files))
        if {len(row) for row in rows} not in ({2}, {4}) or not all(row[1].strip().isdecimal() for row in rows):
            raise InputError(
                f"{source} is a folder, and {path.name} holds no counts from HTSeq or STAR. Give the data file itself."
            )
        genes = genes or [row[0] for row in rows]
        if [row[0] for row in rows] != genes:
            raise InputError(
                f"{path} does not list the same genes as {files[0]}. Count all samples with one annotation."
            )
        columns.append([row[1] for row in rows])
    if len(files) < 2:
        raise InputError(
            f"{source} is a folder, without a file of counts for each sample. Give the data file inside it."
        )
    remarks.notes.append(
        f"Read {count(len(files), 'file')} of counts from {source}."
        + (" STAR's are the unstranded ones." if len(rows[0]) == 4 else "")
    )
    header = "\t".join(["gene", *(_ENDING.sub("", path.name) for path in files)])
    lines = [header, *map("\t".join, zip(genes, *columns, strict=True))]
    return replace(read_known(source, lines, options, remarks), describing=frozenset(["gene"]))
