"""The result of the stage `weigh`, which `summary` fills in and the reports and estimators read."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from aclasso.errors import ConvergenceWarning
from aclasso.families.estimates import TO_95_PERCENT
from aclasso.findings import prior
from aclasso.support.arrays import Array


@dataclass(frozen=True)
class Findings:
    """The findings and leads of one table, what was learnt about its rows, and the model that predicts.

    The sets are the findings and then the leads, each with the most probable first. A note "see `name`" points to a
    module of this package.
    """

    inclusion: Array  # for each column
    coef: Array  # for prediction, on the scale of X
    intercept: Any
    worst_gap: float  # of the penalised fit in `coef`
    only_predicts: bool = False  # then the rest is blank
    members: Array = field(default_factory=lambda: np.empty(0, int))  # set by set, the likeliest first
    sizes: Array = field(default_factory=lambda: np.empty(0, int))
    probabilities: Array = field(default_factory=lambda: np.empty(0))
    n_findings: int = 0
    effects: Array = field(default_factory=lambda: np.empty((0, 1)))  # sets × outputs: see `effects`
    estimates: Array = field(default_factory=lambda: np.empty((0, 1)))  # findings × classes: see `effects`
    estimate_errors: Array = field(default_factory=lambda: np.empty((0, 1)))
    own_spreads: Array = field(default_factory=lambda: np.empty(0))  # for each finding: see `effects`
    detectable: float = np.nan  # without a finding: see `power`
    decisive_rows: Array = field(default_factory=lambda: np.empty((0, 1), int))  # for each finding: see `caveats`
    needs_groups: Array = field(default_factory=lambda: np.empty(0, bool))
    # This is true for each finding that goes when the possible twins are grouped.
    needs_independence: Array = field(default_factory=lambda: np.empty(0, bool))
    scale: str = "linear"  # of a measurement: see `scale`
    rival_scales: Array = field(default_factory=lambda: np.empty(0, str))  # the names of those that fit about as well
    origin: float = 0.0
    piles: Array = field(default_factory=lambda: np.zeros(2, int))  # rows at the floor and at the ceiling
    outlier_probabilities: Array = field(default_factory=lambda: np.empty(0))  # this and the next two: for each row
    expected: Array = field(default_factory=lambda: np.empty(0))  # a measurement, as the other rows predict it
    groups: Array = field(default_factory=lambda: np.empty(0, int))
    role_of_groups: str = ""  # "covariates", "classes", or none
    hidden_covariates: int = 0  # that were regressed out of the table beforehand
    is_full: bool = False  # whether the sampler ran out of slots
    diffuse_share: float = 0.0
    monte_carlo_error: float = 0.0  # the largest, among the sets' probabilities
    sweeps: int = 0  # over all chains
    rows_left_out: int = 0  # by release 0.2, of a table that was huge both ways

    @property
    def sets(self) -> list[Array]:
        """The columns of each set."""
        return np.split(self.members, np.cumsum(self.sizes))[:-1]

    @property
    def intervals(self) -> Array:
        """The effects' 95% intervals, as findings × classes × 2."""
        return self.estimates[..., None] + self.estimate_errors[..., None] * np.array([-TO_95_PERCENT, TO_95_PERCENT])

    @property
    def has_direction(self) -> Array:
        """Whether each set has a direction.

        A finding needs an interval that excludes zero, and a lead always has the one that it leans to.
        """
        is_clear = (np.prod(self.intervals, axis=-1) > 0).any(axis=1)
        return np.append(is_clear, np.ones(len(self.sizes) - len(is_clear), bool))

    @cached_property
    def labels(self) -> Array:
        """Each column's finding, or -1."""
        labels = np.full(len(self.inclusion), -1)
        n = self.n_findings
        labels[self.members[: self.sizes[:n].sum()]] = np.arange(n).repeat(self.sizes[:n])
        return labels

    @property
    def titles(self) -> list[str]:
        """The sets' names: F1, F2, … for the findings, and L1, L2, … for the leads."""
        n = self.n_findings
        return [f"F{k + 1}" if k < n else f"L{k + 1 - n}" for k in range(len(self.sizes))]

    @property
    def cautions(self) -> list[Warning]:
        """The warnings about the sampling that the user should see."""
        found: list[Warning] = []
        if self.monte_carlo_error > prior.WORST_AGREEMENT:
            found.append(
                ConvergenceWarning(
                    f"The sampler's chains still disagree: a probability may be off by {2 * self.monte_carlo_error:.2f}"
                    ". Only what every chain bears out is a finding. Raise max_sweeps (--max-sweeps) to see more."
                )
            )
        if self.is_full:
            found.append(
                UserWarning(
                    f"More variables seem to act than the {prior.MOST_SLOTS} that the findings have room for, so some "
                    "are missing, and others may stand in for them. Give those that are known to act as covariates."
                )
            )
        return found
