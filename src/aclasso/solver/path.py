"""A path over all columns, from solutions on a small working set.

The kernel solves a batch of alphas on the working set. One matrix product then checks all those solutions
against all columns: a group outside is rightly zero if ‖Z_g r‖ ≤ alpha · w_g. If every group passes, the
kernel's duality gap is the gap of the whole problem. If not, the violators join and the batch resumes there.
The product may run in float32, so a group within rounding error of its bound joins too, and is judged in float64.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from aclasso.errors import InputError
from aclasso.solver.compilation import compile_once
from aclasso.solver.design import Array, Design, Stored
from aclasso.solver.kernel import TRAIL, Solutions, trace
from aclasso.solver.iterate import Penalty
from aclasso.solver.losses import Response
from aclasso.solver.sample import Sample

_BATCH = 12  # a product with this many residuals costs about three passes over X
_LONGEST_STEP = 0.6  # warm starts from further away cost more than the solutions in between
_ALL_AT_ONCE_CELLS = 2**17


@dataclass(frozen=True)
class Segment:
    """Solutions at some alphas. `coefs` has an entry for each of `columns`; all others are zero."""

    columns: Array
    coefs: Array
    offsets: Array
    losses: Array
    gaps: Array


class PathSolver:
    """Solves at the alphas that it is given, each time from where it left off."""

    def __init__(
        self,
        sample: Sample,
        design: Design,
        starts: Array | None = None,
        weights: Array | None = None,
        *,
        concavity: float = 0.0,
        tol: float = 1e-6,
        max_iter: int = 10_000,
    ) -> None:
        prepare_kernel()
        self.design, self.tol, self.max_iter = design, float(tol), int(max_iter)
        self.starts = None if starts is None or len(starts) == design.n_columns + 1 else starts
        self.n_groups = design.n_columns if self.starts is None else len(self.starts) - 1
        self.weights = np.broadcast_to(1.0, self.n_groups) if weights is None else weights

        basis, target = np.ascontiguousarray(sample.unpenalized), sample.target
        self._base_offset = np.zeros(len(basis)) if sample.logistic else basis @ target
        self.response = Response(sample.logistic, target - self._base_offset @ basis, sample.root, basis)
        self._working = np.zeros(self.n_groups, bool)
        self._columns = np.empty(0, np.int64)
        self._rows, self._loadings = np.empty((0, len(target))), np.empty((0, len(basis)))
        self._room = self._rows
        self._penalty = Penalty(np.zeros(1, np.int64), np.empty(0), 0.0, float(concavity))
        self._trail = _blank(np.ones(TRAIL), 0, len(target))
        self.null_loss = 1.0
        null = self._run(np.ones(1))
        self._keep(null, 1)
        # Where the intercept and covariates leave nothing to explain, the null loss counts as zero.
        if sample.logistic:
            is_explained = np.all(np.abs(null.residuals[-1]) < 0.499 * sample.root)
        else:
            is_explained = null.losses[-1] <= 1e-26 * (target @ target)
        self.null_loss = 0.0 if is_explained else float(null.losses[-1])

        self._pressure = self._scores(null.residuals[-1:])[0] * (self.null_loss > 0)
        if design.n_columns * len(target) <= _ALL_AT_ONCE_CELLS:
            self._admit(np.arange(self.n_groups))
        self.alpha_max = self._exact_alpha_max(null.residuals[-1]) if self.null_loss > 0 else 0.0
        self._trail.alphas[:] = self.alpha_max or 1.0

    def _exact_alpha_max(self, residual: Array) -> float:
        self._admit(self._likeliest(64))
        squares = np.add.reduceat((self._rows @ residual) ** 2, self._penalty.starts[:-1])
        largest = float(np.max(np.sqrt(squares) / self._penalty.weights, initial=0.0))
        return largest * (1 + 1e-12)

    def solve(self, alphas: Array) -> Segment:
        """Solve at decreasing alphas."""
        grid, wanted = _with_stepping_stones(alphas, self._trail.alphas[-1])
        parts, done = [], 0
        if self.alpha_max == 0:
            return self._segment([Solutions(*(field[-1:] for field in self._trail))] * len(grid), wanted)
        while done < len(grid):
            if not self._working.all():
                self._admit(self._likeliest(3 * self._n_active() + 64))
            complete = self._working.all()
            out = self._run(grid[done:] if complete else grid[done : done + _BATCH])
            valid = len(out.alphas) - TRAIL if complete else self._verify(out)
            parts.append(Solutions(*(field[TRAIL : TRAIL + valid] for field in out)))
            self._keep(out, valid)
            done += valid
        return self._segment(parts, wanted)

    def set_ridge(self, ridge: float) -> None:
        """Add ½ · ridge · alpha · ‖β‖² to the objective of a Lasso: the elastic net."""
        self._penalty = self._penalty._replace(ridge=float(ridge))

    @property
    def negligible_alpha(self) -> Array:
        """For a refit: so small that it hardly shrinks, yet it keeps the fit finite if classes are separable."""
        return np.array([(self.alpha_max or 1.0) * (1e-3 if self.response.logistic else 1e-5)])

    def _n_active(self) -> int:
        nonzero = np.flatnonzero(self._trail.coefs[-1])
        return len(np.unique(np.searchsorted(self._penalty.starts, nonzero, side="right")))

    def _run(self, alphas: Array) -> Solutions:
        out = _blank(np.concatenate([self._trail.alphas, alphas]), *self._rows.shape)
        out.coefs[:TRAIL, : self._trail.coefs.shape[1]] = self._trail.coefs
        out.offsets[:TRAIL], out.residuals[:TRAIL] = self._trail.offsets, self._trail.residuals
        # An exact step costs no more than a loose one, and leaves fewer columns outside in violation.
        is_exact = self.starts is None and not self.response.logistic and not self._penalty.concavity
        tol = min(self.tol, 1e-8) if is_exact else self.tol
        trace(self._rows, self.response, self._penalty, self.null_loss, tol, self.max_iter, out)
        return out

    def _keep(self, out: Solutions, count: int) -> None:
        self._trail = Solutions(*(field[count : count + TRAIL] for field in out))

    def _scores(self, residuals: Array) -> Array:
        """An upper bound on ‖Z_g r‖ / w_g, for each residual and group."""
        lengths = np.linalg.norm(residuals, axis=1, keepdims=True)
        longest = lengths.max() or 1.0
        scores = self.design.correlate(residuals / longest)
        np.abs(scores, out=scores)
        scores += self.design.rounding
        if self.starts is not None:
            scores *= scores
            scores = np.sqrt(np.add.reduceat(scores, self.starts[:-1], axis=1))
        scores *= longest / self.weights
        return scores

    def _verify(self, out: Solutions) -> int:
        """Return how many of the new solutions hold for all columns, and admit what spoils the others."""
        scores = self._scores(out.residuals[TRAIL:] / out.alphas[TRAIL:, None])
        self._pressure = scores.max(axis=0)
        violators = np.flatnonzero((self._pressure > 1) & ~self._working)
        if not len(violators):
            self._pressure = scores[-1].copy()
            return len(scores)
        valid = int(np.argmax((scores[:, violators] > 1).any(axis=1)))
        worst_first = violators[np.argsort(-self._pressure[violators], kind="stable")]
        self._admit(worst_first[: len(self._penalty.weights) + 64])
        return valid

    def _likeliest(self, count: int) -> Array:
        if count >= self.n_groups:
            return np.arange(self.n_groups)
        return np.argpartition(self._pressure, -count)[-count:]

    def _admit(self, groups: Array) -> None:
        groups = np.sort(groups[~self._working[groups]])
        if not len(groups):
            return
        self._working[groups] = True
        sizes = np.ones(len(groups), np.int64) if self.starts is None else np.diff(self.starts)[groups]
        ends = np.cumsum(sizes)
        first = groups if self.starts is None else self.starts[groups]
        columns = np.repeat(first - (ends - sizes), sizes) + np.arange(ends[-1])
        rows = self.design.take(columns)
        loadings = rows @ self.response.unpenalized.T
        if np.abs(loadings).max(initial=0.0) > 1e-14:
            rows -= loadings @ self.response.unpenalized
        self._penalty = self._penalty._replace(
            starts=np.concatenate([self._penalty.starts, len(self._columns) + ends]),
            weights=np.concatenate([self._penalty.weights, self.weights[groups]]),
        )
        self._append_rows(rows)
        self._loadings = np.vstack([self._loadings, loadings])
        self._columns = np.concatenate([self._columns, columns])

    def _append_rows(self, rows: Array) -> None:
        used, needed = len(self._rows), len(self._rows) + len(rows)
        if needed == self.design.n_columns and not used:
            self._room = rows
        else:
            if needed > len(self._room):  # pages that are never written cost nothing
                self._room = np.empty((min(8 * needed, self.design.n_columns), rows.shape[1]))
                self._room[:used] = self._rows
            self._room[used:needed] = rows
        self._rows = self._room[:needed]

    def _segment(self, parts: list[Solutions], wanted: Array) -> Segment:
        coefs = np.zeros((sum(len(part.alphas) for part in parts), len(self._columns)))
        filled = 0
        for part in parts:
            coefs[filled : filled + len(part.coefs), : part.coefs.shape[1]] = part.coefs
            filled += len(part.coefs)
        coefs = coefs[wanted]
        offsets = np.vstack([part.offsets for part in parts])[wanted] @ self.response.unpenalized.T
        losses = np.concatenate([part.losses for part in parts])[wanted]
        gaps = np.concatenate([part.gaps for part in parts])[wanted]
        return Segment(
            self._columns, coefs, offsets + self._base_offset - coefs @ self._loadings, losses, gaps
        )


def require_overlap(sample: Sample) -> None:
    """Only the final sample must pass. A fold that the covariates separate just selects nothing."""
    if sample.logistic and len(sample.covariates) and np.ptp(sample.target) > 0:
        no_columns = Stored(np.empty((0, len(sample.target))))
        if PathSolver(sample, no_columns).null_loss == 0:
            raise InputError(
                "The covariates alone separate the two classes, so their unpenalised coefficients would be "
                "infinite. Treat them as ordinary variables, or leave them out."
            )


def _with_stepping_stones(alphas: Array, previous: float) -> tuple[Array, Array]:
    grid, wanted = [], []
    for alpha in alphas.tolist():
        while alpha < _LONGEST_STEP * previous:
            previous *= np.sqrt(_LONGEST_STEP)
            grid.append(previous)
        wanted.append(len(grid))
        grid.append(alpha)
        previous = min(alpha, previous)
    return np.array(grid), np.array(wanted)


def _blank(alphas: Array, n_columns: int, n_rows: int) -> Solutions:
    count = len(alphas)
    tall = (np.zeros((count, width)) for width in (n_columns, n_rows, n_rows))
    return Solutions(alphas, *tall, np.zeros(count), np.zeros(count))  # type: ignore[call-arg]


@cache
def prepare_kernel() -> None:
    """Compile the kernel, or load it from the cache."""
    response = Response(False, np.ones(1), np.ones(1), np.empty((0, 1)))
    penalty = Penalty(np.zeros(1, np.int64), np.empty(0), 0.0, 0.0)
    out = _blank(np.ones(TRAIL), 0, 1)
    compile_once(lambda: trace(np.empty((0, 1)), response, penalty, 1.0, 1.0, 1, out))
