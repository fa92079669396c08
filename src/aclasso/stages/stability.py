"""Stability selection: how often each cluster is among the first to enter the Lasso, over halves of the rows.

The clusters come from X alone and are formed once, so each half-sample chooses among the same candidates. The
halves come in complementary pairs, and `tuning/stability_bound.py` gives the frequency that counts as stable.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from aclasso.clustering.components import average_clusters
from aclasso.errors import InputError
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import units
from aclasso.solver.blocks import representatives
from aclasso.solver.path import PathSolver, require_overlap
from aclasso.solver.sample import Fits, Sample
from aclasso.support.arrays import Array
from aclasso.support.checks import renumber
from aclasso.tuning.grid_search import SamplePath
from aclasso.tuning.options import StabilityOptions
from aclasso.tuning.stability_bound import clusters_to_keep, threshold_for
from aclasso.tuning.stability_result import Stability

TOL = 1e-6
_GRID = np.split(0.75 ** np.arange(1, 25), [5, 8, 11, 16])  # down to a thousandth of the largest alpha


def stability(folds: Folds, options: StabilityOptions) -> Stability:
    """Cluster the columns, count how often the half-samples keep each cluster, and refit on the stable ones."""
    data = folds.training
    if data.weights is not None and not data.weights.all():
        data = data.rows(np.flatnonzero(data.weights))
    halves = complementary_halves(data, options.n_pairs, folds.seed)
    sample = data.sample(np.arange(len(data.y)))
    require_overlap(sample)
    columns = np.flatnonzero(sample.penalized)
    labels = np.full(data.X.shape[1], -1, np.int32)
    labels[columns] = renumber(average_clusters(sample.design, columns, options.rho))
    n_clusters = int(labels.max()) + 1
    n_kept = clusters_to_keep(options.expected_false, n_clusters, len(data.y) - 2 * len(data.covariates))
    reduced = _reduce(data, sample, labels)
    outcomes = folds.map(lambda rows: _first_to_enter(reduced.sample(rows), n_kept), halves)
    entered, gaps = zip(*outcomes, strict=True)
    frequencies = np.bincount(np.concatenate(entered), minlength=n_clusters) / len(halves)
    threshold = threshold_for(options.expected_false, n_kept, n_clusters, options.n_pairs)
    stable = columns[frequencies[labels[columns]] >= threshold]
    fit, gap = _refit(sample, stable, labels[stable])
    coef = fit.dense(len(labels))[0]
    intercept = fit.intercept(0)
    return Stability(labels, frequencies, n_kept, options.n_pairs, threshold, max(*gaps, gap), coef, intercept)


def _refit(sample: Sample, columns: Array, labels: Array) -> tuple[Fits, float]:
    """Return the unpenalised fit on the clusters' representatives, and its gap."""
    blocks = representatives(sample.design, columns, labels)
    solver = PathSolver(sample, blocks.design, tol=TOL)
    fit, segment = SamplePath(sample, solver, blocks).advance(solver.negligible_alpha)
    return fit, float(segment.gaps[0])


def complementary_halves(data: Data, n_pairs: int, seed: Any) -> list[Array]:
    """Draw `n_pairs` pairs of disjoint halves of the subjects, and return the rows of each half.

    Each stratum is halved on its own.
    """
    subjects, strata = units(data)
    scarcest = data.family.scarcest(data.y, subjects)
    needs = "Stability selection halves the data, so it needs at least"
    if len(strata) < 4:
        raise InputError(f"{needs} 4 independent rows. There are n_samples={len(strata)}.")
    if scarcest is not None and scarcest < 2:
        outcome = "the rarer class" if data.family.classes else "an event"
        raise InputError(f"{needs} 2 independent rows with {outcome}. There is {scarcest}.")
    groups = [np.flatnonzero(strata == stratum) for stratum in np.unique(strata)]
    if min(map(len, groups)) < 2:  # a stratum of one would never be drawn
        groups = [np.arange(len(strata))]
    rng = np.random.default_rng(seed)
    halves = []
    for _ in range(n_pairs):
        side = np.full(len(strata), -1)
        for group in groups:
            even = len(group) // 2 * 2
            side[rng.permutation(group)[:even]] = np.arange(even) % 2
        halves += [np.flatnonzero(side[subjects] == half) for half in (0, 1)]
    return halves


def _reduce(data: Data, sample: Sample, labels: Array) -> Data:
    """Return the data with one representative per cluster as its columns, followed by the covariates."""
    kept = np.flatnonzero(labels >= 0)
    blocks = representatives(sample.original, kept, labels[kept])
    firsts = blocks.columns[np.flatnonzero(np.diff(labels[blocks.columns], prepend=-1))]
    Z = np.vstack([blocks.design.Z[np.argsort(labels[firsts])] / sample.root, sample.X[:, sample.covariates].T])
    return replace(data, X=Z.T, covariates=range(len(firsts), len(Z)), impute=False, clusters=None, transform=None)


def _first_to_enter(sample: Sample, count: int) -> tuple[Array, float]:
    """Return the first `count` columns to enter the Lasso's path, and the worst gap.

    Within one step, larger coefficients come first.
    """
    solver = PathSolver(sample, sample.design, tol=TOL)
    entered: dict[int, None] = {}
    worst_gap = 0.0
    for steps in _GRID if solver.alpha_max else ():
        segment = solver.solve(solver.alpha_max * steps)
        worst_gap = max(worst_gap, float(segment.gaps.max()))
        lengths = segment.lengths
        step, column = np.nonzero(lengths)
        order = np.lexsort((-lengths[step, column], step))
        entered |= dict.fromkeys(segment.columns[column[order]].tolist())
        if len(entered) >= count:
            break
    return np.array(list(entered)[:count], dtype=int), worst_gap
