"""Trees of merges between standardised columns, which `stages/cluster.py` cuts. The height of a merge is:

    average, complete   the mean or the largest 1 − |r| between two clusters (SciPy)
    homogeneity         λ(A) + λ(B) − λ(A ∪ B), with λ the first eigenvalue of the correlations (ClustOfVar)
    canonical           1 − the largest canonical correlation (Bühlmann et al. 2013)

The last two need an eigenvalue for each pair of clusters. Cheap lower bounds stand in for them, and a pair is
computed exactly only when its bound is the least of all.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from aclasso.solver.design import Design
from aclasso.support.arrays import Array, chunks
from aclasso.support.clock import start_up
from aclasso.support.memory import require_memory


def merges(design: Design, columns: Array, linkage: str) -> tuple[Array, Array]:
    """Return the merges in order, and their heights.

    A merge is a pair of positions in `columns`, with one member of either cluster.
    """
    count = len(columns)
    if count < 2:
        return np.empty((0, 2), int), np.empty(0)
    criteria: dict[str, Callable[[Array], _Criterion]] = {"homogeneity": _Homogeneity, "canonical": _Canonical}
    own = criteria.get(linkage)  # Any other name is SciPy's.
    require_memory(
        count**2 * (36 if own else 9),
        f"Clustering {count:,} columns with {linkage} linkage",
        "Screen them first (screen='lasso'), or raise rho so that fewer are kept.",
    )
    Z = design.take(columns)
    return _agglomerate(own(Z), Z) if own else _scipy_merges(Z, linkage)


def cut_tree(pairs: Array, count: int) -> Array:
    """Return the labels of `count` columns after these merges. A cluster's label is one of its members."""
    parent = list(range(count))

    def root(member: int) -> int:
        while parent[member] != member:
            parent[member] = parent[parent[member]]
            member = parent[member]
        return member

    for first, second in pairs.tolist():
        parent[root(second)] = root(first)
    return np.array([root(member) for member in range(count)], dtype=int)


def _scipy_merges(Z: Array, method: str) -> tuple[Array, Array]:
    """Build the tree with SciPy on the distances 1 − |r|, and return it in the form of `merges`."""
    with start_up():
        from scipy.cluster.hierarchy import linkage

    count = len(Z)
    distances = np.empty(count * (count - 1) // 2)
    filled = 0
    for part in chunks(count, count, 2**18):
        for offset, row in enumerate(Z[part] @ Z[part.start :].T, start=1):
            distances[filled : filled + len(row) - offset] = row[offset:]
            filled += len(row) - offset
    np.subtract(1, np.abs(distances, out=distances), out=distances)
    tree = linkage(np.maximum(distances, 0, out=distances), method)
    nodes = tree[:, :2].astype(int)
    member = list(range(count))
    for node in nodes[:, 0].tolist():
        member.append(member[node])
    return np.array(member)[nodes], tree[:, 2]


class _Criterion(Protocol):
    """A distance between clusters that is costly to compute exactly, and cheap to bound from below."""

    def exact(self, a: int, b: int) -> float: ...

    def merge(self, a: int, b: int) -> Array:
        """Merge b into a, and return lower bounds on the new cluster's distance from each cluster."""


def _agglomerate(criterion: _Criterion, Z: Array) -> tuple[Array, Array]:
    """Merge the two nearest clusters until one is left. A distance is made exact only when it is the least."""
    count = len(Z)
    distance = 1 - np.abs(Z @ Z.T)  # both criteria, for two single columns
    np.fill_diagonal(distance, np.inf)
    is_exact, alive = np.ones((count, count), bool), np.ones(count, bool)
    least = distance.min(axis=1)  # lower bounds too, renewed when they come up
    pairs: list[tuple[int, int]] = []
    heights = []
    while len(pairs) < count - 1:
        a = int(least.argmin())
        b = int(distance[a].argmin())
        if distance[a, b] > least[a]:
            least[a] = distance[a, b]
        elif not is_exact[a, b]:
            distance[a, b] = distance[b, a] = max(criterion.exact(a, b), distance[a, b])
            is_exact[a, b] = is_exact[b, a] = True
        else:
            a, b = min(a, b), max(a, b)
            pairs.append((a, b))
            heights.append(max(distance[a, b], 0.0))
            alive[b] = False
            bounds = np.where(alive, criterion.merge(a, b), np.inf)
            bounds[a] = distance[b] = distance[:, b] = np.inf
            distance[a] = distance[:, a] = bounds
            is_exact[a] = is_exact[:, a] = False
            np.minimum(least, bounds, out=least)
            least[a], least[b] = bounds.min(), np.inf
    return np.array(pairs), np.array(heights)


class _Homogeneity:
    """The distance λ(A) + λ(B) − λ(A ∪ B). `first` and `second` are each cluster's two largest eigenvalues."""

    def __init__(self, Z: Array) -> None:
        self.factors = list(Z[:, None])  # at most n rows with the same second moments as the cluster
        self.component = Z.copy()
        self.first, self.second = np.ones(len(Z)), np.zeros(len(Z))
        self.cross = (Z @ Z.T) ** 2  # squared Frobenius norms of the correlations between clusters

    def exact(self, a: int, b: int) -> float:
        return self.first[a] + self.first[b] - _largest_square(np.vstack([self.factors[a], self.factors[b]]))

    def merge(self, a: int, b: int) -> Array:
        _, singular, vectors = np.linalg.svd(np.vstack([self.factors[a], self.factors[b]]), full_matrices=False)
        self.factors[a] = singular[:, None] * vectors
        self.component[a] = vectors[0]
        self.first[a] = singular[0] ** 2
        self.second[a] = np.append(singular, 0.0)[1] ** 2
        self.cross[a] = self.cross[:, a] = self.cross[a] + self.cross[b]
        # One bound comes from the norm of the correlations, and the other from the first components, as far as they
        # stand above the second eigenvalues.
        lead = self.first - self.second
        overlap = lead[a] * lead * (self.component @ self.component[a]) ** 2
        return np.maximum(
            _smaller_root(self.first[a], self.first, self.cross[a]), _smaller_root(lead[a], lead, overlap)
        )


class _Canonical:
    """The distance 1 − the largest canonical correlation, from an orthonormal basis of each cluster."""

    def __init__(self, Z: Array) -> None:
        self.bases = list(Z[:, None])
        self.stacked, self.owner = Z.copy(), np.arange(len(Z))  # all bases, each in its members' places

    def exact(self, a: int, b: int) -> float:
        return 1 - np.sqrt(_largest_square(self.bases[a] @ self.bases[b].T))

    def merge(self, a: int, b: int) -> Array:
        _, singular, vectors = np.linalg.svd(np.vstack([self.bases[a], self.bases[b]]), full_matrices=False)
        self.bases[a] = basis = vectors[singular > 1e-7]
        self.owner[self.owner == b] = a
        places = np.flatnonzero(self.owner == a)
        self.stacked[places] = 0.0
        self.stacked[places[: len(basis)]] = basis
        squares = np.bincount(self.owner, np.sum((self.stacked @ basis.T) ** 2, axis=1), len(self.owner))
        return np.maximum(1 - np.sqrt(squares), 1e-12)  # correlations of one are ties, whatever the rounding


def _largest_square(matrix: Array) -> float:
    """Return the square of the largest singular value."""
    gram = matrix @ matrix.T if len(matrix) <= matrix.shape[1] else matrix.T @ matrix
    return max(float(np.linalg.eigvalsh(gram)[-1]), 0.0)


def _smaller_root(a: float, b: Array, squared_overlap: Array) -> Array:
    """Return the smaller eigenvalue of [[a, overlap], [overlap, b]]."""
    return (a + b) / 2 - np.sqrt((a - b) ** 2 / 4 + squared_overlap)
