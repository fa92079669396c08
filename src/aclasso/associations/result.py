"""The result of the stage `associate`, which the reports read."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from aclasso.support.arrays import Array


@dataclass(frozen=True)
class Associations:
    """Each column's own test, and the clusters and sizes of the columns that passed."""

    p_values: Array  # this and the next two: for each column; 1 for a covariate or a constant
    q_values: Array
    correlations: Array  # columns × outputs: of the scores, given the covariates
    passed: Array  # the columns whose q-value is within `fdr`, cluster by cluster, the strongest first
    clusters: Array  # for each of those
    findings: Array  # for each cluster: the finding that accounts for it, or -1
    # Files of release 0.3 lack these. They are for each column that passed: see `sizes`.
    sizes: Array = field(default_factory=lambda: np.empty((0, 5)))
    classes: Array = field(default_factory=lambda: np.empty(0, int))  # the one that is set against the rest

    @cached_property
    def members(self) -> list[Array]:
        """The columns of each cluster, the strongest first."""
        return np.split(self.passed, np.flatnonzero(np.diff(self.clusters)) + 1) if len(self.passed) else []
