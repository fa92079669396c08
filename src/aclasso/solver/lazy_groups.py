"""Groups that are rotated only when they join the working set. `interface` uses them where X is not copied.

A rotation changes no group's length of gradient, so the check against all columns can use them as they are. That
spares most of the eigenvectors, and a copy of X which a sparse one could not afford.
"""

import numpy as np

from aclasso.solver.blocks import Blocks, rotate
from aclasso.solver.design import Design
from aclasso.support.arrays import Array


class LazyGroups:
    """A design whose columns come group by group. A group that is wider than n is padded with zeros."""

    def __init__(self, design: Design, labels: Array) -> None:
        self._design = design
        self._order = np.argsort(labels, kind="stable")
        sizes = np.bincount(labels)
        self._is_in_order = bool(np.all(np.diff(labels) >= 0))
        self._labels = labels[self._order]
        self.n_columns, self.n_rows = design.n_columns, design.n_rows
        self.rounding = np.broadcast_to(design.rounding, len(labels))[self._order]
        self.starts = np.append(0, np.cumsum(sizes))
        self.weights = np.sqrt(sizes)
        self._taken: list[tuple[Blocks, Array]] = []  # each with the columns here that its own stand for

    def correlate(self, vectors: Array) -> Array:
        products = self._design.correlate(vectors)
        return products if self._is_in_order else products[:, self._order]

    def take(self, columns: Array) -> Array:
        """Rotate and return these columns, which must be whole groups, in order."""
        labels = self._labels[columns]
        blocks = rotate(self._design, self._order[columns], labels, orthonormalize=False)
        as_rotated = np.lexsort((labels, np.diff(self.starts)[labels]))
        as_rotated = as_rotated[(columns - self.starts[labels])[as_rotated] < self.n_rows]
        self._taken.append((blocks, columns[as_rotated]))
        if np.array_equal(as_rotated, np.arange(len(columns))):
            return blocks.design.Z
        Z = np.zeros((len(columns), self.n_rows))
        Z[as_rotated] = blocks.design.Z
        return Z

    def decode(self, columns: Array, coefs: Array) -> tuple[Array, Array]:
        """Convert coefficients of the rotated columns to those of the original ones, as `Blocks.decode` does."""
        places = np.full(self.n_columns, -1)
        parts = [(columns[:0], coefs[:, :0])]
        places[columns] = np.arange(len(columns))
        for blocks, own in self._taken:
            used = np.flatnonzero(places[own] >= 0)
            parts.append(blocks.decode(used, coefs[:, places[own[used]]]))
        return np.concatenate([part[0] for part in parts]), np.hstack([part[1] for part in parts])
