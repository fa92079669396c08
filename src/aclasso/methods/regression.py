"""The usual rivals of the Lasso: ridge, the adaptive and the relaxed Lasso, SCAD, MCP, subsets, and the oracle."""

from functools import partial
from typing import Any

import numpy as np

from aclasso.families.base import Family
from aclasso.methods.base import Method, Stage
from aclasso.methods.fit import Fit, LinearModel, by_size
from aclasso.regressions.best_subset import abess_version
from aclasso.regressions.options import USUAL_GAMMA, RegressionOptions
from aclasso.stages.regress import regress
from aclasso.stages.results import Regression
from aclasso.support.arrays import in_use

_IN_WORDS = {
    "ridge": "Ridge regression. It keeps every column, and ranks them by the size of their standardised coefficients.",
    "adaptive_lasso": "The adaptive Lasso, with weights from a tuned ridge regression.",
    "relaxed_lasso": "The relaxed Lasso: a tuned blend of the Lasso and the unpenalised fit on its columns.",
    "scad": "SCAD, with γ = {gamma:g}.",
    "mcp": "MCP, with γ = {gamma:g}.",
    "stepwise": "Forward stepwise selection, with a tuned number of steps.",
    "best_subset": "The best subset of a tuned size, as far as a heuristic search that starts from abess finds it.",
    "oracle": "The unpenalised fit on the true columns. It knows the truth, so it is a yardstick and no rival.",
}


class UsualRival(Method):
    """The method that runs one of `regressions/` as its only stage. Each column is a set of its own."""

    options_class = RegressionOptions

    def last_stage(self) -> Stage:
        reads = ("response", "truth") if self.options.model == "oracle" else ("folds", "response")
        return Stage(regress, self.options, reads=reads)

    def conclude(self, result: Regression) -> Fit:
        tuned, name = result.model, self.options.model
        labels, selected = np.arange(len(result.penalized)), in_use(tuned.coef) & result.penalized
        model = LinearModel(tuned.coef, tuned.intercept)
        if len(result.importance):
            ranking = partial(by_size, result.importance, selected)
            return Fit(model, labels, selected, name, tuned.worst_gap, ranking, importance=result.importance)
        path = partial(tuned.selections, labels)
        return Fit(model, labels, selected, name, tuned.worst_gap, path, path=path)

    def check_family(self, family: Family) -> None:
        self.options.check_family(family)

    def foreign_code(self) -> dict[str, Any]:
        return {"abess": abess_version()} if self.options.model == "best_subset" else {}

    def describe(self) -> str:
        options = self.options
        text = _IN_WORDS[options.model].format(gamma=options.gamma or USUAL_GAMMA.get(options.model))
        text += f" It has at most {options.max_size:,} columns." if options.max_size else ""
        return text + (" Tuned by the one-standard-error rule." if options.rule == "1se" else "")


METHOD = UsualRival
