"""Stability selection of clusters, with a refit on the stable ones. `stages/stability.py` does the work."""

from collections.abc import Iterator

import numpy as np

from aclasso.methods.base import Method, Stage
from aclasso.methods.fit import Fit, LinearModel
from aclasso.stages.stability import TOL, stability
from aclasso.support.arrays import Array
from aclasso.tuning.options import StabilityOptions
from aclasso.tuning.stability_result import Stability


class StabilitySelection(Method):
    """The method that selects the stable clusters, and ranks all clusters by their frequencies."""

    options_class = StabilityOptions
    tol = TOL

    def last_stage(self) -> Stage:
        return Stage(stability, self.options, reads=("response",))

    def conclude(self, result: Stability) -> Fit:
        def ranking() -> Iterator[Array]:
            frequencies = result.column_frequencies
            return (frequencies >= level for level in np.unique(result.frequencies)[::-1])

        model = LinearModel(result.coef, result.intercept)
        return Fit(model, result.labels, result.selected, "refit", result.worst_gap, ranking)

    def describe(self) -> str:
        return (
            f"Stability selection of clusters over {2 * self.options.n_pairs} half-samples, with at most "
            f"{self.options.expected_false:g} expected to be there by chance. Stable does not rule out a stand-in. "
            "Its error is that of an unpenalised refit."
        )


METHOD = StabilitySelection
