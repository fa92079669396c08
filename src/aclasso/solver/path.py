"""A path over all columns, from solutions on a small working set. `PathSolver` is what the stages call.

The kernel solves a batch of alphas on the working set. One matrix product then checks all those solutions
against all columns: a group outside is rightly zero if ‖Z_g r‖ ≤ alpha · w_g. If every group passes, the
kernel's duality gap is the gap of the whole problem. If not, the violators join and the batch resumes there.
The product may run in float32, so a group within rounding error of its bound joins too, and is judged in float64.
"""

from dataclasses import dataclass

import numpy as np

from aclasso.errors import InputError
from aclasso.families.base import Family
from aclasso.families.reading import noun
from aclasso.solver.design import Design, Stored
from aclasso.solver.problem import TRAIL, Penalty, SampleLoss, Solutions
from aclasso.solver.sample import Fits, Sample
from aclasso.solver.working_set import WorkingSet
from aclasso.support.arrays import Array
from aclasso.support.clock import start_up

_BATCH = 12  # a product with this many residuals costs about three passes over X
_LONGEST_STEP = 0.6  # warm starts from further away cost more than the solutions in between
_ALL_AT_ONCE_CELLS, _CHEAP_CELLS = 2**17, 2**14
# Single columns get exact steps, but not with several classes. On a tiny problem the same digits come for nothing.
_TINY_CELLS, _NEARLY_EXACT = 2**12, 1e-12
COSTLY_CELLS = 2**19  # in the active columns: from here on, each further one takes real time and memory


@dataclass(frozen=True)
class Segment:
    """Solutions at some alphas. `coefs` has an entry for each of `columns`; all others are zero.

    `coefs` and `offsets` have a row for each output of each solution.
    """

    columns: Array
    coefs: Array
    offsets: Array
    losses: Array
    gaps: Array

    @property
    def lengths(self) -> Array:
        """The size of each coefficient over all outputs, as solutions × columns."""
        return np.linalg.norm(
            self.coefs.reshape(len(self.gaps), len(self.coefs) // len(self.gaps), len(self.columns)), axis=1
        )


class PathSolver:
    """A solver for one sample, which starts each call of `solve` from where it left off.

    Group g is columns starts[g]:starts[g + 1] of the design, and without `starts` each column is a group. `ridge` adds
    ½ · ridge · alpha · ‖β‖² to a Lasso, and `concavity` and `plateau` make it MCP or SCAD: see `problem.Penalty`.

    `alpha_max` is the smallest alpha at which β = 0, and `null_loss` is the loss there. Gaps are relative to that loss.
    """

    def __init__(
        self,
        sample: Sample,
        design: Design,
        starts: Array | None = None,
        weights: Array | float = 1.0,
        *,
        concavity: float = 0.0,
        plateau: float = 0.0,
        tol: float = 1e-6,
        max_iter: int = 10_000,
    ) -> None:
        family = sample.family
        addresses = prepare_kernel(sample.family)
        self.design, self.weights, self.tol, self.max_iter = design, weights, float(tol), int(max_iter)
        self.starts = None if starts is None or len(starts) == design.n_columns + 1 else starts
        self.ridge, self.concavity, self.plateau = 0.0, float(concavity), float(plateau)
        basis, self.outputs = sample.unpenalized, family.outputs
        self._working = WorkingSet(design, self.starts, weights, basis)
        self._trail = _blank(np.ones(TRAIL), 0, design.n_rows * self.outputs)
        self.null_loss = 1.0
        if family.is_quadratic:
            self._base_offset = basis @ sample.target
            target = (sample.target - self._base_offset @ basis)[None]
        else:  # a known part of η is where the kernel's offset starts
            self._trail.offsets[:] = np.tile(sample.offset, self.outputs)
            self._base_offset = -basis @ sample.offset
            target = family.target(sample.target, sample.root**2)
            basis = np.kron(np.eye(self.outputs), basis)
        self.response = SampleLoss(family.is_quadratic, target, sample.root, basis, family.curvature_rows, *addresses)

        if family.is_quadratic:
            residual = self._trail.residuals[-1] = target[0]
            loss = self._trail.losses[-1] = 0.5 * residual @ residual
            is_explained = loss <= 1e-26 * (sample.target @ sample.target)
        else:
            self._keep(self._run(np.ones(1)), 1)
            residual = self._trail.residuals[-1]
            loss = self._trail.losses[-1]
            is_explained = family.is_explained(residual.reshape(self.outputs, -1) / sample.root)
        # Where the intercept and covariates leave nothing to explain, the null loss counts as zero.
        self.null_loss = 0.0 if is_explained else float(loss)
        self.alpha_max = 0.0 if is_explained else self._start(residual)
        self._trail.alphas[:] = self.alpha_max or 1.0

    @property
    def negligible_alpha(self) -> Array:
        """An alpha for refits, which hardly shrinks, yet keeps the fit finite if classes are separable."""
        return np.array([(self.alpha_max or 1.0) * (1e-5 if self.response.is_quadratic else 1e-3)])

    @property
    def residual(self) -> Array:
        """The negative gradient of the loss at the last solution, for each output and row."""
        return self._trail.residuals[-1]

    def solve(self, alphas: Array) -> Segment:
        """Solve at decreasing alphas."""
        working = self._working
        if self.alpha_max == 0:
            return self._segment([_at_alphas(self._trail, slice(-1, None))], np.zeros(len(alphas), int))
        grid, wanted = _with_stepping_stones(alphas, self._trail.alphas[-1])
        parts, done = [], 0
        while done < len(grid):
            if not working.is_complete:
                self._admit_likeliest()
            out = self._run(grid[done : None if working.is_complete else done + _BATCH])
            valid = len(out.alphas) - TRAIL if working.is_complete else self._verify(out)
            parts.append(_at_alphas(out, slice(TRAIL, TRAIL + valid)))
            self._keep(out, valid)
            done += valid
        return self._segment(parts, wanted)

    def _admit_likeliest(self) -> None:
        """Admit the groups that are likeliest to enter in the next batch of alphas.

        Admitting has a fixed cost, so it is done seldom where columns are cheap.
        """
        working, n = self._working, self.design.n_rows
        active = working.count_active(self._trail.coefs[-1, :: self.outputs])
        spare = 2 * active + 64 if self.starts is None else active + 32
        needed = active + min(spare, max(2 * COSTLY_CELLS // n, active // 3))
        if not working.has[self._likeliest(needed)].all():
            cells_each = n * self.design.n_columns // len(working.has)
            extra = 0 if self.starts is None else _CHEAP_CELLS // cells_each
            working.admit(self._likeliest(needed + extra))

    def _start(self, residual: Array) -> float:
        """Choose the first working set, and return the smallest alpha at which β = 0."""
        working = self._working
        if self.design.n_columns * self.design.n_rows <= _ALL_AT_ONCE_CELLS:
            working.admit(np.arange(len(working.has)))
        else:
            direction = residual[None] / np.linalg.norm(residual)
            self._gradient_norms = self._group_scores(self._column_scores(direction)[0])
            working.admit(self._likeliest(64))
        squares = np.add.reduceat(
            np.sum((residual.reshape(self.outputs, -1) @ working.Z.T) ** 2, axis=0), working.starts[:-1]
        )
        return float(np.max(np.sqrt(squares) / working.weights, initial=0.0)) * (1 + 1e-12)

    def _run(self, alphas: Array) -> Solutions:
        """Run the kernel on the working set. The result begins with the TRAIL solutions that it started from."""
        from aclasso.solver.kernel import trace

        working, trail = self._working, self._trail
        out = _blank(np.concatenate([trail.alphas, alphas]), *(self.outputs * side for side in working.Z.shape))
        out.coefs[:TRAIL, : trail.coefs.shape[1]], out.offsets[:TRAIL] = trail.coefs, trail.offsets
        out.residuals[:TRAIL], out.losses[:TRAIL] = trail.residuals, trail.losses
        has_groups = out.coefs.shape[1] > len(working.weights)
        descend = _prepare_descent() if has_groups else 0
        penalty = Penalty(
            working.starts * self.outputs, working.weights, self.ridge, self.concavity, self.plateau, descend
        )
        aim = min(self.tol, _NEARLY_EXACT) if self.outputs > 1 and working.Z.size <= _TINY_CELLS else self.tol
        trace(working.Z, self.response, penalty, self.null_loss, self.tol, aim, self.max_iter, out)
        return out

    def _keep(self, out: Solutions, count: int) -> None:
        """Accept the first `count` new solutions, and keep the latest ones as the next warm start."""
        self._trail = _at_alphas(out, slice(count, count + TRAIL))

    def _column_scores(self, residuals: Array) -> Array:
        """Return an upper bound on ‖Z_j r‖, for each residual and column."""
        longest = float(np.linalg.norm(residuals, axis=1).max()) or 1.0
        scores = self.design.correlate(residuals.reshape(-1, self.design.n_rows) / longest)
        np.abs(scores, out=scores)
        scores += np.asarray(self.design.rounding, scores.dtype)
        if self.outputs > 1:
            scores = scores.reshape(len(residuals), self.outputs, -1)
            scores = np.sqrt(np.einsum("roj,roj->rj", scores, scores))
        scores *= longest
        return scores

    def _group_scores(self, column_scores: Array) -> Array:
        """Combine the columns' scores into ‖Z_g r‖ / w_g, along the last axis."""
        if self.starts is None:
            return column_scores / self.weights
        return np.sqrt(np.add.reduceat(column_scores**2, self.starts[:-1], axis=-1)) / self.weights

    def _verify(self, out: Solutions) -> int:
        """Return how many of the new solutions hold for all columns, and admit what spoils the others."""
        by_column = self._column_scores(out.residuals[TRAIL:] / out.alphas[TRAIL:, None])
        is_outside = ~self._working.has
        if self._group_scores(by_column.max(axis=0))[is_outside].max() > 1:  # one bound clears most batches
            scores = self._group_scores(by_column)
            self._gradient_norms = scores.max(axis=0)
            violators = np.flatnonzero((self._gradient_norms > 1) & is_outside)
            if len(violators):
                worst_first = violators[np.argsort(-self._gradient_norms[violators], kind="stable")]
                self._working.admit(worst_first[: len(self._working.weights) + 64])
                return int(np.argmax((scores[:, violators] > 1).any(axis=1)))
        self._gradient_norms = self._group_scores(by_column[-1])
        return len(by_column)

    def _likeliest(self, count: int) -> Array:
        """Return the `count` groups with the largest scores at the last check, in no order."""
        if count >= len(self._gradient_norms):
            return np.arange(len(self._gradient_norms))
        return np.argpartition(self._gradient_norms, -count)[-count:]

    def _segment(self, parts: list[Solutions], wanted: Array) -> Segment:
        """Join the kernel's batches, and keep the `wanted` solutions and the columns that any solution uses."""
        working = self._working
        is_used = np.zeros(max(part.coefs.shape[1] for part in parts), bool)
        for part in parts:
            is_used[: part.coefs.shape[1]] |= part.coefs.any(axis=0)
        used = np.flatnonzero(is_used)
        coefs = np.zeros((sum(len(part.coefs) for part in parts), len(used)))
        done = 0
        for part in parts:
            known = used[used < part.coefs.shape[1]]  # earlier parts had a smaller working set
            coefs[done : done + len(part.coefs), : len(known)] = part.coefs.take(known, axis=1)
            done += len(part.coefs)
        offsets = np.concatenate([part.offsets for part in parts])[wanted]
        losses = np.concatenate([part.losses for part in parts])[wanted]
        gaps = np.concatenate([part.gaps for part in parts])[wanted]
        coefs, outputs = coefs[wanted], self.outputs
        if outputs > 1:
            places = np.unique(used // outputs)
            spread = np.zeros((len(coefs), outputs, len(places)))
            spread[:, used % outputs, np.searchsorted(places, used // outputs)] = coefs
            coefs = spread.reshape(len(coefs) * outputs, len(places))
            used = places
        offsets = offsets.reshape(len(coefs), -1) @ working.basis.T + self._base_offset - coefs @ working.loadings[used]
        return Segment(working.columns[used], coefs, offsets, losses, gaps)


def fit_without_columns(sample: Sample) -> Fits:
    """Fit the intercept and covariates alone."""
    segment = PathSolver(sample, Stored(np.empty((0, len(sample.target))))).solve(np.ones(1))
    return sample.fits(segment.columns, segment.coefs, segment.offsets)


def require_overlap(sample: Sample) -> None:
    """Raise if the covariates alone separate the response, since their coefficients would be infinite.

    Only the final sample must pass. A fold that the covariates separate just selects nothing.
    """
    if sample.family.can_separate and len(sample.covariates) and np.ptp(sample.target) > 0:
        no_columns = Stored(np.empty((0, len(sample.target))))
        if PathSolver(sample, no_columns).null_loss == 0:
            raise InputError(
                f"The covariates alone separate the {noun(sample.family)}, so their unpenalised coefficients would be "
                "infinite. Treat them as ordinary variables, or leave them out."
            )


def _with_stepping_stones(alphas: Array, previous: float) -> tuple[Array, Array]:
    """Insert alphas wherever a step is too long for a warm start.

    Return the longer grid, and the places of the given alphas in it.
    """
    previous, grid, wanted = float(previous), [], []
    for alpha in alphas.tolist():
        while alpha < _LONGEST_STEP * previous:
            previous *= _LONGEST_STEP**0.5
            grid.append(previous)
        wanted.append(len(grid))
        grid.append(alpha)
        previous = min(alpha, previous)
    return np.array(grid), np.array(wanted)


def _at_alphas(solutions: Solutions, which: slice | Array) -> Solutions:
    return Solutions._make([field[which] for field in solutions])


def _blank(alphas: Array, n_columns: int, n_rows: int) -> Solutions:
    count = len(alphas)
    tall = (np.zeros((count, width)) for width in (n_columns, n_rows, n_rows))
    return Solutions(alphas, *tall, np.zeros(count), np.zeros(count))  # type: ignore[call-arg]


def prepare_kernel(family: Family) -> list[int]:
    """Return the addresses of the family's compiled loss. Numba loads only now, since most jobs never need it."""
    with start_up():
        from aclasso.solver.kernel import compiled_loss

        return [function.address for function in compiled_loss(family.loss, family.is_quadratic)]


def _prepare_descent() -> int:
    with start_up():
        from aclasso.solver.kernel import compiled_descent

        return compiled_descent().address
