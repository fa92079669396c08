"""The reader of MATLAB's .mat files, up to version 7. `objects` chooses the table among their contents."""

import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from aclasso.errors import InputError
from aclasso.support.names import Remarks, numbered
from aclasso.tables.formats.objects import Part, to_table
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.limits import check_shape
from aclasso.tables.parse.typed import Block, text_block
from aclasso.tables.parse.unpack import guarded
from aclasso.tables.table import Table


def read(source: str, data: bytes, options: ReadOptions, remarks: Remarks) -> Table:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{source} is in MATLAB's format 7.3. Save it again with the option -v7.")
    return to_table(source, guarded(data, lambda: _load(source, data)), options, remarks)


def _load(source: str, data: bytes) -> dict[str, Part]:
    """Return the file's matrices and vectors by name, after a check of their sizes."""
    for _, shape, kind in whosmat(io.BytesIO(data)):
        check_shape(source, *((max(shape), 1) if kind == "sparse" else (shape[0], math.prod(shape[1:]))))
    objects = {
        name: value for name, value in loadmat(io.BytesIO(data), simplify_cells=True).items() if name[:2] != "__"
    }
    return dict(_parts(objects, ""))


def _parts(objects: dict[str, Any], owner: str) -> Iterator[tuple[str, Part]]:
    """Yield each matrix and vector with its name. A field of a struct is named `struct$field`."""
    for name, value in objects.items():
        if isinstance(value, dict):
            yield from _parts(value, f"{owner}{name}$")
        elif getattr(value, "ndim", 0) == 2 and value.dtype.kind in "fiubc":
            is_sparse = not isinstance(value, np.ndarray)
            yield owner + name, Part([Block(numbered(value.shape[1], name), value)], None, is_sparse)
        elif getattr(value, "ndim", 0) == 1 and len(value):
            block = Block([name], value[:, None]) if value.dtype.kind in "fiub" else text_block(name, value.tolist())
            yield owner + name, Part([block], None)
