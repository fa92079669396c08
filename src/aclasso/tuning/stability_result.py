"""The outcome of stability selection, as `stages/stability.py` returns it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aclasso.support.arrays import Array
from aclasso.tuning.stability_bound import false_bound


@dataclass(frozen=True)
class Stability:
    """How often the half-samples kept each cluster, and the refit on the stable ones.

    Each of 2 · `n_pairs` half-samples kept up to `n_kept` clusters. A cluster is stable if its frequency reaches
    `threshold`, which is infinite if no frequency gives the bound that was asked for.
    """

    labels: Array  # of all columns; -1 for covariates and constants
    frequencies: Array  # of each cluster
    n_kept: int
    n_pairs: int
    threshold: float
    worst_gap: float
    coef: Array  # of the refit on the stable clusters, on the scale of X
    intercept: Any

    @property
    def column_frequencies(self) -> Array:
        """The frequency of each column's cluster, or NaN if it has none."""
        return np.append(self.frequencies, np.nan)[self.labels]

    @property
    def is_stable(self) -> Array:
        return self.frequencies >= self.threshold - 1e-12

    @property
    def selected(self) -> Array:
        """A mask of the columns whose cluster is stable."""
        return np.append(self.is_stable, False)[self.labels]

    @property
    def bound(self) -> float:
        """The bound on the expected number of unimportant clusters among the stable ones."""
        if self.threshold > 1:
            return 0.0
        return false_bound(self.threshold, self.n_kept, len(self.frequencies), self.n_pairs)

    def table(self, names: list[str]) -> dict[str, Any]:
        """Return a table with one row per cluster, the most frequent first."""
        members: list[list[str]] = [[] for _ in self.frequencies]
        for column in np.flatnonzero(self.labels >= 0):
            members[self.labels[column]].append(names[column])
        order = np.argsort(-self.frequencies, kind="stable")
        return {
            "cluster": order,
            "stable": self.is_stable[order],
            "frequency": self.frequencies[order],
            "size": np.array([len(members[label]) for label in order], int),
            "members": [members[label] for label in order],
        }

    def caveat(self, expected_false: float) -> str | None:
        """Return the reason why no cluster can be called stable, or None if there is a threshold."""
        if self.threshold <= 1:
            return None
        if len(self.frequencies) < 2:
            return (
                "Stability selection compares clusters, and there are fewer than two, so none is called stable. "
                "If all variables are strongly correlated, raise rho."
            )
        return (
            f"With {len(self.frequencies)} clusters, no frequency bounds the false ones by {expected_false:g}, "
            "so none is called stable. Raise expected_false, or read the frequencies themselves."
        )
