"""The three models that predict a table's response, and the choice among them.

`Models` is built once the outer folds are scored, and `Analysis` reports on it.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from aclasso.evaluation.fold_score import FoldScore
from aclasso.evaluation.held_out import NO_MODEL, HeldOut
from aclasso.evaluation.outer_folds import ModelScores
from aclasso.evaluation.request import Request
from aclasso.methods.fit import Fit
from aclasso.methods.panel import PanelFits
from aclasso.samples.folds import Folds
from aclasso.stages.panel import Panels, Reproduction
from aclasso.support.arrays import in_use
from aclasso.tuning.options import USUAL_PANELS

NEARLY_AS_GOOD = 1.0  # standard errors of the difference
_CARRIES = 0.95  # without outer folds: the share of the full model's predictions that the panel must reach


class Models:
    """The penalised model, the Bayesian one and the panel, with their errors on the outer folds.

    `fold_scores` has their scores for each outer fold, repeat by repeat. `scores` has those of the default model, and
    then those of the methods that it is compared with. `held_out` judges all of these, and `curve` judges the panel at
    every size. Both are None without outer folds.
    """

    def __init__(
        self,
        folds: Folds,
        request: Request,
        fold_scores: Sequence[ModelScores],
        scores: Mapping[str, Sequence[FoldScore]],
    ) -> None:
        data, bayes, size = folds.data, request.bayes, request.panel
        self.folds, self.fold_scores, self.scores = folds, fold_scores, scores
        self.default, self.is_size_given = request.default_name, size is not None
        self.penalised, self.bayes = request.penalised_name, request.bayes_name
        self.baseline = "covariates only" if set(data.covariates) - set(data.site_columns) else NO_MODEL
        self.panels: Panels = bayes.panel_stage(size).result(folds)
        self._coef = bayes.last_stage().result(folds).coef
        self.curve = self.held_out = None
        if fold_scores:
            splits = request.outer_splits(data)
            sizes = range(1, bayes.panel_stage(size).options.largest + 1)
            by_size = {str(k): [one.panel(k) for one in fold_scores] for k in sizes}
            self.curve = HeldOut(data, splits, by_size, self.baseline)
        self.size = min(size or self._smallest_good_size(), len(self.panels.order))
        self.fits: dict[str, Fit] = {self.penalised: bayes.penalised.fit(folds), self.bayes: bayes.fit(folds)}
        self.fits["panel"] = PanelFits(self.panels, data).fit(self.size)
        if fold_scores:
            own = {
                self.penalised: [one.penalised for one in fold_scores],
                self.bayes: [one.bayes for one in fold_scores],
                "panel": [one.panel(max(size or self.size, 1)) for one in fold_scores],
            }
            judged = {self.default: own[self.default]} | own | _compared_with(own, scores)
            self.held_out = HeldOut(data, splits, judged, self.baseline, request.specificity)

    @cached_property
    def leading(self) -> str:
        """The full model that the page is about.

        It is settled beforehand, since the winner of a close contest changes with the seed and looks better than it is.
        The Bayesian model usually predicts best, so it leads unless it is clearly worse or is the very same model.
        """
        if np.array_equal(self.fits[self.bayes].model.coef, self.fits[self.penalised].model.coef):
            return self.default
        is_worse = self.held_out is not None and self.held_out.lag(self.bayes, self.penalised).low > 0
        return self.penalised if is_worse else self.bayes

    @property
    def predicts(self) -> bool:
        """Whether the leading model clearly beats the model without variables on the outer folds."""
        return self.held_out is not None and self.held_out.gain(self.leading, self.baseline).low > 0

    def n_variables(self, name: str) -> int:
        """Count the variables that a model uses, besides the covariates."""
        return int(np.delete(in_use(self.fits[name].model.coef), list(self.folds.data.covariates)).sum())

    @property
    def transforms_in_folds(self) -> Counter[str]:
        """The number of outer folds that used each transform."""
        return Counter(one.transform for one in self.fold_scores)

    def panel_table(self, names: Sequence[str], findings: Sequence[str]) -> dict[str, Any]:
        """Return the table of `panel.csv`. `findings` has the title of each variable's finding."""
        members, coef = self.panels.order[: self.size], self.fits["panel"].model.coef
        classes = self.folds.data.family.classes if coef.ndim > 1 else None
        stand_ins = Reproduction(self.folds, self._coef).stand_ins(members)
        return {
            "order": np.arange(1, self.size + 1),
            "variable": [names[j] for j in members],
            **(
                {f"coefficient_{label}": row[members] for label, row in zip(classes, coef, strict=True)}
                if classes
                else {"coefficient": coef[members]}
            ),
            "share": self.panels.shares[1 : self.size + 1],
            "finding": [findings[j] for j in members],
            "stand_ins": [[names[j] for j in some] for some in stand_ins],
        }

    def _smallest_good_size(self) -> int:
        """Return the smallest panel size whose held-out loss is within a standard error of the best.

        Without outer folds, it is the smallest that carries the share `_CARRIES` of the full model's predictions.
        """
        if (curve := self.curve) is None:
            return max(min(int(np.searchsorted(self.panels.shares, _CARRIES)), USUAL_PANELS), 1)
        sizes = [str(k + 1) for k in range(USUAL_PANELS)]
        best = min(sizes, key=lambda k: curve.losses(k).value)
        lags = ((int(k), curve.lag(k, best)) for k in sizes)
        return next(k for k, lag in lags if not lag.value > NEARLY_AS_GOOD * lag.error + 1e-12)


def _compared_with(
    own: Mapping[str, Sequence[FoldScore]], scores: Mapping[str, Sequence[FoldScore]]
) -> dict[str, Sequence[FoldScore]]:
    """Return the scores of the other methods.

    One that has a model's name but not its predictions is kept under a longer name.
    """
    others = {}
    for name, folds in list(scores.items())[1:]:
        if name not in own:
            others[name] = folds
        elif not all(np.allclose(one.predictor, same.predictor) for one, same in zip(folds, own[name], strict=True)):
            others[f"compared {name}"] = folds
    return others
