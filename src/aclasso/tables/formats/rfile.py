"""The reader of R's RData and rds files. `objects` chooses the table among their contents.

Only the parser of `rdata` is used: its conversion fails on data frames that have a matrix as a column. A `node` here is
one R object in the parser's tree.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObjectType, parse_data

from aclasso.support.names import Remarks, numbered
from aclasso.tables.formats.objects import Part, to_table
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.limits import check_sparse
from aclasso.tables.parse.typed import Block, text_block
from aclasso.tables.table import Table

_VECTORS = (RObjectType.REAL, RObjectType.INT, RObjectType.LGL, RObjectType.STR)
_SURVIVAL = {"right": ("response", "event"), "counting": ("entry", "response", "event")}
_DATE_UNITS = {"Date": "D", "POSIXct": "s"}


def read(source: str, data: bytes, options: ReadOptions, remarks: Remarks) -> Table:
    is_workspace = data.startswith(b"RD")
    sequences = {
        kind: partial(_sequence, source, DEFAULT_ALTREP_MAP[kind]) for kind in (b"compact_intseq", b"compact_realseq")
    }
    expanders = DEFAULT_ALTREP_MAP | sequences
    root = parse_data(data, altrep_constructor_dict=expanders, extension=".rda" if is_workspace else ".rds").object
    if is_workspace:
        objects = _pairs(root)
    elif _is_plain_list(root):
        objects = _members(root)
    else:
        objects = {"x": root}
    return to_table(source, dict(_parts(objects, "")), options, remarks)


def _sequence(source: str, expand: Callable[[Any], Any], state: Any) -> Any:
    """Expand a sequence that R stores as its length, start and step.

    The values are computed here, since rdata 1.1 stops two short of the end of a descending one, such as 12:1.
    """
    length, start, step = state.value
    check_sparse(source, (1, 1), int(length))
    info, values = expand(state)
    return info, (start + step * np.arange(length)).astype(values.dtype)


def _parts(objects: dict[str, Any], owner: str) -> Iterator[tuple[str, Part]]:
    """Yield each usable object with its name. A member of a list is named `list$member`."""
    for name, node in objects.items():
        if _is_plain_list(node):
            yield from _parts(_members(node), f"{owner}{name}$")
        elif part := _part(name, node):
            yield owner + name, part


def _sparse(name: str, slots: dict[str, Any]) -> Part:
    """Convert a dgCMatrix, the sparse matrix of R's package Matrix, from its slots."""
    from scipy.sparse import csc_array

    matrix = csc_array(tuple(np.ma.getdata(slots[slot].value) for slot in "xip"), tuple(slots["Dim"].value))
    rows, columns = (_labels(_resolved(side)) for side in slots["Dimnames"].value)
    return Part([Block(columns or numbered(matrix.shape[1], name), matrix)], rows or None, is_sparse=True)


def _part(name: str, node: Any) -> Part | None:
    """Convert a vector, matrix, sparse matrix or data frame. Return None for any other object."""
    attributes = _pairs(node.attributes)
    if node.info.type in _VECTORS:
        return _array(name, node, attributes)
    if _labels(attributes.get("class")) == ["dgCMatrix"]:
        return _sparse(name, attributes)
    if node.info.type is not RObjectType.VEC or "data.frame" not in _labels(attributes.get("class")):
        return None
    columns = zip(_labels(attributes.get("names")), map(_resolved, node.value), strict=True)
    parts = [_part(label, column) or _unreadable(label, column) for label, column in columns]
    if not parts:
        return None
    row_names = _labels(attributes.get("row.names"))
    if len(row_names) != parts[0].length or "" in row_names:  # R stores 1..n as c(NA, -n)
        row_names = next((part.row_names for part in parts if part.row_names), [])
    return Part([block for part in parts for block in part.blocks], row_names or None)


def _unreadable(name: str, node: Any) -> Part:
    """Return placeholder text for a column of lists or complex numbers, so that it is left out and reported."""
    is_time = "POSIXlt" in _labels(_pairs(node.attributes).get("class"))  # a list of seconds, minutes and so on
    length = max(len(_resolved(field).value) for field in node.value) if is_time else len(node.value)
    return Part([text_block(name, ["R object"] * length)], None)


def _array(name: str, node: Any, attributes: dict[str, Any]) -> Part | None:
    """Convert a vector or matrix, which may be a Surv object. Return None if it is empty or has more dimensions."""
    values = _values(node, attributes)
    shape = tuple(attributes["dim"].value) if "dim" in attributes else (len(values),)
    if len(shape) > 2 or not len(values):
        return None
    matrix = values.reshape((shape[0], -1), order="F")
    sides = [_labels(side) for side in attributes["dimnames"].value] if "dimnames" in attributes else []
    row_names = sides[0] if sides else []
    names = sides[1] if len(sides) == 2 else []
    if matrix.shape[1] == 1:
        names = names or [name]
    block = Block(names or numbered(matrix.shape[1], name), matrix, "levels" in attributes)
    if "Surv" in _labels(attributes.get("class")) and (
        roles := _SURVIVAL.get("".join(_labels(attributes.get("type"))))
    ):
        block = block._replace(outcome=(name, roles))
    return Part([block], row_names or _labels(attributes.get("names")) or None)


def _values(node: Any, attributes: dict[str, Any]) -> np.ndarray:
    """Return a vector's values. Strings, factors, logicals, dates and 64-bit integers become text."""
    if node.info.type is RObjectType.STR:
        return np.array(_labels(node), dtype=object)
    raw = np.ma.getdata(node.value)
    absent = np.ma.getmaskarray(node.value)
    classes = _labels(attributes.get("class"))
    if "levels" in attributes:
        return np.array(["", *_labels(attributes["levels"])], dtype=object)[np.where(absent, 0, raw)]
    if node.info.type is RObjectType.LGL:
        return np.where(absent, "", np.where(raw, "TRUE", "FALSE")).astype(object)
    if "integer64" in classes:  # the bits of an integer, stored as a double
        whole = raw.astype(np.float64).view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, "", whole.astype(str)).astype(object)
    numbers = np.where(absent, np.nan, raw)
    if units := [_DATE_UNITS[kind] for kind in classes if kind in _DATE_UNITS]:
        dates = np.nan_to_num(numbers).astype(np.int64).astype(f"datetime64[{units[0]}]")
        return np.where(np.isnan(numbers), "", dates.astype(str)).astype(object)
    return numbers


def _is_plain_list(node: Any) -> bool:
    classes = _labels(_pairs(node.attributes).get("class"))
    return node.info.type is RObjectType.VEC and not {"data.frame", "POSIXlt"} & set(classes)


def _members(node: Any) -> dict[str, Any]:
    """Return the members of a list by name, or as x1, x2 and so on if it has no names."""
    names = _labels(_pairs(node.attributes).get("names")) or numbered(len(node.value))
    return dict(zip(names, map(_resolved, node.value), strict=True))


def _pairs(node: Any) -> dict[str, Any]:
    """Read a linked list of named values: a workspace, or the attributes of an object."""
    pairs = {}
    while node is not None and node.info.type is RObjectType.LIST:
        pairs[_string(_resolved(node.tag).value)] = _resolved(node.value[0])
        node = node.value[1]
    return pairs


def _resolved(node: Any) -> Any:
    """Return the object to which a reference points, or the node itself if it is no reference."""
    return node.referenced_object if node.info.type is RObjectType.REF else node


def _labels(node: Any) -> list[str]:
    """Return a vector's elements as text, or an empty list if the node is no vector."""
    if node is None or node.info.type not in _VECTORS:
        return []
    if node.info.type is RObjectType.STR:
        return [_string(element) for element in node.value]
    return ["" if value is None else str(value) for value in node.value.tolist()]


def _string(node: Any) -> str:
    """Decode one R string, as UTF-8 unless it is marked as Latin-1 or is not valid UTF-8."""
    content: bytes = node.value or b""
    if not node.info.gp & CharFlags.LATIN1:
        try:
            return content.decode()
        except UnicodeDecodeError:  # unmarked text from R on Windows
            pass
    return content.decode("cp1252", errors="replace")
