"""Find distinct groups of rows, such as hidden batches, from X alone. `findings.groups` decides what to do about them.

A split of the rows is distinct if its indicator lies so nearly in the span of the leading components that no split of a
normal cloud would, and if the two sides hardly overlap. Each side may then be split again, the clearest first. A
gradient is no such split, and is left to the dense term of the findings.
"""

from typing import NamedTuple

import numpy as np

from aclasso.samples.geometry import Geometry
from aclasso.support.arrays import Array
from aclasso.support.checks import renumber

_FEWEST_ROWS, _LEAST_SHARE, _MOST_GROUPS = 5, 0.03, 12
_ROWS_PER_COMPONENT, _DEPTHS = 3, (4, 8, 16)  # fewer components show a split more clearly, if they hold it
_SHIFTED, _SAME = 0.2, 0.8  # shares of a column's variance that a split explains
_FEWEST_SHIFTED, _MANY_SHIFTED = 10, 0.05  # a number of columns, and a share of them
_BY_CHANCE = 0.01
_MOST_OVERLAP = 0.1  # the share of a split's variance that the components may miss; a flat spread leaves 0.25
_STARTS, _SOFT_STEPS, _HARD_STEPS = 64, 15, 5


class _Split(NamedTuple):
    """A division of some rows into two sides."""

    side: Array
    evidence: float  # 0 if it is not distinct


def distinct_groups(geometry: Geometry) -> Array:
    """Return a label for each row, with 0 for the largest group. All are 0 if the rows form one cloud."""
    n = len(geometry.values)
    labels, fewest = np.zeros(n, int), max(_FEWEST_ROWS, _LEAST_SHARE * n)
    splits = {0: _best_split(geometry, np.arange(n), fewest)}
    while len(splits) < _MOST_GROUPS:
        group = max(splits, key=lambda one: splits[one].evidence)
        if not splits[group].evidence:
            break
        new = len(splits)
        labels[np.flatnonzero(labels == group)[splits[group].side]] = new
        splits |= {one: _best_split(geometry, np.flatnonzero(labels == one), fewest) for one in (group, new)}
    labels = renumber(labels)
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]


def _best_split(geometry: Geometry, rows: Array, fewest: float) -> _Split:
    """Return the clearest distinct split of these rows that leaves at least `fewest` on each side."""
    from scipy.special import betainc, gammaln

    n, best = len(rows), _Split(np.zeros(len(rows), bool), 0.0)
    if n < 2 * fewest:
        return best
    basis, singular, _ = np.linalg.svd(geometry.scores[rows] - geometry.scores[rows].mean(axis=0), full_matrices=False)
    deepest = min(int(np.sum(singular > 1e-7 * singular.max(initial=0.0))), n // _ROWS_PER_COMPONENT)
    basis = basis * np.where(np.sum(basis**3, axis=0) < 0, -1, 1)
    for depth in sorted({min(depth, deepest) for depth in (*_DEPTHS, deepest)} - {0}):
        sides = _two_modes(basis[:, :depth])
        sizes = np.clip(sides.sum(axis=0), 1, n - 1)
        missed = np.maximum(1 - np.sum((basis[:, :depth].T @ sides) ** 2, axis=0) / (sizes * (1 - sizes / n)), 1e-9)
        log_ways = np.log(n) + gammaln(n + 1) - gammaln(sizes + 1) - gammaln(n - sizes + 1)
        log_chance = np.log(np.maximum(betainc((n - 1 - depth) / 2, depth / 2, missed), 1e-300))
        overlap = missed * (n - 1) / (n - 1 - depth)
        is_rare = (log_chance + log_ways < np.log(_BY_CHANCE)) | (log_chance < -690)
        evidence = (
            -n * np.log(overlap) * (is_rare & (overlap < _MOST_OVERLAP) & (np.minimum(sizes, n - sizes) >= fewest))
        )
        better = np.flatnonzero(evidence > best.evidence)
        if len(better):
            evidence[better] *= _are_broad(geometry.values[rows], sides[:, better])
        if evidence.max() > best.evidence:
            best = _Split(sides[:, evidence.argmax()], evidence.max())
    return best


def _are_broad(values: Array, sides: Array) -> Array:
    """Return whether each split shifts many columns.

    A split that is just one variable and its few neighbours, such as a marker or the genes of the Y chromosome, is no
    batch.
    """
    values, sides = values - values.mean(axis=0), sides - sides.mean(axis=0)
    shares = (values.T @ sides) ** 2 / (np.outer(np.sum(values**2, axis=0), np.sum(sides**2, axis=0)) + 1e-12)
    is_marker = np.array([len(np.unique(column)) <= 3 for column in values[:, shares.argmax(axis=0)].T])
    is_widespread = np.mean(shares > _SHIFTED, axis=0) >= _MANY_SHIFTED
    is_one_variable = (shares.max(axis=0) > _SAME) & (is_marker | ~is_widespread)
    return (np.count_nonzero(shares > _SHIFTED / 2, axis=0) >= _FEWEST_SHIFTED) & ~is_one_variable


def _two_modes(basis: Array) -> Array:
    """Search from many starts for a direction in which few rows lie near the middle.

    Return the side on which each row then lies, as rows × starts.
    """
    n, depth = basis.shape
    points = basis * n**0.5
    directions = np.hstack([np.eye(depth), np.random.default_rng(0).standard_normal((depth, _STARTS))])
    for _ in range(_SOFT_STEPS):  # towards a low kurtosis: a damped step of FastICA
        directions /= np.linalg.norm(directions, axis=0)
        scores = np.clip(points @ directions, -2.5, 2.5)
        directions = 3.3 * directions - points.T @ (scores * scores * scores) / n
    scores = points @ np.hstack([directions, np.eye(depth)])
    sides = scores > 0
    for _ in range(_HARD_STEPS):  # two means, each time along the direction that best tells the sides apart
        sizes = np.clip(sides.sum(axis=0), 1, n - 1)
        sums = np.sum(scores * sides, axis=0)
        sides = scores > (sums / sizes - sums / (n - sizes)) / 2
        scores = basis @ (basis.T @ sides)
    return sides
