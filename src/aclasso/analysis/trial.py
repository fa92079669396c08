"""One outer fold's verdict on the three models, with the panel at every size."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from aclasso.analysis.held_out import FoldScore, judge, without_variables
from aclasso.methods.bayes import Bayes
from aclasso.methods.panel import PanelFits
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds


@dataclass(frozen=True)
class Trial:
    acl: FoldScore
    bayes: FoldScore
    panels: FoldScore  # each field has a first axis for the sizes, from 1
    transform: str

    def panel(self, size: int) -> FoldScore:
        return FoldScore(**{name: values[size - 1] for name, values in vars(self.panels).items()})


def try_models(bayes: Bayes, size: int | None, folds: Folds, test: Data) -> Trial:
    """It runs the stages that `folds` does not have yet."""
    training, stage = folds.training, bayes.panel_stage(size)
    null = without_variables(training)
    full = [judge(method.fit(folds), method.tol, training, test, null) for method in (bayes.penalised, bayes)]
    fits = PanelFits(stage.result(folds), training)
    new = fits.narrow(test)
    each = [judge(fits.narrow_fit(k + 1), bayes.tol, fits.training, new, null) for k in range(stage.settings.largest)]
    stacked: dict[str, Any] = {
        one.name: np.array([getattr(score, one.name) for score in each]) for one in fields(FoldScore)
    }
    return Trial(full[0], full[1], FoldScore(**stacked), training.transform.name if training.transform else "none")
