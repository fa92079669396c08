"""The reader of Stata's .dta files, and of SAS's .sas7bdat and .xpt files, through pandas.

SAS keeps its value labels in another file, so only Stata's are read.
"""

import io
from itertools import pairwise
from typing import Any

import pandas as pd

from aclasso.errors import InputError
from aclasso.support.names import Remarks, listing, matches, quote
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.limits import check_shape
from aclasso.tables.parse.typed import Block, from_blocks, text_block
from aclasso.tables.parse.unpack import guarded
from aclasso.tables.table import Table

_LEAST_IN_XPT = 1e-78  # pandas reads a zero there as 5e-79
_CARD = 80  # bytes, of which a transport file is made
_MEMBER = b"HEADER RECORD*******MEMBER  HEADER RECORD"


def read(source: str, data: bytes, options: ReadOptions, remarks: Remarks) -> Table:
    blocks, warnings = guarded(data, lambda: _load(source, data, options))
    remarks.warnings += warnings
    return from_blocks(source, blocks, options)


def _load(source: str, data: bytes, options: ReadOptions) -> tuple[list[Block], list[str]]:
    """Return the file's columns, and warnings about them."""
    warnings: list[str] = []
    if data.startswith(b"HEADER"):
        frame = _transport_file(_one_member(source, data, options.r_object), options.encoding or "latin-1")
    elif data.startswith(b"\0"):
        frame = pd.read_sas(io.BytesIO(data), format="sas7bdat", encoding=options.encoding or "infer")
    else:
        frame = _stata_file(data, options.encoding, warnings)
    if "" in frame.columns:  # pandas then also mixes up their values
        raise InputError(f"{source} has columns whose names cannot be read. Save it as .xpt or CSV.")
    check_shape(source, *frame.shape)
    return [_block(str(name), column) for name, column in frame.items()], warnings


def _one_member(source: str, data: bytes, wanted: str | None) -> bytes:
    """Return a transport file that holds only the wanted data set.

    A transport file may hold several, and pandas would read the later ones as further rows.
    """
    starts = [start for start in range(0, len(data), _CARD) if data.startswith(_MEMBER, start)]
    if len(starts) < 2:
        return data
    names = [data[start + 2 * _CARD + 8 :][:8].decode("latin-1").strip() for start in starts]
    if not (found := matches(wanted or "", names)):
        raise InputError(f"{source} holds several data sets: {listing(names, 10)}. Choose one with --r-object.")
    start, end = list(pairwise([*starts, len(data)]))[found[0]]
    return data[: starts[0]] + data[start:end]


def _transport_file(data: bytes, encoding: str) -> Any:
    """Read a SAS transport file into a DataFrame, with its number of rows worked out here.

    The last card is filled up with blanks. pandas takes any blanks there for filling, even those in a row's text.
    """
    reader: Any = pd.read_sas(io.BytesIO(data), format="xport", encoding=encoding, iterator=True)
    start, length = reader.record_start, reader.record_length
    least = max(len(data.rstrip(b" ")), len(data) - _CARD + 1) - start
    reader.nobs = min((least + length - 1) // length, (len(data) - start) // length)
    frame = reader.read()
    return frame.mask(frame.select_dtypes("number").abs().lt(_LEAST_IN_XPT).reindex(columns=frame.columns) == 1, 0)


def _stata_file(data: bytes, encoding: str | None, warnings: list[str]) -> Any:
    """Read a Stata file into a DataFrame, in which a column is a factor if each of its values has a label.

    Otherwise the labels only remark on a measurement, so the column stays numeric and a warning is added.
    """
    is_unicode = data.startswith(b"<stata_dta>") and b"<release>117<" not in data[:40]

    def decoded(text: Any) -> Any:
        """Decode a text again in the user's encoding. pandas reads older formats as Latin-1, which keeps every byte."""
        return (
            text.encode("latin-1").decode(encoding) if encoding and not is_unicode and isinstance(text, str) else text
        )

    reader: Any
    with pd.read_stata(io.BytesIO(data), convert_categoricals=False, iterator=True) as reader:
        frame, label_sets = reader.read(), reader.value_labels()
        # pandas has no public way to tell which set a column uses, and refuses one in which a label repeats.
        own_sets = [label_sets.get(name, {}) for name in reader._lbllist]
    for name, labels in zip(frame.columns, own_sets, strict=True):
        column = frame[name]
        if column.dtype.kind not in "fiuM":
            frame[name] = column.map(decoded)
        elif labels and column.dropna().isin(labels).all():
            frame[name] = column.map(labels).map(decoded).astype("category")
        elif used := [code for code in labels if (column == code).any()]:
            warnings.append(
                f"{quote(decoded(name))} is read as numbers, although its {used[0]} is labelled "
                f"{quote(decoded(labels[used[0]]))}. If that means a gap, give --na-value={used[0]}."
            )
    return frame.rename(columns=decoded)


def _block(name: str, column: Any) -> Block:
    if column.dtype.kind in "fiu":
        return Block([name], column.to_numpy()[:, None])
    return text_block(name, column.astype(object).where(column.notna(), None).tolist(), column.dtype == "category")
