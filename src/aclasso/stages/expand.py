"""Stage 1, continued: add every column whose absolute correlation with a screened one is above rho.

The products of s screened columns with all p take O(n·p·s), a few screened columns at a time.

In spectra nearly every pair of columns passes the paper's rho, and one cluster then swallows the table. So where a
screened column would bring in most of it, rho="auto" climbs until fewer than half of the columns are kept.
"""

import numpy as np

from aclasso.samples.folds import Folds
from aclasso.solver.sample import Sample
from aclasso.stages.results import Expansion, Screening
from aclasso.support.arrays import Array, chunks
from aclasso.tuning.options import ClusterOptions, first_rho
from aclasso.tuning.tuned import whole_clusters

_PRODUCT_CELLS = 2**24
_RUNGS = (0.9, 0.99, 0.999, 0.9999, 0.99999, 0.999999)
_READABLE = 50  # a cluster with this many columns is of use even if it is the whole table


def expand(folds: Folds, options: ClusterOptions, screening: Screening) -> Expansion:
    """Keep the screened columns and those that correlate with them, and record the partner of each.

    With the user's own clusters, a screened column brings in its cluster instead.
    """
    screened = screening.screened
    rho = first_rho(options.rho)
    given_labels = folds.data.clusters
    partner = np.full(screened.shape, -1, np.int32)
    correlation = np.zeros(screened.shape, np.float32)

    def expand_one(index: int, sample: Sample) -> float:
        """Fill in one training set's row of `partner` and `correlation`, and return the rho that it used."""
        leaders = np.flatnonzero(screened[index])
        if not len(leaders):
            return rho
        Z = sample.design.take(leaders)
        own_rho = rho
        if given_labels is None:
            suspects = _possibly_above(sample, Z, rho)
        else:
            suspects = np.flatnonzero(whole_clusters(given_labels, leaders) & sample.penalized)
        nearest = np.empty(len(suspects), int)
        signed = np.empty(len(suspects))
        followers = np.zeros(len(leaders))
        for part in chunks(len(suspects), len(leaders) + sample.design.n_rows, _PRODUCT_CELLS // 8):
            exact = sample.design.take(suspects[part]) @ Z.T
            strength = np.abs(exact)
            if given_labels is not None:
                strength = (strength + 1) * (given_labels[suspects[part], None] == given_labels[leaders])
            nearest[part] = strength.argmax(axis=1)
            followers = followers + (strength > rho).sum(axis=0)
            signed[part] = exact[np.arange(len(exact)), nearest[part]]
        half = np.count_nonzero(sample.penalized) / 2
        if options.rho == "auto" and given_labels is None and followers.max() > max(half, _READABLE):
            own_rho = next((rung for rung in _RUNGS if np.sum(np.abs(signed) > rung) < half), _RUNGS[-1])
        kept = (np.abs(signed) > own_rho) | (given_labels is not None)
        partner[index, suspects[kept]], correlation[index, suspects[kept]] = leaders[nearest[kept]], signed[kept]
        partner[index, leaders], correlation[index, leaders] = leaders, 1.0
        return own_rho

    return Expansion(partner, correlation, np.array(folds.map(expand_one, range(len(screened)), folds.samples)))


def _possibly_above(sample: Sample, Z: Array, rho: float) -> Array:
    """Return the columns whose |r| with some row of Z may exceed rho, allowing for the rounding of a pass."""
    design = sample.design
    strongest = np.zeros(design.n_columns)
    for part in chunks(len(Z), design.n_columns, _PRODUCT_CELLS):
        products = design.correlate(Z[part])
        np.maximum(strongest, np.abs(products, out=products).max(axis=0), out=strongest)
    return np.flatnonzero(strongest + design.rounding > rho - 1e-12)
