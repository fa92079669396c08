"""Find the rows that are in a table twice: equal in every variable and in the response, beyond what chance would give.

This is done before the folds are drawn. The findings also use it, to count such rows once.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from hashlib import blake2b
from itertools import pairwise

import numpy as np

from aclasso.samples.data import Data
from aclasso.support.arrays import Array
from aclasso.support.checks import renumber
from aclasso.support.sparse import SparseMatrix

_COMPARED = 32  # columns that tell most rows apart
_UNLIKELY = 0.05  # equal rows that a row can expect by chance
_FEW = 0.1  # of the equal pairs


def with_copies_together(data: Data) -> Data:
    """Return the data with a row and its copies as one subject, so that no fold parts them."""
    originals = original_rows(data)
    if (originals == np.arange(len(originals))).all():
        return data
    return replace(data, subjects=originals if data.subjects is None else joined(data.subjects, originals))


def joined(first: Array, second: Array) -> Array:
    """Return labels under which two rows are together if a chain of links in either labelling joins them."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first, second = renumber(first), renumber(second) + len(first)
    links = coo_array((np.ones(len(first)), (first, second)), shape=(2 * len(first),) * 2)
    return renumber(connected_components(links, directed=False)[1][first])


def original_rows(data: Data) -> Array:
    """Return, for each row, the first row of which it is a copy, or else the row itself."""
    rows = np.arange(len(data.y))
    kinds = _kinds_of_rows(data.X)
    if kinds.max() == rows[-1]:
        return rows
    responses = _kinds(data.y.reshape(len(rows), -1))
    _, firsts, alike = np.unique(kinds * len(rows) + responses, return_index=True, return_inverse=True)
    shares = np.bincount(responses[firsts]) / len(firsts)
    log_chances = _log_chances(data.X, firsts) + np.log(shares[responses[firsts]])
    is_rare = (log_chances < np.log(_UNLIKELY / len(firsts)))[alike]
    # Linked markers make equal rows far likelier than that. Such rows agree in the response only now and then.
    equal, agreeing = (_pairs(labels[is_rare]) for labels in (kinds, alike))
    by_chance = min(equal - agreeing, equal * float(shares @ shares))
    return np.where(is_rare, firsts[alike], rows) if by_chance < _FEW * agreeing else rows


def sorted_rows(data: Data) -> Array:
    """Return an order of the rows by their values, so that it does not depend on the table's own order."""
    return np.argsort(_kinds(np.column_stack([_some_columns(data.X), data.y])), kind="stable")


def _some_columns(X: Array) -> Array:
    return X[:, :: math.ceil(X.shape[1] / _COMPARED)]


def _kinds(values: Array) -> Array:
    """Return a code for each row of a small matrix. Equal rows get equal codes, and gaps count as equal."""
    return np.unique(np.nan_to_num(values, nan=np.inf), axis=0, return_inverse=True)[1].ravel()


def _kinds_of_rows(X: Array) -> Array:
    """Return a code for each row of X, such that equal rows get equal codes.

    A few columns tell most rows apart, and the other columns are read only for the remaining rows.
    """
    kinds = _kinds(_some_columns(X))
    suspects = np.flatnonzero(np.bincount(kinds)[kinds] > 1)
    codes: dict[bytes, int] = {}
    for row, values in zip(suspects, _as_bytes(X, suspects), strict=True):
        kinds[row] = len(X) + codes.setdefault(blake2b(values).digest(), len(codes))
    return renumber(kinds)


def _as_bytes(X: Array, rows: Array) -> Iterator[bytes]:
    if not isinstance(X, SparseMatrix):
        return ((np.nan_to_num(X[row], nan=np.inf) + 0.0).tobytes() for row in rows)
    some = X.csc[rows].tocsr()
    some.eliminate_zeros()
    return (some.indices[a:b].tobytes() + some.data[a:b].tobytes() for a, b in pairwise(some.indptr))


def _log_chances(X: Array, rows: Array) -> Array:
    """Return, for each of these rows, the log chance that another equals it if the columns were independent."""
    logs = np.zeros(len(rows))
    for column in X[:, :: math.ceil(X.shape[1] / _COMPARED**2)][rows].T:
        _, codes, sizes = np.unique(column, return_inverse=True, return_counts=True)
        logs += np.log(sizes / len(rows))[codes]
    return logs


def _pairs(labels: Array) -> int:
    """Count the pairs of rows that share a label."""
    sizes = np.bincount(labels)
    return int(sizes @ (sizes - 1)) // 2
