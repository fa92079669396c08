"""The data of a scenario together with its truth, for `tuning: oracle` and for the method `oracle`.

`stage.py` uses this in place of `scenario_inputs.py` for a stage that may know the truth.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from aclasso.methods.fit import Fit, LinearModel
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.scenario_inputs import ScenarioInputs
from aclasso.pipeline.jobs.score_replicate import replicates_of
from aclasso.samples.folds import Folds
from aclasso.solver.sample import Fits
from aclasso.study.scoring.errors import Replicate, prediction_errors
from aclasso.support.arrays import Array
from aclasso.support.clock import start_up


def inputs_of(job: Job) -> "OracleInputs":
    """Return the job's data. `stage.py` calls this function of whichever module the plan names."""
    return OracleInputs(job)


class OracleFolds(Folds):
    """Folds with a validation set, whose verdict on each fit is replaced by that fit's true error."""

    replicate: Replicate

    def is_active(self) -> Array:
        """Return which variables are truly active."""
        return self.replicate.active

    def judge(self, fits: Sequence[Fits]) -> Array:
        """Return the true error of each fit along the path, repeated for each validation row.

        Every row then gives the same verdict, so no difference has a standard error.
        """
        (path,), p = fits, self.data.X.shape[1]
        models = (LinearModel(coef, path.intercept(step)) for step, coef in enumerate(path.dense(p)))
        errors = [self._true_error(model) for model in models]
        return np.broadcast_to(errors, (len(self.held_out[0][1]), len(errors)))

    def _true_error(self, model: LinearModel) -> float:
        """Return a model's exact excess error plus σ² where that exists, and otherwise its error on the test rows.

        The exact one is the sharper. With the noise added, it is on the scale of the usual test error.
        """
        error, excess = prediction_errors(Fit(model, np.empty(0), np.empty(0), "", 0.0, None), self.replicate)
        return error if np.isnan(excess) else excess + self.replicate.options["sigma"] ** 2


class OracleInputs(ScenarioInputs):
    """The data of a scenario's batch, whose folds also hold each replicate's truth."""

    folds_class = OracleFolds

    @cached_property
    def _replicate_at(self) -> Callable[[int], Replicate]:
        return replicates_of(self.job)

    def folds(self, index: int) -> Folds:
        folds = super().folds(index)
        assert isinstance(folds, OracleFolds)
        with start_up():
            folds.replicate = self._replicate_at(index)
        return folds
