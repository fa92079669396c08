"""Choosing alpha: all training sets walk down one grid together until the held-out error is well past its minimum.

The stages and the regressions call `tune`. The walk has no fixed end: it goes on while the error falls, if need be to
about a millionth of the first alpha.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from aclasso.samples.folds import Folds
from aclasso.solver.blocks import Blocks
from aclasso.solver.path import COSTLY_CELLS, Segment, require_overlap
from aclasso.solver.sample import Fits, Sample
from aclasso.support.arrays import Array
from aclasso.tuning.tuned import Tuned

STEP = 0.93
CHUNK, _COSTLY_CHUNK = 12, 2  # steps between two looks at the held-out error
_RANKING_CHUNK = 4
_MOST_ARE_IN = 0.9  # the share of the columns from which even a costly path takes long chunks
_MOST_STEPS = 192
_TIE = 1e-5  # relative difference within which two errors count as equal

# These constants decide when a path ends.
_PATIENCE = 10  # steps past the minimum, before which it never does
_INTERPOLATING = 1e-3  # training loss over the null loss, where glmnet also stops
_LEVELLED_OFF = 1e-4  # relative fall of the training loss over one chunk of steps
_MEMORISED = 0.1  # training error over the least held-out error
_RUNAWAY = 1.5  # held-out error over that of the empty model, as coefficients head for infinity
_LEAST_RISE = 0.005  # of the held-out error: anything less is a plateau
_CLEAR_RISE_IN_ERRORS = 3  # a rise is clear if it is this many standard errors,
_CLEAR_RISE = 0.2  # or this share of the error
_MANY_ENTRIES = 10  # columns that have entered since the minimum
_FEW_ENTRIES = 5  # the same, for a path that may stop early
_FLOOD = 200  # the same, for a costly path to end before its patience is up
_NEAR_NOISE = 0.01  # alpha² over the variance that noise gives a column's gradient


class Solver(Protocol):
    """What tuning needs of a solver: the start of its path, its tolerance, and solutions at decreasing alphas."""

    alpha_max: float
    null_loss: float
    tol: float

    def solve(self, alphas: Array) -> Segment: ...


@dataclass(frozen=True)
class SamplePath:
    """A solver on one training set. `blocks` says how its columns were made from the sample's, if they were."""

    sample: Sample
    solver: Solver
    blocks: Blocks | None = None
    history: list[Fits] = field(default_factory=list)  # the fits so far, chunk by chunk

    @property
    def n_columns(self) -> int:
        """The number of X's columns in a fit that uses all that it can, covariates included."""
        penalized = np.count_nonzero(self.sample.penalized) if self.blocks is None else len(self.blocks.columns)
        return int(penalized) + len(self.sample.covariates)

    def advance(self, alphas: Array) -> tuple[Fits, Segment]:
        """Solve at further alphas, and return the fits on the scale of X with the solver's own solutions."""
        segment = self.solver.solve(alphas)
        columns, coefs = segment.columns, segment.coefs
        if self.blocks is not None:
            columns, coefs = self.blocks.decode(columns, coefs)
        self.history.append(self.sample.fits(columns, coefs, segment.offsets))
        return self.history[-1], segment


def alpha_grid(top: float) -> Array:
    """Return the geometric grid that descends from `top`, or a single alpha if `top` is 0."""
    return (top or 1.0) * STEP ** np.arange(_MOST_STEPS if top else 1)


def tune(
    paths: Sequence[SamplePath],
    folds: Folds,
    rule: str,
    alpha: float | None = None,
    long_enough: Callable[[Fits], bool] = lambda _: True,
    may_stop_early: bool = False,
    ranks_enough: Callable[[Fits], bool] = lambda _: True,
) -> tuple[Tuned, list[Fits]]:
    """Return the tuned path, and each training set's fit at the chosen alpha. A given `alpha` is only judged.

    `paths` has one entry for each training set, the final one first. Overfitting ends the walk only once the final
    set's path is `long_enough`. That set then goes on alone until `ranks_enough`.

    `may_stop_early` says that no signal can lie far down the path. That holds for nearly uncorrelated columns, and for
    those of an earlier fit.
    """
    require_overlap(folds.samples[0])
    grid = alpha_grid(max(path.solver.alpha_max for path in paths))
    if alpha is not None:
        grid = np.append(grid[grid > alpha], alpha)
    walk = _Walk(paths, folds, may_stop_early)
    while (done := len(walk.gaps)) < len(grid):
        walk.advance(grid[done : done + (_COSTLY_CHUNK if walk.may_flood else CHUNK)])
        if alpha is None and (walk.is_complete() or walk.is_well_past_minimum(long_enough)):
            break

    errors, spread = folds.mean_and_error(walk.units) if folds.held_out else (walk.units[0], walk.units[0])
    best, count = len(errors) - 1, len(errors)
    if alpha is None:
        best = _lowest(errors)
        # Past the minimum, the path ends where a fit that interpolates can no longer be certified.
        lost = walk.interpolates.any(axis=0) & (walk.gaps > paths[0].solver.tol)
        count = best + 1 + int(np.argmax(np.append(lost[best + 1 :], True)))
        if rule == "1se":
            best = int(np.argmax(errors <= errors[best] + spread[best]))
    chosen = walk.at(best)
    tuned = Tuned(
        alphas=grid[:count],
        errors=errors[:count],
        standard_errors=spread[:count],
        path=Fits.stack([fits[0] for fits in walk.fits])[:count],
        best=best,
        coef=chosen[0].dense(folds.data.X.shape[1])[0],
        unit_errors=walk.units[:, best],
        worst_gap=float(walk.gaps[:count].max()),
    )
    if alpha is None and count == len(errors):
        tuned = _continued(tuned, paths[0], grid[count:], ranks_enough)
    return tuned, chosen


def tune_on_columns(paths: Sequence[SamplePath], folds: Folds, rule: str) -> Tuned:
    """Tune a penalty on single columns, whose path is to be as long as the folds ask."""
    long_enough, ranks_enough = has_columns(folds.path_size, folds), has_columns(folds.rank_size, folds)
    return tune(paths, folds, rule, long_enough=long_enough, ranks_enough=ranks_enough)[0]


def has_columns(size: int, folds: Folds) -> Callable[[Fits], bool]:
    """Return a test of whether a path has reached so many columns, or all."""
    return lambda fits: len(fits.used(-1)) >= min(size, folds.data.X.shape[1])


def _continued(tuned: Tuned, path: SamplePath, grid: Array, ranks_enough: Callable[[Fits], bool]) -> Tuned:
    """Extend the final training set's path down `grid` until it ranks enough columns.

    The path ends before a fit that interpolates or is not certified, since that says nothing of the ranking.
    """
    further, last, done = [], tuned.path, 0
    while done < len(grid) and not ranks_enough(last):
        last, segment = path.advance(grid[done : done + _RANKING_CHUNK])
        is_sound = (segment.gaps <= path.solver.tol) & (segment.losses >= _INTERPOLATING * path.solver.null_loss)
        n_sound = int(np.argmin(np.append(is_sound, False)))
        further.append(last[:n_sound])
        done += n_sound
        if not is_sound.all():
            break
    return tuned.continued(grid[:done], further)


def choose_step(folds: Folds, steps: Array, fits: Sequence[Fits], worst_gap: float) -> Tuned:
    """Choose the step with the least held-out error among paths that are already there, one for each training set."""
    units = folds.judge(fits)
    errors, spread = folds.mean_and_error(units)
    best = _lowest(errors)
    coef = fits[0][best : best + 1].dense(folds.data.X.shape[1])[0]
    return Tuned(steps, errors, spread, fits[0], best, coef, units[:, best], worst_gap)


class _Walk:
    """The steps that all training sets have taken so far. Arrays have one column per step.

    `units` holds the held-out errors, with a row for each fold or validation row.
    """

    def __init__(self, paths: Sequence[SamplePath], folds: Folds, may_stop_early: bool) -> None:
        self.paths, self.folds, self.may_stop_early = paths, folds, may_stop_early
        self.fits: list[Sequence[Fits]] = []  # by chunk, then training set
        self.losses, self.gaps = np.empty((len(paths), 0)), np.empty(0)
        self.null_losses = np.array([[path.solver.null_loss] for path in paths])

    def advance(self, alphas: Array) -> None:
        """Fit every training set at these alphas, and judge the fits on the held-out rows."""
        folds, self.alpha = self.folds, alphas[-1]
        fits, segments = zip(*folds.map(SamplePath.advance, self.paths, [alphas] * len(self.paths)), strict=True)
        judged = folds.judge(fits) if folds.held_out else np.full((1, len(alphas)), np.nan)
        self.units: Array = np.hstack([self.units, judged]) if self.fits else judged
        self.fits.append(fits)
        self.losses = np.hstack([self.losses, [segment.losses for segment in segments]])
        self.gaps = np.append(self.gaps, np.max([segment.gaps for segment in segments], axis=0))

    def at(self, step: int) -> list[Fits]:
        """Return the fit of each training set at this step."""
        for fits in self.fits:
            if step < len(fits[0].coefs):
                break
            step -= len(fits[0].coefs)
        return [one[step : step + 1] for one in fits]

    @property
    def is_costly(self) -> bool:
        """Whether the latest fit has so many columns that each further one takes real time and memory."""
        return bool(self.fits) and len(self.fits[-1][0].used(-1)) * self.paths[0].sample.design.n_rows > COSTLY_CELLS

    @property
    def may_flood(self) -> bool:
        """Whether the path is costly, and many more columns could still enter.

        Only then do short chunks pay, since each chunk factors the active columns anew.
        """
        return self.is_costly and len(self.fits[-1][0].used(-1)) < _MOST_ARE_IN * self.paths[0].n_columns

    @property
    def interpolates(self) -> Array:
        """Whether the training loss is all but zero, for each training set and step."""
        return self.losses < _INTERPOLATING * self.null_losses

    def is_complete(self) -> bool:
        """Return whether every column is in, and the fits have all but reached the unpenalised ones."""
        recent = self.losses[:, -CHUNK:]
        return bool(np.all(recent[:, 0] - recent[:, -1] <= _LEVELLED_OFF * recent[:, -1])) and all(
            len(fits.used(-1)) >= path.n_columns for path, fits in zip(self.paths, self.fits[-1], strict=True)
        )

    def is_well_past_minimum(self, long_enough: Callable[[Fits], bool]) -> bool:
        """Return whether the fits now clearly overfit, so that the walk may end.

        A plateau or a rise is not enough: a signal in the difference of two columns shows only far down.
        """
        errors, _ = self.folds.mean_and_error(self.units)
        best = _lowest(errors)
        is_patient = len(errors) - best <= _PATIENCE
        if is_patient and not self.is_costly:
            return False
        least = errors[best]
        rise, noise = self.folds.mean_and_error(self.units[:, -1] - self.units[:, best])
        entries = len(self.fits[-1][0].used(-1)) - len(self.at(best)[0].used(0))
        if is_patient:
            return bool(entries >= _FLOOD and rise > _CLEAR_RISE_IN_ERRORS * noise)
        if self.interpolates[:, -1].all():
            return True
        training_error = self.losses[:, -1].mean() * self.folds.data.family.error_per_loss
        has_risen = rise > max(_LEAST_RISE * least, min(_CLEAR_RISE_IN_ERRORS * noise, _CLEAR_RISE * least))
        # Many columns that enter while alpha is still near the noise level are ordinary overfitting.
        is_near_noise = self.alpha**2 * self.folds.samples[0].n_rows > _NEAR_NOISE * training_error
        overfits = (has_risen and entries >= _MANY_ENTRIES and is_near_noise) or training_error < _MEMORISED * least
        overfits |= self.folds.data.family.can_separate and errors[-1] > _RUNAWAY * errors[0]
        if self.may_stop_early and rise > 0 and len(errors) - best > 2 * _PATIENCE:
            overfits |= entries >= _FEW_ENTRIES
        return bool(overfits) and long_enough(self.fits[-1][0])


def _lowest(errors: Array) -> int:
    """Return the first step within rounding of the minimum, since MCP paths have flat stretches."""
    return int(np.argmax(errors <= errors.min() * (1 + _TIE)))
