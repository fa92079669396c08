"""The reader of Matrix Market files. Names come from files of features and barcodes beside one, as from Cell Ranger.

scipy's reader is not used: it crashes on some valid files, and reads 1,5 as 1.
"""

import io
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, tril

from aclasso.errors import InputError
from aclasso.support.names import Remarks, make_unique
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.limits import check_sparse
from aclasso.tables.parse.sources import companions
from aclasso.tables.parse.typed import from_sparse
from aclasso.tables.parse.unpack import read_bytes
from aclasso.tables.table import Table

_GENES = "Gene Expression"


def read(source: str, data: bytes, options: ReadOptions, remarks: Remarks) -> Table:
    """Read the matrix as sparse variables. With Cell Ranger's files beside it, its columns are the samples."""
    matrix = _matrix(source, io.BytesIO(data))
    beside = {
        kind: [line.split("\t") for line in read_bytes(str(path)).decode("utf-8-sig").splitlines() if line]
        for kind, path in companions(source).items()
    }
    features = beside.get("features", beside.get("genes", []))
    genes, cells = make_unique([row[:2][-1] for row in features]), [row[0] for row in beside.get("barcodes", [])]
    if beside:
        remarks.notes.append(f"The names of variables and samples are from the files beside {source}.")
    table = from_sparse(source, matrix.T if options.transpose or beside else matrix, cells, genes, [], options)
    kinds = {name: row[2] for name, row in zip(genes, features, strict=True) if len(row) > 2}
    others = {name: f"is of the type {kind}" for name, kind in kinds.items() if kind != _GENES}
    return replace(table, not_variables=others) if _GENES in kinds.values() else table


def _matrix(source: str, file: io.BytesIO) -> coo_array:
    """Parse a matrix in the coordinate or the array layout, and fill in the upper half of a symmetric one."""
    _, _, layout, field, symmetry = file.readline().decode().lower().split()
    rows, columns, *stored = map(int, next(line for line in file if line.strip() and line[:1] != b"%").split())
    check_sparse(source, (rows, columns), stored[0] if stored else rows * columns)
    if field == "complex":
        raise InputError(f"{source} holds complex numbers. Save their real parts or their sizes.")
    entries = np.loadtxt(file, comments="%", ndmin=2)
    sign = {"general": 0, "symmetric": 1, "skew-symmetric": -1}[symmetry]
    if layout == "array":  # column by column, and of a symmetric one only the lower half
        places = np.array(np.triu_indices(rows, sign < 0) if sign else np.divmod(np.arange(rows * columns), rows))[::-1]
    else:
        places = entries[:, :2].T - 1
    expected = stored[0] if stored else places.shape[1], 1 if layout == "array" else 2 + (field != "pattern")
    if entries.shape != expected or (places % 1).any():
        raise InputError(f"{source} does not have the {expected[0]:,} entries that its header says. Is it cut short?")
    values = np.ones(len(entries)) if field == "pattern" else entries[:, -1]
    if field == "integer" and (odd := values[values % 1 != 0]).size:
        raise InputError(f"{source}, line 1, says 'integer', but a value is {odd[0]:g}. Change that word to 'real'.")
    matrix = coo_array((values, tuple(places.astype(int))), (rows, columns))
    return coo_array(matrix + sign * tril(matrix, -1).T) if sign else matrix
