"""The three models that predict, and which to use."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from aclasso.analysis.held_out import CLEAR, FoldScore, HeldOut
from aclasso.analysis.trial import Trial
from aclasso.methods.bayes import Bayes
from aclasso.methods.fit import Fit
from aclasso.methods.panel import PanelFits
from aclasso.samples.folds import Folds
from aclasso.samples.splits import Split
from aclasso.stages.panel import Panels, Reproduction
from aclasso.stages.settings import USUAL_PANELS
from aclasso.support.arrays import in_use

NEARLY_AS_GOOD = 1.0  # standard errors of the difference
_SECOND_LOOK = 2.5  # the bar for a second model, which would else give noise a second chance
_CARRIES = 0.95  # without outer folds: the share of the full model's predictions that the panel must reach


class Models:
    """`scores` are those of the default model and of the methods that it is compared with."""

    def __init__(
        self,
        folds: Folds,
        bayes: Bayes,
        default: str,
        size: int | None,
        splits: Sequence[Split],
        trials: Sequence[Trial],
        scores: Mapping[str, Sequence[FoldScore]],
        baseline: str,
    ) -> None:
        self.folds, self.default, self.trials, self.is_size_given = folds, default, trials, size is not None
        self.panels: Panels = bayes.panel_stage(size).result(folds)
        self._coef = bayes.last_stage().result(folds).coef
        self.curve = self.held_out = None
        if trials:
            sizes = range(1, bayes.panel_stage(size).settings.largest + 1)
            self.curve = HeldOut(
                folds.data, splits, {str(k): [one.panel(k) for one in trials] for k in sizes}, baseline
            )
        self.size = min(size or self._smallest_good_size(), len(self.panels.order))
        self.fits: dict[str, Fit] = {"acl": bayes.penalised.fit(folds), "bayes": bayes.fit(folds)}
        self.fits["panel"] = PanelFits(self.panels, folds.data).fit(self.size)
        if trials:
            own = {"acl": [one.acl for one in trials], "bayes": [one.bayes for one in trials]}
            own["panel"] = [one.panel(max(size or self.size, 1)) for one in trials]
            others = {name: one for name, one in list(scores.items())[1:] if name not in own}
            self.held_out = HeldOut(folds.data, splits, {default: own[default]} | own | others, baseline)

    @cached_property
    def best(self) -> str:
        """Of the two whole models, by the family's own error. The panel's size was chosen on the same folds."""
        return min(("bayes", "acl"), key=self.held_out.error) if self.held_out else self.default

    @property
    def judged(self) -> str:
        """The one that the verdict is about: the default, unless only the better one predicts."""
        is_only_one = self._predicts(self.best, _SECOND_LOOK) and not self._predicts(self.default)
        return self.best if is_only_one else self.default

    @property
    def predicts(self) -> bool:
        return self._predicts(self.judged)

    def n_variables(self, name: str) -> int:
        return int(np.delete(in_use(self.fits[name].model.coef), list(self.folds.data.covariates)).sum())

    @property
    def transforms_in_folds(self) -> Counter[str]:
        return Counter(one.transform for one in self.trials)

    def panel_table(self, names: Sequence[str], findings: Sequence[str]) -> dict[str, Any]:
        """`findings` has the title of each column's."""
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

    def _predicts(self, name: str, bar: float = CLEAR) -> bool:
        return self.held_out is not None and self.held_out.lead(name, self.held_out.baseline) > bar

    def _smallest_good_size(self) -> int:
        if (curve := self.curve) is None:
            return max(min(int(np.searchsorted(self.panels.shares, _CARRIES)), USUAL_PANELS), 1)
        sizes = [str(k + 1) for k in range(USUAL_PANELS)]
        best = min(sizes, key=lambda k: curve.losses(k).estimate(None)[0])
        return int(next(k for k in sizes if not curve.lag(k, best) > NEARLY_AS_GOOD))
