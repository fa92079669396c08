"""Checks and conversions of the arrays and numbers that users pass in.

They run before a fit starts. Each raises an `InputError` that says where the fault is.
"""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, cast

import numpy as np

from aclasso.errors import InputError
from aclasso.support.arrays import Array, chunks
from aclasso.support.sparse import SparseMatrix, dense


def as_floats(values: Any, name: str, ndim: int) -> Array:
    """Return the values as a float32 or float64 array that BLAS can use, with a copy only if one is needed.

    A sparse matrix stays sparse, as a `SparseMatrix`.
    """
    if hasattr(values, "toarray"):
        if values.ndim != 2 or ndim != 2 or values.dtype.kind == "c" or 0 in values.shape:
            raise InputError(f"{name} is sparse, which only a non-empty X of real numbers may be.")
        return cast(Array, SparseMatrix(values))
    try:
        array = np.asarray(values)
        if array.dtype.kind == "c":
            raise TypeError("it is complex")
        if array.dtype not in (np.float32, np.float64):
            array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers: {error}.") from None
    if array.ndim != ndim or array.size == 0:
        raise InputError(f"{name} must be a non-empty {ndim}-dimensional array, but has shape {array.shape}.")
    return array if array.flags.forc else np.ascontiguousarray(array)


def require_finite(values: Array, name: str, columns: Sequence[str] | None = None, allow_nan: bool = False) -> None:
    """Refuse infinite values, and NaN unless it is allowed. The message gives the first such cell and their number."""
    if isinstance(values, SparseMatrix) and np.isfinite(values.csc.data).all():
        return
    table = dense(values, f"Finding the gaps in {name}").reshape(len(values), -1)
    # Finite column sums prove that every cell is finite, and they are quicker to get than a test of each cell.
    with np.errstate(over="ignore", invalid="ignore"):
        if np.isfinite(np.ones(len(table), table.dtype) @ table).all():
            return
    count, first = 0, None
    for part in chunks(len(table), table.shape[1]):
        bad = np.isinf(table[part]) if allow_nan else ~np.isfinite(table[part])
        count += int(bad.sum())
        if first is None and count:
            row, column = divmod(int(bad.argmax()), table.shape[1])
            first = part.start + row, column
    if first is not None:
        kind = "NaN" if np.isnan(table[first]) else "infinity"
        place = f"row {first[0]}"
        if values.ndim == 2:
            place += f", column {first[1] if columns is None else repr(str(columns[first[1]]))}"
        raise InputError(f"{name} contains {kind} at {place} (counting from 0); {count} such value(s) in all.")


def as_vector(values: Any, name: str, length: int) -> Array:
    """Return the values as a finite float64 vector, with one value for each of the `length` rows of X."""
    vector = as_floats(values, name, 1).astype(float)
    if len(vector) != length:
        raise InputError(f"{name} has {len(vector)} values, but X has {length} rows.")
    require_finite(vector, name)
    return vector


def as_weights(sample_weight: Any, length: int) -> Array | None:
    """Return one non-negative weight for each row, or None if none were given. A single number serves for all rows."""
    if sample_weight is None:
        return None
    if np.isscalar(sample_weight):
        sample_weight = np.full(length, sample_weight)
    weights = as_vector(sample_weight, "sample_weight", length)
    if weights.min() < 0:
        raise InputError(f"sample_weight is negative at row {weights.argmin()}.")
    if weights.max() == 0:
        raise InputError("sample_weight is zero everywhere: at least one weight must be above zero.")
    return weights


def as_codes(labels: Any, name: str, length: int, unit: str) -> Array:
    """Number labels of any hashable kind from 0, in order of first appearance. All NaNs count as one label.

    There must be `length` labels. `unit` names what they label in a message, such as "rows" or "columns".
    """
    if getattr(labels, "shape", None) == (length,) and np.asarray(labels).dtype.kind in "biufU":
        return renumber(np.asarray(labels))
    labels = labels.tolist() if hasattr(labels, "tolist") else labels
    codes: dict[Any, int] = {}
    try:
        out = np.array([codes.setdefault(_key(label), len(codes)) for label in labels], dtype=np.int64)
    except TypeError:
        raise InputError(f"{name} must hold one label, such as a number or a name, for each of X's {unit}.") from None
    if len(out) != length:
        raise InputError(f"{name} has {len(out)} labels, but X has {length} {unit}.")
    return out


def cluster_codes(labels: Sequence[Any]) -> Array:
    """Number a user's clusters. Each column whose label is None is a cluster of its own."""
    keys = [j if label is None else (label,) for j, label in enumerate(labels)]
    return as_codes(keys, "clusters", len(keys), "columns")


def is_missing(label: Any) -> bool:
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas' NA is neither equal nor unequal to itself
        return True


def require_labels(labels: Any, name: str) -> None:
    """Refuse labels of which any is missing."""
    for row, label in enumerate(labels):
        if is_missing(label):
            raise InputError(f"{name} has a missing value at row {row} (counting from 0).")


def renumber(labels: Array) -> Array:
    """Replace the labels by 0, 1, 2 and so on, in order of first appearance."""
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def _key(label: Any) -> Any:
    """Return the label as a dictionary key. NaN becomes None, since it does not equal itself."""
    return None if isinstance(label, float) and label != label else label


def is_count(value: Any) -> bool:
    """Return whether the value is of an integer type other than bool. Its sign is not checked."""
    return isinstance(value, Integral) and not isinstance(value, bool)


def require_count(name: str, value: Any, least: int) -> None:
    if not is_count(value) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def require_between(name: str, value: Any, low: float, high: float) -> None:
    """Refuse a value that is not a number strictly between `low` and `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        bounds = f"above {low:g}" if high == math.inf else f"strictly between {low:g} and {high:g}"
        raise InputError(f"{name} must be a number {bounds}, not {value!r}.")
