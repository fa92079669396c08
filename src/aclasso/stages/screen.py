"""Stage 1: a Lasso on the standardised columns picks the variables that the later stages start from."""

from collections.abc import Callable

import numpy as np

from aclasso.samples.folds import Folds
from aclasso.solver.blocks import singletons
from aclasso.solver.design import Stored
from aclasso.solver.path import PathSolver, Segment
from aclasso.solver.sample import Fits, Sample
from aclasso.stages.results import Screening
from aclasso.support.arrays import Array, in_use
from aclasso.tuning.ebic import choose_by_ebic
from aclasso.tuning.grid_search import SamplePath, has_columns, tune
from aclasso.tuning.options import ClusterOptions


def screen(folds: Folds, options: ClusterOptions) -> Screening:
    """Tune a Lasso or elastic net, and return the columns that it uses in each training set.

    The adaptive and the thresholded screen then tune a second fit on those columns, which can only drop some.
    """

    def start(sample: Sample) -> SamplePath:
        solver = PathSolver(sample, sample.design, tol=options.tol, max_iter=options.max_iter)
        if options.screen == "elasticnet":
            # As in glmnet, the ridge term is measured against the spread of y, so that its unit has no effect.
            spread = (np.sqrt(2 * solver.null_loss) or 1.0) if sample.family.is_quadratic else 1.0
            solver.ridge = float((1 - options.l1_ratio) / options.l1_ratio / spread)
        return SamplePath(sample, solver)

    long_enough, ranks_enough = has_columns(folds.path_size, folds), has_columns(folds.rank_size, folds)
    if options.rule == "ebic":  # Only the baseline has this rule here, and no stage follows it.
        model = choose_by_ebic(start(folds.samples[0]), folds, "individual", None, long_enough)
        return Screening((in_use(model.coef) & folds.samples[0].penalized)[None], model, model.worst_gap)
    paths = folds.map(start, folds.samples)
    model, fits = tune(paths, folds, options.rule, options.screen_alpha, long_enough, ranks_enough=ranks_enough)
    worst_gap = model.worst_gap
    if options.screen in _SECOND_STEPS:
        step = _SECOND_STEPS[options.screen]
        paths = folds.map(lambda sample, fit: step(sample, fit, options), folds.samples, fits)
        second, fits = tune(paths, folds, options.rule, may_stop_early=True)
        worst_gap = max(worst_gap, second.worst_gap)
    screened = np.zeros((len(fits), folds.data.X.shape[1]), bool)
    for index, (sample, fit) in enumerate(zip(folds.samples, fits, strict=True)):
        screened[index, sample.standardized(fit)[0]] = True
    return Screening(screened, model, worst_gap)


def _adaptive(sample: Sample, first: Fits, options: ClusterOptions) -> SamplePath:
    """Start the path of Zou's adaptive Lasso, which divides each penalty by the size of the first coefficient."""
    columns, coefs = sample.standardized(first)
    blocks = singletons(sample.design, columns)
    weights = 1 / np.linalg.norm(coefs, axis=0)
    solver = PathSolver(sample, blocks.design, None, weights, tol=options.tol, max_iter=options.max_iter)
    return SamplePath(sample, solver, blocks)


class _Thresholded:
    """A solver for the thresholded Lasso.

    Its alpha is the threshold on the first fit's coefficients, and its solution is a refit on the columns above it.
    """

    def __init__(self, sample: Sample, first: Fits, options: ClusterOptions) -> None:
        columns, coefs = sample.standardized(first)
        sizes = np.linalg.norm(coefs, axis=0)
        order = np.argsort(-sizes, kind="stable")
        self.sample, self.options, self.tol = sample, options, options.tol
        self.columns, self.sizes = columns[order], sizes[order]
        self.Z = sample.design.take(self.columns)
        self.alpha_max = float(self.sizes.max(initial=0.0))
        self.null_loss = PathSolver(sample, Stored(self.Z[:0])).null_loss
        self._refits: dict[int, Segment] = {}

    def solve(self, alphas: Array) -> Segment:
        refits = [self._refit(int(np.sum(self.sizes > threshold))) for threshold in alphas]
        coefs = np.vstack([Fits(one.columns, one.coefs, one.offsets).dense(len(self.columns)) for one in refits])
        offsets, losses, gaps = (
            np.concatenate([getattr(refit, name) for refit in refits]) for name in ("offsets", "losses", "gaps")
        )
        return Segment(self.columns, coefs, offsets, losses, gaps)

    def _refit(self, count: int) -> Segment:
        """Return the refit on the `count` columns with the largest first coefficients."""
        if count not in self._refits:
            design, options = Stored(self.Z[:count]), self.options
            solver = PathSolver(self.sample, design, tol=options.tol, max_iter=options.max_iter)
            self._refits[count] = solver.solve(solver.negligible_alpha)
        return self._refits[count]


_SECOND_STEPS: dict[str | None, Callable[[Sample, Fits, ClusterOptions], SamplePath]] = {
    "adaptive": _adaptive,
    "thresholded": lambda sample, first, options: SamplePath(sample, _Thresholded(sample, first, options)),
}
