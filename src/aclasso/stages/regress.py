"""One of the usual rivals of the Lasso, fitted in a single stage. The fits themselves are in `regressions/`."""

from dataclasses import replace

import numpy as np

from aclasso.regressions.best_subset import best_subsets
from aclasso.regressions.options import RegressionOptions
from aclasso.regressions.refits import refit
from aclasso.regressions.relaxed import relaxed_lasso
from aclasso.regressions.ridge import ridge
from aclasso.regressions.subsets import choose_subset, forward
from aclasso.regressions.weighted import adaptive_lasso, concave
from aclasso.samples.folds import Folds
from aclasso.stages.results import Regression
from aclasso.tuning.tuned import Tuned


def regress(folds: Folds, options: RegressionOptions) -> Regression:
    """Fit and tune the rival that `options.model` names."""
    options.check_family(folds.data.family)
    sample, importance = folds.samples[0], np.empty(0)
    if options.model == "ridge":
        # The ridge path selects nothing, and would take p numbers for each step. So it is dropped, and the sizes of
        # the coefficients rank the columns.
        tuned, (fit, *_) = ridge(folds, options)
        model, importance = tuned.without_path(), np.zeros(len(sample.penalized))
        columns, coefs = sample.standardized(fit)
        importance[columns] = np.linalg.norm(coefs, axis=0)
    elif options.model == "oracle":
        found = refit(sample, np.flatnonzero(folds.is_active() & sample.penalized), options)
        coef = found.fit.dense(len(sample.penalized))[0]
        model = replace(Tuned.of_one_fit(coef, found.fit.intercept(0)), worst_gap=found.gap)
    elif options.model in ("stepwise", "best_subset"):
        model = choose_subset(folds, options, forward if options.model == "stepwise" else best_subsets)
    elif options.model == "adaptive_lasso":
        model = adaptive_lasso(folds, options)
    elif options.model == "relaxed_lasso":
        model = relaxed_lasso(folds, options)
    else:
        model = concave(folds, options)
    return Regression(model, sample.penalized, importance)
