"""Choosing alpha: all views walk down one grid together until the held-out error is well past its minimum.

The grid has no fixed end, so the best alpha is its last only at a millionth of the first.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from aclasso.folds import Folds
from aclasso.solver.blocks import Blocks
from aclasso.solver.design import Array
from aclasso.solver.path import Segment
from aclasso.solver.sample import Fits, Sample
from aclasso.stages.results import Tuned

STEP = 0.93
_CHUNK = 12
_MOST_STEPS = 192
_PATIENCE = 10
_INTERPOLATING = 1e-3  # of the null loss, where glmnet also stops


class Solver(Protocol):
    alpha_max: float
    null_loss: float

    def solve(self, alphas: Array) -> Segment: ...


@dataclass(frozen=True)
class Tracer:
    """A solver on one view. `blocks` says how its columns were made from the sample's, if they were."""

    sample: Sample
    solver: Solver
    blocks: Blocks | None = None

    def advance(self, alphas: Array) -> tuple[Fits, Segment]:
        segment = self.solver.solve(alphas)
        columns, coefs = segment.columns, segment.coefs
        if self.blocks is not None:
            columns, coefs = self.blocks.columns, self.blocks.decode(columns, coefs)
        return self.sample.fits(columns, coefs, segment.offsets), segment


def tune(
    tracers: Sequence[Tracer],
    folds: Folds,
    rule: str,
    alpha: float | None = None,
    long_enough: Callable[[Fits], bool] = lambda _: True,
) -> tuple[Tuned, list[Fits]]:
    """Return the tuned path, and each view's fit at the chosen alpha. A given `alpha` is only judged."""
    top = max(tracer.solver.alpha_max for tracer in tracers)
    grid = (top or 1.0) * STEP ** np.arange(_MOST_STEPS if top else 1)
    if alpha is not None:
        grid = np.append(grid[grid > alpha], alpha)
    null_losses = np.array([[tracer.solver.null_loss or np.inf] for tracer in tracers])
    chunks, judged, losses, gaps = [], [], [], []
    for start in range(0, len(grid), _CHUNK):
        alphas = grid[start : start + _CHUNK]
        fits, segments = zip(*folds.map(Tracer.advance, tracers, [alphas] * len(tracers)), strict=True)
        chunks.append(fits)
        judged.append(folds.judge(fits) if folds.held_out else np.full((1, len(alphas)), np.nan))
        losses.append(np.array([segment.losses for segment in segments]))
        gaps.append(np.max([segment.gaps for segment in segments], axis=0))
        units, unexplained = np.hstack(judged), np.hstack(losses) / null_losses
        if alpha is None and _well_past_minimum(
            folds, units, np.hstack(losses), unexplained, long_enough(fits[0])
        ):
            break

    errors, spread = folds.mean_and_error(units) if folds.held_out else (units[0], units[0])
    best = len(errors) - 1
    if alpha is not None:
        count = len(errors)
    else:
        best = _lowest(errors)
        interpolating = (unexplained < _INTERPOLATING) & (null_losses < np.inf)
        count = max(best + 1, int(np.argmax(np.append(interpolating.any(axis=0), True))))
        if rule == "1se":
            best = int(np.argmax(errors <= errors[best] + spread[best]))
    chosen = [fits[best % _CHUNK : best % _CHUNK + 1] for fits in chunks[best // _CHUNK]]
    tuned = Tuned(
        alphas=grid[:count],
        errors=errors[:count],
        standard_errors=spread[:count],
        path=Fits.stack([fits[0] for fits in chunks])[:count],
        best=best,
        coef=chosen[0].dense(folds.data.X.shape[1])[0],
        unit_errors=units[:, best],
        worst_gap=float(np.concatenate(gaps)[:count].max()),
    )
    return tuned, chosen


def _lowest(errors: Array) -> int:
    """The first step within rounding of the minimum, since MCP paths have flat stretches."""
    return int(np.argmax(errors <= errors.min() * (1 + 1e-5)))


def _well_past_minimum(
    folds: Folds, units: Array, losses: Array, unexplained: Array, long_enough: bool
) -> bool:
    """A plateau alone is no reason to stop: a signal in the difference of two columns shows only far down."""
    errors, _ = folds.mean_and_error(units)
    best = _lowest(errors)
    if len(errors) - best <= _PATIENCE:
        return False
    if unexplained[:, -1].max() < _INTERPOLATING:
        return True
    rise, noise = folds.mean_and_error(units[:, -1] - units[:, best])
    training_error = losses[:, -1].mean() * (1 if folds.data.logistic else 2)
    overfitted = training_error < 0.1 * errors[best]
    return long_enough and bool(
        overfitted or (rise > 0.02 * errors[best] and rise > min(3 * noise, 0.2 * errors[best]))
    )
