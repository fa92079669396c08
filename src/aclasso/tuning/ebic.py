"""Choosing alpha for selection, by the extended BIC of Chen and Chen (2008). No rows are held out.

The penalty that predicts best lets false clusters in, to make up for shrinking the true ones. So each distinct
selection on the path is refitted without a penalty, and scored by

    −2 log likelihood + coefficients · log n + 2 log C(p, selected units).

A unit is a cluster, or a column where columns enter alone. The model that is returned is the best of these refits.
The stages call this in place of `grid_search.tune` under `rule: ebic`.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aclasso.samples.folds import Folds
from aclasso.solver.blocks import Blocks, representatives, singletons
from aclasso.solver.design import Stored
from aclasso.solver.path import PathSolver, Segment, require_overlap
from aclasso.solver.sample import Fits
from aclasso.support.arrays import Array
from aclasso.tuning.grid_search import CHUNK, SamplePath, alpha_grid
from aclasso.tuning.tuned import Tuned

_PATIENCE = 15  # units that may enter after the best selection before the path ends
_LARGEST = 0.5  # coefficients per row. Nearer to one, a refit fits noise as well as any signal.
_EXACT = 1e-12  # of the null loss: below it, a smaller loss is rounding
_JITTER = 1e-12  # keeps least squares solvable where columns are copies of each other


class _Refit(NamedTuple):
    """An unpenalised fit on one selection, with its criterion."""

    criterion: float
    blocks: Blocks
    segment: Segment  # its one solution, for some of the blocks' columns


def choose_by_ebic(
    path: SamplePath, folds: Folds, cluster_model: str, labels: Array | None, long_enough: Callable[[Fits], bool]
) -> Tuned:
    """Walk down the path, and return it with the best refit in place of the fit at the chosen step.

    `path` is on the final training set. Without `labels`, each column is a unit of its own.
    """
    require_overlap(path.sample)
    judge, grid = _Judge(path, folds, cluster_model, labels), alpha_grid(path.solver.alpha_max)
    parts, gaps, criteria = [], [], list[float]()
    while len(criteria) < len(grid):
        fits, segment = path.advance(grid[len(criteria) : len(criteria) + CHUNK])
        parts.append(fits)
        gaps += segment.gaps.tolist()
        criteria += [judge.criterion(fits.used(step)) for step in range(len(segment.gaps))]
        size, best = judge.count(fits.used(-1)), int(np.argmin(criteria))
        is_past = size >= judge.best_size + _PATIENCE and criteria[-1] >= criteria[-len(segment.gaps)]
        if judge.is_exhausted(size) or ((is_past or judge.is_exact) and long_enough(fits)):
            break

    refit = judge.best_fit()
    whole = Fits.stack([*parts, refit])
    steps = np.arange(len(criteria))
    whole = whole[np.where(steps == best, len(steps), steps)]
    # Past the chosen step, the path ends where a fit can no longer be certified.
    count = best + 1 + int(np.argmax(np.append(np.array(gaps[best + 1 :]) > path.solver.tol, True)))
    unknown = np.full(count, np.nan)
    coef = refit.dense(folds.data.X.shape[1])[0]
    worst_gap = max(*gaps[:count], float(judge.best.segment.gaps[0]))
    return Tuned(
        grid[:count], unknown, unknown, whole[:count], best, coef, np.empty(0), worst_gap, np.array(criteria[:count])
    )


class _Judge:
    """A scorer of selections, which keeps the best refit. Criteria are relative to that of the empty model."""

    def __init__(self, path: SamplePath, folds: Folds, cluster_model: str, labels: Array | None) -> None:
        self.sample = sample = path.sample
        self.family, self.tol, self.cluster_model = sample.family, path.solver.tol, cluster_model
        self.n, self.p = _effective_rows(folds), int(np.count_nonzero(sample.penalized))
        usable = sample.penalized.copy()
        if path.blocks is not None:
            usable &= np.isin(np.arange(len(usable)), path.blocks.columns)
        is_by_column = labels is None or cluster_model == "individual"
        self.units = np.where(usable, np.arange(len(usable)) if is_by_column else labels, -1)  # type: ignore[arg-type]
        columns = np.flatnonzero(usable)
        self.n_units = self.count(columns)
        self.means = None if is_by_column else representatives(sample.design, columns, self.units[columns])
        if self.means is not None:
            sizes = [one.shape[2] for one in self.means.rotations for _ in one]
            self.unit_of_mean = self.units[self.means.columns[np.cumsum([0, *sizes])[:-1]]]
        empty = singletons(sample.design, columns[:0])
        self.best, self.best_size = _Refit(0.0, empty, self._solve(empty.design.Z)), 0
        self.null_loss = path.solver.null_loss and float(self.best.segment.losses[0])
        self._columns: dict[int, Array] = {}
        self._known = {columns[:0].tobytes(): 0.0}

    def count(self, columns: Array) -> int:
        """Count the units that these columns belong to."""
        return len(np.unique(self.units[columns][self.units[columns] >= 0]))

    def is_exhausted(self, size: int) -> bool:
        """Return whether a selection of `size` units has them all, or is too large to refit."""
        return size == self.n_units or size * self.family.outputs > _LARGEST * self.n

    @property
    def is_exact(self) -> bool:
        """Whether the best refit leaves nothing but rounding error."""
        return bool(self.best.segment.losses[0] <= _EXACT * self.null_loss)

    def criterion(self, used: Array) -> float:
        """Return the criterion of the units that hold these columns. It is infinite if they cannot be the best."""
        whole_units = np.zeros(len(self.units) + 1, bool)
        whole_units[self.units[used]], whole_units[-1] = True, False
        members = np.flatnonzero(whole_units[self.units])
        if (key := members.tobytes()) not in self._known:
            size, scores = int(whole_units.sum()), [np.inf]
            # A cluster enters by its mean or with all its members, whichever scores better.
            if self.means is not None:
                rows = np.flatnonzero(whole_units[self.unit_of_mean])
                scores.append(self._score(self.means, rows, size))
            if self.means is None or (len(members) > size and self.cluster_model != "representative"):
                scores.append(self._score(None, members, size))
            self._known[key] = min(scores)
        return self._known[key]

    def _score(self, blocks: Blocks | None, rows: Array, size: int) -> float:
        """Refit on these columns of `blocks`, or else of X, return the criterion, and keep the refit if it is best."""
        n_coefs = len(rows) * self.family.outputs
        log_choices = math.lgamma(self.p + 1) - math.lgamma(size + 1) - math.lgamma(self.p - size + 1)
        price = n_coefs * math.log(self.n) + 2 * log_choices - self._misfit(self.null_loss)
        if n_coefs > _LARGEST * self.n or price + self._misfit(0.0) >= self.best.criterion:
            return np.inf
        segment = self._solve(self._take(rows) if blocks is None else blocks.design.Z[rows])
        criterion = price + self._misfit(float(segment.losses[0]))
        if criterion < self.best.criterion:
            if blocks is None:
                blocks, rows = singletons(self.sample.design, rows), np.arange(len(rows))
            self.best, self.best_size = _Refit(criterion, blocks, replace(segment, columns=rows[segment.columns])), size
        return criterion

    def _take(self, columns: Array) -> Array:
        """Return standardised columns of X. Each is made once, since the selections are mostly nested."""
        if new := [column for column in columns.tolist() if column not in self._columns]:
            self._columns |= dict(zip(new, self.sample.design.take(np.array(new)), strict=True))
        return np.array([self._columns[column] for column in columns.tolist()])

    def _misfit(self, loss: float) -> float:
        """Return −2 log likelihood, up to a constant.

        Measurements get the variance that fits best, and so do counts that vary more than Poisson's.
        """
        if self.family.is_measurement:
            return self.n * math.log(max(loss / self.null_loss, _EXACT))
        dispersion = max(2 * loss, 1.0) if self.family.has_log_link else 1.0
        return self.n * (2 * loss / dispersion + math.log(dispersion))

    def _solve(self, Z: Array) -> Segment:
        """Fit the columns Z by least squares, or for other families with a negligible penalty."""
        sample = self.sample
        if not self.family.is_quadratic:
            solver = PathSolver(sample, Stored(Z), tol=self.tol)
            return solver.solve(solver.negligible_alpha)
        free = sample.unpenalized
        overlap, target = Z @ free.T, sample.target - (free @ sample.target) @ free
        coefs = np.linalg.solve(Z @ Z.T - overlap @ overlap.T + _JITTER * np.eye(len(Z)), Z @ target)
        left = sample.target - coefs @ Z
        offsets = free @ left
        residuals = left - offsets @ free
        return Segment(
            np.arange(len(Z)), coefs[None], offsets[None], np.array([residuals @ residuals / 2]), np.zeros(1)
        )

    def best_fit(self) -> Fits:
        """Return the best refit on the scale of X."""
        _, blocks, segment = self.best
        return self.sample.fits(*blocks.decode(segment.columns, segment.coefs), segment.offsets)


def _effective_rows(folds: Folds) -> float:
    """Return Kish's effective sample size, (Σw)² / Σw².

    Each subject's rows count as one, since the likelihood takes rows as independent.
    """
    rows, data = folds.training_sets[0], folds.data
    weights = np.bincount(rows if data.subjects is None else data.subjects[rows], data.row_weights(rows))
    return float(weights.sum() ** 2 / (weights @ weights))
