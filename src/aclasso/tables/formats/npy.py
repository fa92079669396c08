"""The reader of NumPy's .npy files: a vector, a matrix or an array of records, but never pickled objects."""

import io
import math

import numpy as np

from aclasso.errors import InputError
from aclasso.support.names import Remarks, numbered
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.limits import check_shape
from aclasso.tables.parse.typed import Block, from_blocks, text_block
from aclasso.tables.table import Table


def read(source: str, data: bytes, options: ReadOptions, remarks: Remarks) -> Table:
    file = io.BytesIO(data)
    first_version = np.lib.format.read_magic(file) == (1, 0)
    read_header = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(
            f"{source} holds pickled Python objects, which could run code and are not read. "
            "Save an array of numbers, or a CSV file."
        )
    if len(shape) not in ((1,) if dtype.names else (1, 2)):
        raise InputError(f"{source} holds an array of shape {shape}, not a table of rows and columns.")
    check_shape(source, shape[0], math.prod(shape[1:]))
    array = np.load(io.BytesIO(data), allow_pickle=False)
    if dtype.names:
        columns = {name: array[name] for name in dtype.names}
    else:
        matrix = array if array.ndim == 2 else array[:, None]
        columns = dict(zip(numbered(matrix.shape[1]), matrix.T, strict=True))
    return from_blocks(source, [_block(source, name, column) for name, column in columns.items()], options)


def _block(source: str, name: str, column: np.ndarray) -> Block:
    if column.ndim > 1 or column.dtype.kind not in "fiubUS":
        raise InputError(f"{source} holds values of type {column.dtype}. Save real numbers or text.")
    if column.dtype.kind in "fiu":
        return Block([name], column[:, None])
    return text_block(name, (column.astype(str) if column.dtype.kind == "S" else column).tolist())
