"""Stata's .dta, and SAS's .sas7bdat and .xpt. A column with value labels is a factor."""

import io
from typing import Any

import pandas as pd

from aclasso.errors import InputError
from aclasso.support.names import Remarks
from aclasso.tables.limits import check_shape
from aclasso.tables.options import ReadOptions
from aclasso.tables.table import Table
from aclasso.tables.typed import Block, from_blocks, text_block
from aclasso.tables.unpack import guarded

_LEAST_IN_XPT = 1e-78  # pandas reads a zero there as 5e-79


def read(source: str, data: bytes, options: ReadOptions, remarks: Remarks) -> Table:
    return from_blocks(source, guarded(data, lambda: _load(source, data, options.encoding)), options)


def _load(source: str, data: bytes, encoding: str | None) -> list[Block]:
    if data.startswith(b"HEADER"):
        frame = pd.read_sas(io.BytesIO(data), format="xport", encoding=encoding or "latin-1")
        frame = frame.mask(frame.select_dtypes("number").abs().lt(_LEAST_IN_XPT).reindex(columns=frame.columns) == 1, 0)
    elif data.startswith(b"\0"):
        frame = pd.read_sas(io.BytesIO(data), format="sas7bdat", encoding=encoding or "infer")
    else:
        frame = pd.read_stata(io.BytesIO(data))
    if "" in frame.columns:  # pandas then also mixes up their values
        raise InputError(f"{source} has columns whose names cannot be read. Save it as .xpt or CSV.")
    check_shape(source, *frame.shape)
    return [_block(str(name), column) for name, column in frame.items()]


def _block(name: str, column: Any) -> Block:
    if column.dtype.kind in "fiu":
        return Block([name], column.to_numpy()[:, None])
    return text_block(name, column.astype(object).where(column.notna(), None).tolist(), column.dtype == "category")
