"""Forward stepwise selection and best subsets. The held-out rows choose the number of columns."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from aclasso.regressions.options import RegressionOptions
from aclasso.regressions.refits import Refit, refit
from aclasso.samples.folds import Folds
from aclasso.solver.sample import Fits, Sample
from aclasso.support.memory import require_memory
from aclasso.tuning.grid_search import choose_step
from aclasso.tuning.tuned import Tuned

Search = Callable[[Sample, RegressionOptions], Iterator[Refit]]  # It yields the fits with 0, 1, 2, … columns.
_PATIENCE = 10  # The search ends this many sizes past one and a half times the best.
_FITS_ALL = 1e-3  # the training loss over that of the empty model, from which on a larger subset cannot differ
_DEPENDENT = 1e-9  # A column of which the model leaves less than this share cannot enter.
_SHORTLIST = 5  # columns whose likelihood is worked out at each step


def choose_subset(folds: Folds, options: RegressionOptions, search: Search) -> Tuned:
    """Run `search` on every training set, and choose the size of the subset by the held-out error.

    The search on the final training set may then go further, to rank the columns.
    """
    largest = options.max_size or folds.data.X.shape[1]
    searches = [islice(_until_saturated(sample, search(sample, options)), largest + 1) for sample in folds.samples]
    found: list[list[Refit]] = [[] for _ in searches]

    def extend(size: int, count: int) -> None:
        """Take the first `count` training sets to this size."""
        folds.map(
            lambda own, rest: own.extend(islice(rest, max(size + 1 - len(own), 0))), found[:count], searches[:count]
        )

    size, wanted = -1, _PATIENCE
    while size < wanted:
        size = wanted
        extend(size, len(found))
        n_steps = min(map(len, found))
        fits = [Fits.stack([one.fit for one in own[:n_steps]]) for own in found]
        model = choose_step(folds, np.arange(n_steps), fits, max(one.gap for own in found for one in own))
        wanted = min(model.best * 3 // 2 + _PATIENCE, largest) if n_steps > size else size
    extend(max(folds.path_size, folds.rank_size), 1)
    further = [one.fit for one in found[0][n_steps:]]
    return model.under_rule(options.rule).continued(np.arange(n_steps, len(found[0])), further)


def _until_saturated(sample: Sample, fits: Iterator[Refit]) -> Iterator[Refit]:
    """Yield a search's fits until the columns or the rows run out, or the loss is all but zero."""
    most = min(int(sample.penalized.sum()), sample.n_rows - len(sample.unpenalized) - 1)
    empty = next(fits)
    yield empty
    for one in islice(fits, max(most, 0) if empty.loss else 0):
        yield one
        if one.loss <= (1e-20 if sample.family.is_quadratic else _FITS_ALL) * empty.loss:
            return


def forward(sample: Sample, options: RegressionOptions) -> Iterator[Refit]:
    """Yield the fits of forward selection. Each adds the column that lowers the loss most once all are fitted again.

    For least squares that fall is (zᵀr)² / ‖z⊥‖², where z⊥ is what the model's columns leave of z. For the other
    families this ratio draws up a shortlist, and the likelihood decides among those.
    """
    design, chosen, basis = sample.design, list[int](), sample.unpenalized
    require_memory(8 * design.n_columns * design.n_rows, "Stepwise selection", "Use fewer columns.")
    Z = design.take(np.arange(design.n_columns))
    lengths = sample.penalized - np.sum((Z @ basis.T) ** 2, axis=1)
    current = refit(sample, np.empty(0, int), options)
    yield current
    while (is_open := lengths > _DEPENDENT).any():
        gains = np.where(is_open, (Z @ current.residual) ** 2 / np.maximum(lengths, _DEPENDENT), -1.0)
        shortlist = (
            [gains.argmax()] if sample.family.is_quadratic else np.argsort(-gains)[: min(_SHORTLIST, sum(is_open))]
        )
        trials = {int(j): refit(sample, np.array([*chosen, j]), options) for j in shortlist}
        best = min(trials, key=lambda j: trials[j].loss)
        chosen.append(best)
        current = trials[best]
        yield current
        direction = Z[best].copy()
        for _ in range(2):  # A second pass restores the digits that the first loses.
            direction -= direction @ basis.T @ basis
        basis = np.vstack([basis, direction / np.linalg.norm(direction)])
        lengths -= (Z @ basis[-1]) ** 2
        lengths[best] = 0.0
