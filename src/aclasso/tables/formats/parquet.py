"""The reader of Parquet files, which also takes the index and the categories that pandas has recorded in one."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from aclasso.support.names import Remarks
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.limits import check_shape, check_size
from aclasso.tables.parse.typed import Block, from_blocks, text_block
from aclasso.tables.parse.unpack import guarded
from aclasso.tables.table import Table

_LARGEST_THRIFT_LIMIT = 2**31 - 1  # the defaults refuse very wide tables


def read(source: str, data: bytes, options: ReadOptions, remarks: Remarks) -> Table:
    blocks, key = guarded(data, lambda: _load(source, data))
    return replace(from_blocks(source, blocks, options), key=key)


def _load(source: str, data: bytes) -> tuple[list[Block], str | None]:
    """Return the file's columns, and the name of the one that names the rows, if there is one."""
    file = pq.ParquetFile(
        pa.BufferReader(data),
        thrift_string_size_limit=_LARGEST_THRIFT_LIMIT,
        thrift_container_size_limit=_LARGEST_THRIFT_LIMIT,
    )
    layout = file.metadata
    check_shape(source, layout.num_rows, layout.num_columns)
    unpacked = sum(layout.row_group(group).total_byte_size for group in range(layout.num_row_groups))
    check_size(source, unpacked, len(data))
    _count_text(source, file, len(data))
    content = file.read(use_threads=False)
    pandas = content.schema.pandas_metadata or {}
    index = pandas.get("index_columns", [])
    factors = {column["field_name"] for column in pandas.get("columns", []) if column["pandas_type"] == "categorical"}
    stored = [name for name in index if isinstance(name, str) and name in content.column_names]
    blocks = [
        _block(name, column, name in factors)
        for name, column in zip(content.column_names, content.columns, strict=True)
    ]
    blocks.sort(key=lambda block: block.names[0] not in stored)  # pandas stores its index last
    if len(index) == 1 and isinstance(span := index[0], dict) and span["name"]:  # a named RangeIndex
        labels = range(span["start"], span["stop"], span["step"])
        if len(labels) == content.num_rows:
            stored = [str(span["name"])]
            blocks.insert(0, text_block(stored[0], labels))
    named = [name for name in stored if not name.startswith("__index_level_")]
    return blocks, named[0] if named else None


def _count_text(source: str, file: pq.ParquetFile, packed: int) -> None:
    """Refuse a file whose text would be too large once it is decoded.

    The text is counted a few rows at a time. No cell is longer than its column was before decoding, so that size says
    how many rows can safely be decoded at once.
    """
    places = [j for j in range(len(file.schema)) if file.schema.column(j).physical_type.endswith("BYTE_ARRAY")]
    groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
    longest = max((sum(group.column(j).total_uncompressed_size for j in places) for group in groups), default=0)
    names, total = [file.schema.column(j).path for j in places], 0
    for batch in file.iter_batches(max(30 * (packed + 2**22) // longest, 1), columns=names) if longest else ():
        for column in batch.columns:
            total += (column.dictionary_decode() if pa.types.is_dictionary(column.type) else column).nbytes
        check_size(source, total, packed)


def _block(name: str, column: pa.ChunkedArray, is_factor: bool) -> Block:
    if pa.types.is_decimal(column.type):
        return Block([name], np.array(column.to_pylist(), float)[:, None])
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        return Block([name], column.to_numpy()[:, None], is_factor)
    return text_block(name, column.to_pylist(), is_factor or pa.types.is_dictionary(column.type))
