"""Work out who is at risk when, with strata and late entry. `stratified_cox` is built on this.

The rows are lined up by stratum, and within it from the latest time to the earliest. A row is then at risk over one
range of places. Sums over such ranges go through a binary tree, in O(n log n). Running sums would have to subtract the
rows that leave, and would lose every digit where risks differ widely.
"""

from typing import Any

import numpy as np

from aclasso.support.arrays import Array

LEAST_LOG_RISK = -300.0  # beside the largest in a stratum


class RiskSets:
    """The range of places over which each row is at risk.

    `order` has the row at each place. The other attributes are indexed by place, and the methods' arrays by row.
    """

    def __init__(self, time: Array, entry: Array, strata: Array) -> None:
        ranks = np.unique(-np.append(time, entry), return_inverse=True)[1].reshape(2, -1)
        exits, entries = ranks + strata.astype(int) * ranks.size
        self.order = np.argsort(exits, kind="stable")
        exits = exits[self.order]
        self.first_tied = np.searchsorted(exits, exits)
        self.last_tied = np.searchsorted(exits, exits, "right") - 1
        self.ends = np.searchsorted(exits, entries[self.order])  # the first place at which it has not entered yet
        self.strata = np.unique(strata, return_inverse=True)[1][self.order]

    def hazards(self, weights: Array, events: Array, predictors: Array) -> tuple[Array, Array]:
        """Return, for each row, the log of the summed risk at its time, and its expected number of events."""
        n = len(weights)
        etas = predictors.reshape(-1, n).T[self.order]
        largest = np.maximum.reduceat(etas, np.flatnonzero(np.diff(self.strata, prepend=-1)))[self.strata]
        risks, weights = np.exp(np.maximum(etas - largest, LEAST_LOG_RISK)), weights[self.order, None]
        ranges, paths = _nodes(self.first_tied, self.ends), _ancestors(n)
        at_risk = paths @ (ranges.T @ (weights * risks)) + 1e-300
        expected = risks * (ranges @ (paths.T @ (weights * events[self.order, None] / at_risk)))
        back = np.argsort(self.order)
        return (np.log(at_risk) + largest)[back].T.reshape(predictors.shape), expected[back].T.reshape(predictors.shape)


def _nodes(starts: Array, ends: Array) -> Any:
    """Return a sparse ranges × nodes matrix that marks the few nodes of the tree that cover each range.

    Place k is the leaf n + k, and the parent of node j is j // 2.
    """
    owners, nodes, low, high = [], [], starts + len(starts), ends + len(starts)
    while (is_open := low < high).any():
        for edge, node in ((low, low), (high, high - 1)):
            owners.append(np.flatnonzero(is_open & (edge % 2 == 1)))
            nodes.append(node[owners[-1]])
        low, high = (low + 1) // 2, high // 2
    return _incidence(np.concatenate(owners), np.concatenate(nodes), len(starts))


def _ancestors(n: int) -> Any:
    """Return a sparse places × nodes matrix that marks each place's leaf and all nodes above it."""
    nodes = (n + np.arange(n))[:, None] >> np.arange((2 * n).bit_length())
    return _incidence(np.nonzero(nodes)[0], nodes[nodes > 0], n)


def _incidence(places: Array, nodes: Array, n: int) -> Any:
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(nodes)), (places, nodes)), (n, 2 * n))
