"""Find twins: rows that measure one subject again, although nothing declares it. Start at `with_kin_together`.

They must be known before the folds are drawn, so they rest on X, on labels and on which responses are equal, but never
on the responses' sizes. Relatives and clusters are no twins: they are further apart, and shade into strangers.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aclasso.samples.copies import joined, with_copies_together
from aclasso.samples.data import Data
from aclasso.samples.geometry import Geometry, nearest
from aclasso.support.arrays import Array
from aclasso.support.checks import renumber

_FEWEST_ROWS, _FEWEST_SUBJECTS, _MOST_REPEATS = 12, 10, 12
_PROBED = 2000  # rows, which decide whether the others need a look
# Squared distances are shares of that between two random rows.
_ALIKE, _RELATED = 0.2, 0.4  # full siblings are at 0.5
_GAP = 3.0  # from a row's last twin to its first stranger, in ten dimensions or more
_SMALL_GAP = 1.25
_BY_CHANCE = 1e-3
_CONFIRMED = 0.3  # the share of rows whose nearest neighbour has their label
_MOST_LIMITS = 2  # A response may pile up at either end.
_FEWEST_TO_BE_EQUAL = 50  # columns, below which rows are equal by chance
EQUAL_RESPONSES, VALUES = "equal responses", "values"


class Twins(NamedTuple):
    """A label for each row that joins it to its twins, what showed them, and whether they are beyond doubt."""

    labels: Array
    source: str  # what showed them: VALUES, EQUAL_RESPONSES, or the name of a hint
    is_clear: bool

    @property
    def sizes(self) -> Array:
        """The number of rows of each subject that has several."""
        sizes = np.bincount(self.labels)
        return sizes[sizes > 1]


def with_kin_together(
    data: Data, hints: Mapping[str, Array] | None = None, weak_hints: Mapping[str, Array] | None = None
) -> tuple[Data, Twins | None]:
    """Return the data with copies and clear twins joined into subjects, and the twins that were found.

    Twins are not looked for if the subjects are given.

    Twins that are not clear become `possible_subjects`. `hints` are labels that seem to name subjects. `weak_hints` may
    name anything, so their twins are never clear.
    """
    merged = with_copies_together(data)
    if data.subjects is not None:
        return merged, None
    rows = np.arange(len(data.y))
    copies = rows if merged.subjects is None else renumber(merged.subjects)
    counted = rows[data.row_weights(rows) > 0]
    distinct = np.sort(counted[np.unique(copies[counted], return_index=True)[1]])
    hinted = ({name: labels[distinct] for name, labels in (some or {}).items()} for some in (hints, weak_hints))
    if (twins := _find(data, distinct, *hinted)) is None:
        return merged, None
    labels = rows + len(rows)
    labels[distinct] = twins.labels
    twins = twins._replace(labels=joined(labels, copies))
    if twins.is_clear:
        return replace(data, subjects=twins.labels), twins
    return replace(merged, possible_subjects=twins.labels), twins


class _View:
    """The rows as points, with the nearest neighbours of some of them."""

    def __init__(self, points: Array, dimensions: float) -> None:
        self.points, self.probed = points, np.arange(len(points))[:: math.ceil(len(points) / _PROBED)]
        self.others, self.squares = nearest(points, self.probed, min(_MOST_REPEATS, len(points) // 3))
        self.dimensions = dimensions
        self.least_gap = _GAP ** max(10 / dimensions, 1)  # in few dimensions, gaps come by chance
        self.clarity = np.median(_gaps(self.squares).max(axis=1)) / self.least_gap


def _find(data: Data, rows: Array, hints: Mapping[str, Array], weak_hints: Mapping[str, Array]) -> Twins | None:
    """Try each way of finding twins among these rows. Return the first clear result, or else the first of any kind."""
    if len(rows) < _FEWEST_ROWS or not (geometry := Geometry(data, rows)).values.size:
        return None
    squares = np.sum(geometry.values**2)
    variances = np.sum(geometry.scores**2, axis=0)
    plain = _View(geometry.values / np.sqrt(2 * squares / len(rows)), squares**2 / np.sum(variances**2))
    # Whitened, twins point the same way even where a few strong components make all rows look alike.
    points = geometry.components[:, : len(rows) // 3]
    if points.shape[1] >= 10:
        points = points / (np.linalg.norm(points, axis=1, keepdims=True) + 1e-300)
    whitened = _View(points, points.shape[1])
    responses = np.unique(data.y[rows].reshape(len(rows), -1), axis=0, return_inverse=True)[1].ravel()
    # Rows at the end of follow-up, or at a detection limit, share a response and lie close together, but are no twins.
    sizes = np.bincount(responses)
    is_pile = (sizes[responses] > _MOST_REPEATS) | (np.sum(sizes > 1) <= _MOST_LIMITS)
    responses = renumber(np.where(is_pile, -1 - np.arange(len(rows)), responses))
    found = [_borne_out(whitened, renumber(labels), name) for name, labels in hints.items()]
    found.append(_most_rows(plain.points, max(plain, whitened, key=lambda view: view.clarity)))
    found += [_borne_out(whitened, responses, EQUAL_RESPONSES), _closed_sets(plain), _some_rows(plain)]
    for name, labels in weak_hints.items():
        twins = _borne_out(whitened, renumber(labels), name)
        if twins and twins.is_clear and twins.sizes.mean() <= _MOST_REPEATS / 2:  # Larger sets are batches or classes.
            found.append(twins._replace(is_clear=False))
    return max(filter(None, found), key=lambda twins: twins.is_clear, default=None)


def _borne_out(view: _View, labels: Array, source: str) -> Twins | None:
    """Return the labels as twins if a row's nearest neighbour often shares its label, and far more than by chance."""
    sizes, own = np.bincount(labels), labels[view.probed]
    share = np.sum(labels[view.others[:, 0]] == own) / max(np.sum(sizes[own] > 1), len(own) / 5)
    if share < max(_CONFIRMED, 5 * (sizes @ (sizes - 1)) / len(labels) ** 2):
        return None
    is_many = len(sizes) >= _FEWEST_SUBJECTS and (source != EQUAL_RESPONSES or sizes.mean() <= _MOST_REPEATS / 2)
    return Twins(labels, source, bool(is_many))


def _most_rows(values: Array, view: _View) -> Twins | None:
    """Find twins where most rows have a few close neighbours, and then a gap."""
    others, squares = view.others, view.squares
    if view.clarity < 1 or (values.shape[1] < _FEWEST_TO_BE_EQUAL and not squares.all()):
        return None
    if len(others) < len(values):
        others, squares = nearest(view.points, np.arange(len(values)), others.shape[1])
    gaps, apart = _gaps(squares), np.column_stack([np.sum((values - values[other]) ** 2, axis=1) for other in others.T])
    has_gap, last_twin = gaps.max(axis=1) >= view.least_gap, gaps.argmax(axis=1)
    usual, usual_last = np.median(apart[has_gap, 0]), int(np.median(last_twin[has_gap]))
    places = np.arange(others.shape[1])
    is_close = has_gap[:, None] & (places <= last_twin[:, None]) & (apart <= max(_RELATED, 2 * usual))
    is_close |= (places <= usual_last) & (apart <= 2 * usual)
    # Two close relatives with their twins are parted wherever a small gap leaves the usual number.
    last, following = np.sort(apart, axis=1)[:, usual_last : usual_last + 2].T
    is_close &= (apart <= last[:, None]) | (following < _SMALL_GAP * last + 1e-12)[:, None]
    labels = _mutual(others, is_close)
    return Twins(labels, VALUES, bool(usual < _ALIKE and labels.max() >= 4)) if usual < _RELATED else None


def _closed_sets(plain: _View) -> Twins | None:
    """Find twins where most rows lie in sets of one size whose members are each other's nearest.

    This needs no gap, which is lacking where distinct subjects are often nearly equal. Independent rows form such sets
    most often if they lie along a line. Even there it is two thirds of them for pairs, and under (2/3)ᵏ for k + 1.
    """
    from scipy.special import bdtrc

    (n, p), others, squares = plain.points.shape, plain.others, plain.squares
    if len(others) < n or p < _FEWEST_TO_BE_EQUAL or not 0 < (usual := np.median(squares[:, 0])) < _RELATED:
        return None
    for k in range(1, others.shape[1]):
        sets = np.sort(np.column_stack([np.arange(n), others[:, :k]]), axis=1)
        n_closed = np.sum(np.unique(sets, axis=0, return_counts=True)[1] == k + 1)
        if n_closed >= _FEWEST_SUBJECTS and bdtrc(n_closed - 1, n // (k + 1), (2 / 3) ** k) < _BY_CHANCE:
            is_close = (np.arange(others.shape[1]) < k) & (squares <= 2 * usual)
            return Twins(_mutual(others, is_close), VALUES, bool(usual < _ALIKE))
    return None


def _some_rows(plain: _View) -> Twins | None:
    """Find twins where a few rows are far closer to another than the rest are. Equal rows are left to `copies`."""
    (n, p), others, squares = plain.points.shape, plain.others, plain.squares
    if len(others) < n or p < _FEWEST_TO_BE_EQUAL:
        return None
    closest = np.sort(squares[squares[:, 0] > 0, 0])[: n * 3 // 4]
    # Even along a line, k pairs would lie r times closer than the next with a chance of only r⁻ᵏ.
    # In d dimensions it is r⁻ᵏᵈ, and near a row there may be far fewer of them than overall.
    gaps, dimensions = _gaps(closest[None])[0], max(plain.dimensions / 5, 1)
    log_chances = -np.arange(1, len(closest)) * dimensions / 4 * np.log(gaps) * (gaps > _GAP) * (closest[:-1] < _ALIKE)
    if log_chances.min(initial=0.0) > np.log(_BY_CHANCE):
        return None
    labels = _mutual(others, squares < np.sqrt(np.prod(closest[log_chances.argmin() :][:2])))
    return Twins(labels, VALUES, True) if np.bincount(labels).max() <= _MOST_REPEATS else None


def _gaps(squares: Array) -> Array:
    """Return the ratio of each squared distance to the one before it."""
    return (squares[:, 1:] + 1e-12) / (squares[:, :-1] + 1e-12)


def _mutual(others: Array, is_close: Array) -> Array:
    """Return labels that join two rows if each counts the other as close."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(is_close.sum()), (np.nonzero(is_close)[0], others[is_close])), shape=(len(others),) * 2)
    return connected_components(links.multiply(links.T), directed=False)[1]
