"""The relaxed Lasso, in the form of Hastie, Tibshirani and Tibshirani (2020).

At each alpha it blends the Lasso's fit with the unpenalised one on the same columns. The held-out rows choose both
alpha and the blend.
"""

import numpy as np

from aclasso.regressions.options import RegressionOptions
from aclasso.regressions.refits import Refitter
from aclasso.samples.folds import Folds
from aclasso.solver.path import PathSolver
from aclasso.solver.sample import Fits, Sample
from aclasso.support.arrays import in_use
from aclasso.tuning.grid_search import SamplePath, choose_step, tune_on_columns
from aclasso.tuning.tuned import Tuned

_LASSO_SHARES = (1.0, 0.75, 0.5, 0.25, 0.0)  # as in glmnet
_SPARE_ROWS = 3  # A fit that leaves fewer is not relaxed, as in glmnet.


def relaxed_lasso(folds: Folds, options: RegressionOptions) -> Tuned:
    """Tune share · Lasso + (1 − share) · refit over alpha and five shares, and return the best share's path."""

    def start(sample: Sample) -> SamplePath:
        return SamplePath(sample, PathSolver(sample, sample.design, tol=options.tol, max_iter=options.max_iter))

    paths = folds.map(start, folds.samples)
    lasso = tune_on_columns(paths, folds, "min")
    n_judged = int(np.sum(~np.isnan(lasso.errors)))
    shrunk = [Fits.stack(path.history)[:n_judged] for path in paths]
    refits = folds.map(lambda sample, fits: _refitted(sample, fits, options), folds.samples, shrunk)

    def blended(share: float) -> Tuned:
        fits = [_blend(one, other, share) for one, (other, _) in zip(shrunk, refits, strict=True)]
        return choose_step(folds, lasso.alphas[:n_judged], fits, max(lasso.worst_gap, *(gap for _, gap in refits)))

    best = min(map(blended, _LASSO_SHARES), key=lambda model: model.error).under_rule(options.rule)
    # The Lasso's path goes further than was judged, and those steps rank the columns that enter late.
    return best.continued(lasso.alphas[n_judged:], [lasso.path[n_judged:]])


def _refitted(sample: Sample, fits: Fits, options: RegressionOptions) -> tuple[Fits, float]:
    """Return the unpenalised fit on the columns of each step, and the worst gap among them."""
    refitter, known = Refitter(sample, fits.columns, options), dict[bytes, tuple[Fits, float]]()
    steps, gaps = [], [0.0]
    for step, coefs in enumerate(fits.coefs):
        places = np.flatnonzero(in_use(coefs) & sample.penalized[fits.columns])
        if len(places) + len(sample.covariates) > sample.n_rows - _SPARE_ROWS:
            steps.append(fits[step : step + 1])
            continue
        if (key := places.tobytes()) not in known:
            found = refitter.fit(places)
            known[key] = found.fit, found.gap
        steps.append(known[key][0])
        gaps.append(known[key][1])
    stacked = Fits.stack([fits[:0], *steps])  # The empty part gives it all columns of the Lasso's path.
    return stacked, max(gaps)


def _blend(lasso: Fits, unpenalised: Fits, share: float) -> Fits:
    coefs = share * lasso.coefs + (1 - share) * unpenalised.coefs
    return Fits(lasso.columns, coefs, share * lasso.intercepts + (1 - share) * unpenalised.intercepts)
