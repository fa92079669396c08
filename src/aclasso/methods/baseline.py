"""The plain Lasso or elastic net. It is the first stage of the cluster methods, and shares its results."""

from functools import partial

import numpy as np

from aclasso.errors import InputError
from aclasso.methods.base import Method, Stage
from aclasso.methods.fit import Fit, LinearModel
from aclasso.stages.results import Screening
from aclasso.stages.screen import screen
from aclasso.stages.settings import Settings

_OPTIONS = ("screen", "rule", "screen_alpha", "l1_ratio", "tol", "max_iter")


def screen_stage(settings: Settings) -> Stage:
    keys = tuple(key for key in _OPTIONS if key != "l1_ratio" or settings.screen == "elasticnet")
    return Stage(screen, settings, keys, label=str(settings.screen), reads=("folds", "response"))


class Baseline(Method):
    settings_class = Settings

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        if self.settings.screen not in ("lasso", "elasticnet"):
            raise InputError("a baseline's screen must be 'lasso' or 'elasticnet'.")

    @classmethod
    def option_names(cls) -> list[str]:
        return list(_OPTIONS)

    def last_stage(self) -> Stage:
        return screen_stage(self.settings)

    def conclude(self, result: Screening) -> Fit:
        tuned = result.model
        labels = np.arange(result.screened.shape[1])
        model = LinearModel(tuned.coef, tuned.intercept)
        path = partial(tuned.selections, labels)
        return Fit(model, labels, result.screened[0], "baseline", result.worst_gap, path, path=path)

    def describe(self) -> str:
        if self.settings.screen == "lasso":
            return "The plain Lasso."
        return f"The elastic net, with an L1 share of {self.settings.l1_ratio}."


METHOD = Baseline
