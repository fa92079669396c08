"""Stage 2: cluster the columns that `expand` kept, by building a tree of merges and cutting it. `select` follows."""

import numpy as np

from aclasso.clustering.linkage import cut_tree, merges
from aclasso.errors import InputError
from aclasso.samples.folds import Folds
from aclasso.stages.results import Clustering, Expansion
from aclasso.support.arrays import Array
from aclasso.support.checks import renumber
from aclasso.tuning.options import ClusterOptions, first_rho

_TREE_IS_CHEAP = 2000


def cluster(folds: Folds, options: ClusterOptions, expansion: Expansion | None = None) -> Clustering:
    """Cluster the kept columns in each training set. Without an expansion, every penalised column is clustered."""
    given_labels = folds.data.clusters
    if given_labels is not None and (options.linkage != "average" or options.cut != "auto"):
        raise InputError("Given clusters replace the clustering, so linkage and cut cannot be set as well.")
    labels = np.full((len(folds.samples), folds.data.X.shape[1]), -1, np.int32)

    def cluster_one(index: int) -> None:
        sample = folds.samples[index]
        kept = np.flatnonzero(sample.penalized if expansion is None else expansion.partner[index] >= 0)
        rho = first_rho(options.rho) if expansion is None else expansion.rho[index]
        by_rho = options.linkage == "average" and options.cut in ("auto", "rho")
        if given_labels is not None:
            found = given_labels[kept]
        elif expansion is not None and options.linkage == "leader":
            found = expansion.partner[index, kept]
        elif expansion is not None and by_rho and len(kept) > _TREE_IS_CHEAP:
            from aclasso.clustering.components import average_clusters

            found = average_clusters(sample.design, kept, rho)
        else:
            pairs, heights = merges(sample.design, kept, options.linkage)
            found = cut_tree(pairs[: _merges_to_make(heights, options, rho)], len(kept))
        labels[index, kept] = renumber(found)

    folds.map(cluster_one, range(len(labels)))
    return Clustering(labels)


def _merges_to_make(heights: Array, options: ClusterOptions, rho: float) -> int:
    """Return how many merges to make, which is where the option `cut` cuts the tree.

    The cut leaves a given number of clusters, or lies at the largest gap between heights, or before the first height
    above 1 − rho. For canonical linkage, "auto" cuts before the highest merge.
    """
    if not isinstance(options.cut, str):
        return max(len(heights) + 1 - options.cut, 0)
    # With one merge, or with merges that are all alike, there is no place that stands out.
    if len(heights) > 1 and np.ptp(heights) > 1e-9:
        if options.cut == "gap":
            return int(np.argmax(np.diff(heights))) + 1
        if options.cut == "auto" and options.linkage == "canonical":
            return int(np.argmax(heights))
    return int(np.argmax(np.append(heights, np.inf) > 1 - rho))
