"""The outer folds: a whole analysis is repeated without some rows, and then predicts them.

`aclasso fit` runs all stages of a fold here. The workflow runs them as jobs, and hands in their results.
"""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from aclasso.evaluation.fold_score import FoldScore, judge, without_variables
from aclasso.methods.bayes import Bayes
from aclasso.methods.panel import PanelFits
from aclasso.samples.folds import Folds
from aclasso.samples.outer_fold import OuterFold


@dataclass(frozen=True)
class ModelScores:
    """The scores of a table's three models on one outer fold, with the panel at every size."""

    penalised: FoldScore = field(metadata={"stored_as": "acl"})
    bayes: FoldScore
    panels: FoldScore  # each field has a first axis for the sizes, from 1
    transform: str

    def panel(self, size: int) -> FoldScore:
        """Return the score of the panel of this size."""
        return FoldScore(**{name: values[size - 1] for name, values in vars(self.panels).items()})


def score_models(fold: OuterFold, folds: Folds, bayes: Bayes, panel_size: int | None) -> ModelScores:
    """Fit and score the three models. `folds` are the fold's inner folds, whose finished stages are reused."""
    training, test, stage = fold.training, fold.test, bayes.panel_stage(panel_size)
    null = without_variables(training)
    full = [judge(method.fit(folds), method.tol, training, test, null) for method in (bayes.penalised, bayes)]
    fits = PanelFits(stage.result(folds), training)
    new = fits.narrow(test)
    each = [judge(fits.narrow_fit(k + 1), bayes.tol, fits.training, new, null) for k in range(stage.options.largest)]
    stacked: dict[str, Any] = {
        one.name: np.array([getattr(score, one.name) for score in each]) for one in fields(FoldScore)
    }
    return ModelScores(
        full[0], full[1], FoldScore(**stacked), training.transform.name if training.transform else "none"
    )
