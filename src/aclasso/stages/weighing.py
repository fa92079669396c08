"""What the stage `weigh` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aclasso.errors import ConvergenceWarning
from aclasso.support.arrays import Array

_WORST_AGREEMENT = 0.06  # the Monte Carlo standard error of a probability, above which the user is warned


@dataclass(frozen=True)
class Weighing:
    """The sets are the findings and then the leads, each with the most probable first."""

    members: Array  # of all sets, one after another; the likeliest of each comes first
    sizes: Array
    probabilities: Array
    n_findings: int
    inclusion: Array  # for each column
    effects: Array  # sets × outputs: the posterior mean, in standard deviations of the set's first member
    coef: Array  # for prediction, on the scale of X
    intercept: Any
    explained_share: float
    diffuse_share: float
    monte_carlo_error: float  # the largest, among the sets' probabilities
    sweeps: int  # over all chains
    rows_left_out: int  # of a table that is huge both ways
    worst_gap: float  # of the penalised fit in `coef`

    @classmethod
    def of_nothing(cls, coef: Array, intercept: Any, worst_gap: float) -> "Weighing":
        return cls(
            members=np.empty(0, int),
            sizes=np.empty(0, int),
            probabilities=np.empty(0),
            n_findings=0,
            inclusion=np.zeros(coef.shape[-1]),
            effects=np.empty((0, 1)),
            coef=coef,
            intercept=intercept,
            explained_share=0.0,
            diffuse_share=0.0,
            monte_carlo_error=0.0,
            sweeps=0,
            rows_left_out=0,
            worst_gap=worst_gap,
        )

    @property
    def sets(self) -> list[Array]:
        return np.split(self.members, np.cumsum(self.sizes))[:-1]

    @property
    def labels(self) -> Array:
        """Each column's finding, or -1."""
        labels = np.full(len(self.inclusion), -1)
        n = self.n_findings
        labels[self.members[: self.sizes[:n].sum()]] = np.arange(n).repeat(self.sizes[:n])
        return labels

    @property
    def titles(self) -> list[str]:
        n = self.n_findings
        return [f"F{k + 1}" if k < n else f"L{k + 1 - n}" for k in range(len(self.sizes))]

    def table(
        self, names: Sequence[str], words: Any, leads: bool = False, titles: Sequence[str] = ()
    ) -> dict[str, Any]:
        part = slice(self.n_findings, None) if leads else slice(self.n_findings)
        return {
            "lead" if leads else "finding": list(titles or self.titles)[part],
            "probability": self.probabilities[part],
            "direction": [words.direction(effect) for effect in self.effects[part]],
            "size": self.sizes[part],
            "members": [[names[j] for j in members] for members in self.sets[part]],
        }

    @property
    def cautions(self) -> dict[type[Warning], str]:
        found: dict[type[Warning], str] = {}
        if self.monte_carlo_error > _WORST_AGREEMENT:
            found[ConvergenceWarning] = (
                f"After {self.sweeps:,} sweeps the sampler's chains still disagree: a probability may be off by "
                f"{2 * self.monte_carlo_error:.2f}. Raise max_sweeps, or see whether another seed gives the same "
                "findings."
            )
        if self.rows_left_out:
            found[UserWarning] = (
                f"The table is huge both ways, so {self.rows_left_out:,} random rows were left out of the findings. "
                "That costs power, and not validity. The predictions use all rows."
            )
        return found
