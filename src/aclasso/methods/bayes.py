"""Findings with probabilities, from a posterior over models. It goes on from the stages of Adaptive Cluster Lasso."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from aclasso.findings.basis import require_room
from aclasso.findings.result import Findings
from aclasso.methods.base import Method, Stage
from aclasso.methods.cluster import ClusterLasso
from aclasso.methods.fit import Fit, LinearModel
from aclasso.samples.folds import Folds
from aclasso.stages.associate import associate
from aclasso.stages.panel import panel
from aclasso.stages.weigh import weigh
from aclasso.support.arrays import Array, in_use
from aclasso.tuning.options import USUAL_PANELS, BayesOptions, ClusterOptions, PanelOptions


@dataclass(frozen=True)
class Bayes(Method):
    """The method that makes findings. It goes on from the cluster method `after`, or else from the default one."""

    options_class = BayesOptions
    after: ClusterLasso | None = None

    @property
    def penalised(self) -> ClusterLasso:
        """The cluster method whose fit the findings start from."""
        return self.after or ClusterLasso(ClusterOptions(rho=self.options.rho))

    @property
    def tol(self) -> float:
        return self.penalised.tol

    def last_stage(self) -> Stage:
        selected = self.penalised.last_stage()
        expanded = [stage for stage in selected.lineage() if stage.name == "expand"]
        return Stage(weigh, self.options, after=(selected, *expanded))

    def associations_stage(self) -> Stage:
        """Return the stage that tests each column by itself.

        No prediction needs it, so a scenario or an outer fold does without.
        """
        return Stage(associate, self.options, ("fdr",), (self.last_stage(),), reads=("response",))

    def panel_stage(self, size: int | None = None) -> Stage:
        """Return the stage that makes panels of each size, up to `size` if that is larger than usual."""
        return Stage(panel, PanelOptions(max(size or 0, USUAL_PANELS)), after=(self.last_stage(),), reads=("response",))

    def run(self, folds: Folds, step_done: Callable[[], object]) -> None:
        """Run the penalised fit, the findings and the associations, and call `step_done` after each.

        If the findings cannot fit in memory, raise before any of them.
        """
        require_room(*folds.data.X.shape)
        for stage in (self.penalised.last_stage(), self.last_stage(), self.associations_stage()):
            stage.result(folds)
            step_done()

    def conclude(self, result: Findings) -> Fit:
        def ranking() -> Iterator[Array]:
            rest = np.argsort(-result.inclusion, kind="stable")[: np.count_nonzero(result.inclusion)]
            selected = np.zeros(len(result.inclusion), bool)
            for members in (*result.sets[: result.n_findings], *rest):
                selected[members] = True
                yield selected.copy()

        labels = result.labels
        model = LinearModel(result.coef, result.intercept)
        probabilities = result.probabilities[: result.n_findings]
        has_caveat = result.needs_groups | (result.decisive_rows >= 0).any(axis=1)
        doubted = np.union1d(np.flatnonzero(has_caveat), np.flatnonzero(result.needs_independence)).tolist()
        selected = in_use(result.coef) if result.only_predicts else labels >= 0
        return Fit(model, labels, selected, "posterior", result.worst_gap, ranking, probabilities, doubted=doubted)

    def describe(self) -> str:
        return (
            "Sets of variables that stand out from a dense background, of which a share of at most "
            f"{self.options.fdr:g} is expected to be false. It predicts with the posterior mean, averaged with acl."
        )


METHOD = Bayes
