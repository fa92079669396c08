"""Average-linkage clusters cut at 1 − rho, without a p × p matrix. The stages use this where the columns are many.

Two clusters merge only if their mean |r| is at least rho, so only if some pair of their columns is an edge of
the graph of |r| ≥ rho. Each connected component of that graph is therefore clustered alone. A large component
with few edges, such as a chain of neighbours, is clustered along its edges.
"""

import numpy as np

from aclasso.clustering.linkage import cut_tree, merges
from aclasso.solver.design import Design
from aclasso.support.arrays import Array, chunks
from aclasso.support.memory import require_memory

_TILE = 1024
_MOST_EDGES = 2 * 10**7
_LARGEST_TREE = 6000  # columns; SciPy needs 8 bytes per pair twice over
_ROUNDING = 1e-4  # of a float32 correlation. A spare edge changes no cluster.


def average_clusters(design: Design, columns: Array, rho: float) -> Array:
    """Return a cluster label for each of `columns`. The labels need not be consecutive."""
    labels, sure_degree, edges = _graph(design, columns, rho)
    order = np.argsort(labels, kind="stable")
    found = np.empty(len(columns), int)
    for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        if (sure_degree[members] == len(members) - 1).all():
            found[members] = members[:1]
            continue
        if len(members) > _LARGEST_TREE and edges is not None:
            inside = edges[labels[edges[:, 0]] == labels[members[0]]]
            pairs = _merges_along_edges(design.take(columns[members]), np.searchsorted(members, inside), rho)
        else:
            pairs, heights = merges(design, columns[members], "average")
            pairs = pairs[heights <= 1 - rho]
        found[members] = members[cut_tree(pairs, len(members))]
    return found


def _graph(design: Design, columns: Array, rho: float) -> tuple[Array, Array, Array | None]:
    """Find the graph of |r| ≥ rho, in float32 and tile by tile.

    Return each column's component, its number of neighbours that are certain despite rounding, and the edges, or None
    if there are too many to keep.
    """
    count = len(columns)
    require_memory(4 * count * design.n_rows, f"Clustering {count:,} columns", "Use fewer.")
    Z = np.empty((count, design.n_rows), np.float32)
    for part in chunks(count, design.n_rows):
        Z[part] = design.take(columns[part])
    labels, degree = np.arange(count), np.zeros(count, int)
    edges = [np.empty((0, 2), np.int32)]
    n_edges = 0
    tiles = chunks(count, 1, _TILE)
    for index, left in enumerate(tiles):
        for right in tiles[index:]:
            strength = Z[left] @ Z[right].T
            np.abs(strength, out=strength)
            if left == right:
                strength *= ~np.tri(len(strength), dtype=bool)
            if strength.max() < rho - _ROUNDING:
                continue
            places = np.flatnonzero(strength >= max(rho - _ROUNDING, 1e-30))
            first, second = np.divmod(places, strength.shape[1])
            sure = strength.ravel()[places] >= rho + _ROUNDING
            degree[left] += np.bincount(first[sure], minlength=strength.shape[0])
            degree[right] += np.bincount(second[sure], minlength=strength.shape[1])
            first, second = first + left.start, second + right.start
            labels = _join(labels, first, second)
            n_edges += len(first)
            if n_edges <= _MOST_EDGES:
                edges.append(np.column_stack([first, second]).astype(np.int32))
    return labels, degree, np.vstack(edges) if n_edges <= _MOST_EDGES else None


def _join(labels: Array, first: Array, second: Array) -> Array:
    """Label each component by its lowest member, after adding these edges."""
    while (apart := labels[first] != labels[second]).any():
        first, second = first[apart], second[apart]
        a, b = labels[first], labels[second]
        np.minimum.at(labels, np.maximum(a, b), np.minimum(a, b))
        while not np.array_equal(shortened := labels[labels], labels):
            labels = shortened
    return labels


def _merges_along_edges(Z: Array, edges: Array, rho: float) -> Array:
    """Return the merges at a mean |r| of at least rho, by the nearest-neighbour chain algorithm.

    Only clusters that share an edge are compared.
    """
    count = len(Z)
    both_ways = np.vstack([edges, edges[:, ::-1]])
    both_ways = both_ways[np.argsort(both_ways[:, 0])]
    neighbours = np.split(both_ways[:, 1], np.searchsorted(both_ways[:, 0], np.arange(1, count)))
    members = list(np.arange(count)[:, None])
    owner = np.arange(count)
    is_open, pairs = np.ones(count, bool), []
    for start in range(count):
        chain: list[int] = []
        while is_open[start] or chain:
            chain = chain or [start]
            a = chain[-1]
            near = np.unique(owner[neighbours[a]])
            near = near[is_open[near] & (near != a)]
            similarity = _mean_strengths(Z, members[a], [members[b] for b in near])
            if similarity.max(initial=0.0) < rho:
                is_open[chain.pop()] = False  # merges elsewhere only average its similarities
                continue
            tied = near[similarity >= similarity.max() - 1e-14]
            if len(chain) == 1 or chain[-2] not in tied:
                chain.append(int(tied[0]))
                continue
            a, b = sorted((chain.pop(), chain.pop()))
            pairs.append((a, b))
            owner[members[b]], is_open[b] = a, False
            members[a] = np.concatenate([members[a], members[b]])
            neighbours[a] = np.union1d(neighbours[a], neighbours[b])
    return np.array(pairs, dtype=int).reshape(-1, 2)


def _mean_strengths(Z: Array, cluster: Array, others: list[Array]) -> Array:
    """Return the mean |r| between the members of `cluster` and those of each of `others`."""
    if not others:
        return np.empty(0)
    sizes = np.array([len(other) for other in others])
    theirs = Z[np.concatenate(others)]
    totals = sum(np.abs(Z[cluster[part]] @ theirs.T).sum(axis=0) for part in chunks(len(cluster), len(theirs)))
    return np.add.reduceat(totals, np.cumsum(sizes) - sizes) / sizes / len(cluster)
