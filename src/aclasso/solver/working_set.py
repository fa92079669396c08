"""The groups that the kernel works on, as one dense array that only grows. `path` decides which are admitted."""

import numpy as np

from aclasso.solver.design import Design, Stored
from aclasso.support.arrays import Array


class WorkingSet:
    """The groups that have been admitted so far, in the order of their admission.

    `Z` has their columns with the unpenalised `basis` projected out, and `loadings` has what that removed. `columns`
    are their places in the design, and `has` marks the admitted ones among all groups.
    """

    def __init__(self, design: Design, starts: Array | None, weights: Array | float, basis: Array) -> None:
        self.design, self.basis = design, basis
        self._all_starts, self._all_weights = starts, weights
        self.has = np.zeros(design.n_columns if starts is None else len(starts) - 1, bool)
        self.columns, self.starts, self.weights = np.empty(0, np.int64), np.zeros(1, np.int64), np.empty(0)
        self.Z = self._room = np.empty((0, design.n_rows))
        self.loadings = np.empty((0, len(basis)))

    @property
    def is_complete(self) -> bool:
        return len(self.weights) == len(self.has)

    def admit(self, groups: Array) -> None:
        """Add those of these groups that are not in the set yet."""
        groups = np.sort(groups[~self.has[groups]])
        if not len(groups):
            return
        self.has[groups] = True
        if self._all_starts is None:
            columns = groups
            ends = np.arange(1, len(groups) + 1)
        else:
            sizes = np.diff(self._all_starts)[groups]
            ends = np.cumsum(sizes)
            columns = np.repeat(self._all_starts[groups] - (ends - sizes), sizes) + np.arange(ends[-1])
        is_all = len(columns) == self.design.n_columns
        Z = self.design.Z if is_all and isinstance(self.design, Stored) else self.design.take(columns)
        loadings = Z @ self.basis.T
        if len(self.basis) > 1 or np.abs(loadings).max(initial=0.0) > 1e-13 * np.abs(Z[:, 0]).max():
            Z = Z - loadings @ self.basis
        self.Z = np.ascontiguousarray(Z) if is_all else self._appended(Z)
        weights = self._all_weights
        new_weights = weights[groups] if isinstance(weights, np.ndarray) else np.full(len(groups), weights)
        self.weights = np.concatenate([self.weights, new_weights])
        self.starts = np.concatenate([self.starts, len(self.columns) + ends])
        self.columns = np.concatenate([self.columns, columns])
        self.loadings = np.concatenate([self.loadings, loadings])

    def _appended(self, Z: Array) -> Array:
        """Return the set's columns followed by these, in a buffer that has room for more."""
        used, needed = len(self.Z), len(self.Z) + len(Z)
        if needed > len(self._room):  # pages that are never written cost nothing
            self._room = np.empty((min(8 * needed, self.design.n_columns), Z.shape[1]))
            self._room[:used] = self.Z
        self._room[used:needed] = Z
        return self._room[:needed]

    def count_active(self, coef: Array) -> int:
        """Count the groups that have a nonzero coefficient."""
        if self._all_starts is None:
            return int(np.count_nonzero(coef))
        return len(np.unique(np.searchsorted(self.starts, np.flatnonzero(coef), side="right")))
