"""Group the columns that passed the test, and tell which finding each cluster goes back to."""

import numpy as np

from aclasso.findings import prior
from aclasso.support.arrays import Array

_TOGETHER = 0.7  # the correlation with a cluster's strongest member
_MOST_CLUSTERS = 300  # that take members, which keeps the work linear; the rest stand alone


def leader_clusters(columns: Array, correlations: Array) -> Array:
    """Return a cluster label for each of `columns`, which are unit vectors with the strongest first.

    The strongest column that is still free is a leader. It takes all that correlate with it and point the same way.
    """
    labels, free = np.full(len(columns), -1), np.arange(len(columns))
    for label in range(_MOST_CLUSTERS):
        if not len(free):
            break
        joins = (columns @ columns[0] >= _TOGETHER) & (correlations[free] @ correlations[free[0]] > 0)
        joins[0] = True
        labels[free[joins]] = label
        free, columns = free[~joins], columns[~joins]
    labels[free] = _MOST_CLUSTERS + np.arange(len(free))
    return labels


def accounting_findings(leaders: Array, firsts: Array, response: Array, degrees: int) -> Array:
    """Return, for each leader, the finding that accounts for its association, or -1.

    `firsts` are the findings' first members. If all of them together leave no sign of the association, it is credited
    to the one that takes most of it.
    """
    if not len(firsts):
        return np.full(len(leaders), -1)
    each = np.array([_left(leaders, first[None], response) for first in firsts])
    whole, left = np.sum((leaders @ response.T) ** 2, axis=1), _left(leaders, firsts, response)
    is_gone = (left * degrees < (prior.NO_EVIDENCE + 1) ** 2) & (left < whole / 4)
    return np.where(is_gone, each.argmin(axis=0), -1)


def _left(columns: Array, given: Array, response: Array) -> Array:
    """Return the columns' squared partial correlations with the response, given the vectors `given`."""
    projection = np.linalg.pinv(given)
    columns, response = (vectors - vectors @ projection @ given for vectors in (columns, response))
    squares = np.sum(columns**2, axis=1) * np.mean(np.sum(response**2, axis=1))
    return np.sum((columns @ response.T) ** 2, axis=1) / np.maximum(squares, 1e-12)
