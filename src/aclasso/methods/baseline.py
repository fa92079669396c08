"""The plain Lasso or elastic net. It is the first stage of the cluster methods, and shares its results."""

from functools import partial

import numpy as np

from aclasso.errors import InputError
from aclasso.methods.base import Method, Stage
from aclasso.methods.fit import Fit, LinearModel
from aclasso.stages.results import Screening
from aclasso.stages.screen import screen
from aclasso.tuning.options import ClusterOptions

_OPTIONS = ("screen", "rule", "screen_alpha", "l1_ratio", "tol", "max_iter")
RULES_IN_WORDS = {
    "min": "",
    "1se": " Tuned by the one-standard-error rule.",
    "ebic": " An extended BIC chooses the selection, which is refitted without a penalty.",
}


def screen_stage(options: ClusterOptions) -> Stage:
    """Return the screening stage, keyed on only the options that it reads, so that methods can share it."""
    keys = tuple(key for key in _OPTIONS if key != "l1_ratio" or options.screen == "elasticnet")
    reads = ("response",) if options.rule == "ebic" else ("folds", "response")
    return Stage(screen, options, keys, label=str(options.screen), reads=reads)


class Baseline(Method):
    """The screen as a method of its own. Each column is a set of its own."""

    options_class = ClusterOptions

    def __init__(self, options: ClusterOptions) -> None:
        super().__init__(options)
        if self.options.screen not in ("lasso", "elasticnet"):
            raise InputError("a baseline's screen must be 'lasso' or 'elasticnet'.")
        if self.options.rule == "ebic" and self.options.screen_alpha is not None:
            raise InputError("rule='ebic' chooses the penalty, so screen_alpha cannot be set as well.")

    @classmethod
    def option_names(cls) -> list[str]:
        return list(_OPTIONS)

    def last_stage(self) -> Stage:
        return screen_stage(self.options)

    def conclude(self, result: Screening) -> Fit:
        tuned = result.model
        labels = np.arange(result.screened.shape[1])
        model = LinearModel(tuned.coef, tuned.intercept)
        path = partial(tuned.selections, labels)
        return Fit(model, labels, result.screened[0], "baseline", result.worst_gap, path, path=path)

    def describe(self) -> str:
        is_lasso = self.options.screen == "lasso"
        elastic_net = f"The elastic net with an L1 share of {self.options.l1_ratio}, as in glmnet, and not rescaled."
        name = "The plain Lasso." if is_lasso else elastic_net
        return name + RULES_IN_WORDS[self.options.rule]


METHOD = Baseline
