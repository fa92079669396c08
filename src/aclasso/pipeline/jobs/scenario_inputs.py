"""The data of each replicate of a scenario, from a job's input files.

`stage.py` fits a method's stages to them, and `score_replicate.py` takes its test rows from here.
"""

from functools import partial

import numpy as np

from aclasso.families import FAMILIES
from aclasso.pipeline.cache.design_files import drawn_rows, draws
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.batches import members
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import split_rows
from aclasso.samples.twins import with_kin_together
from aclasso.study.simulate.designs import TEST_ROWS, Options, draw_design
from aclasso.support.arrays import Array
from aclasso.support.clock import start_up


def inputs_of(job: Job) -> "ScenarioInputs":
    """Return the job's data. `stage.py` calls this function of whichever module the plan names."""
    return ScenarioInputs(job)


def design_of(job: Job) -> Options:
    """Return the design's `settings`, with the root of a covariance that the user has given."""
    design = job.settings["design"]
    return design | {"root": job.arrays("design")["root"][0]} if design["structure"] == "given" else design


def test_rows(job: Job, index: int) -> Array:
    """Return the rows of X on which a replicate's fit is tested.

    A real matrix serves as its own test rows, a generator's are stored, and any others are drawn here.
    """
    design = design_of(job)
    if design["structure"] == "matrix":
        return job.arrays("design")["matrix"]
    if design["structure"] == "generated":
        return job.arrays("design")["X"][index, -TEST_ROWS:]
    return draw_design(design, members(job.batch)[index], for_test=True)


class ScenarioInputs:
    """The data of a scenario's batch. Its methods take a replicate's index in the batch."""

    repeats = 1  # Each replicate has one result.
    folds_class = Folds

    def __init__(self, job: Job) -> None:
        self.job = job
        self._responses = job.arrays("response").get("y") if "response" in job.inputs else None
        self.draws = draws(job.arrays("design"), members(job.batch))

    def rows(self, index: int, may_skip_validation: bool = False) -> Array:
        """Return a replicate's n training rows of X, followed by n for validation.

        They are the rows as measured, which the scenario's `faults` may make other than they were drawn.
        """
        if self._responses is not None and (measured := self.job.arrays("response").get("X", np.empty(0))).size:
            return np.vstack([measured[index]] * 2)
        return drawn_rows(self.job.arrays("design"), index, may_skip_validation)

    def training(self, index: int) -> Data:
        """Return a replicate's training rows with their response."""
        assert self._responses is not None
        n, family = len(self._responses[index]) // 2, FAMILIES[self.job.settings["response"]["family"]]()
        return Data(self.rows(index)[:n], self._responses[index][:n], family)

    def folds(self, index: int) -> Folds:
        """Return a replicate's data as a stage gets them: with folds for cross-validation, or with a validation set.

        A stage that reads no response gets zeros in its place.
        """
        job, count = self.job, self.job.settings["folds"]
        seed = [job.settings["seed"], members(job.batch)[index]]
        options = {"n_jobs": job.threads, "seed": seed, "path_size": job.settings["path_size"]}
        options |= {"new_rows": partial(test_rows, job, index), "rank_size": job.settings.get("rank_size", 0)}
        with start_up():  # Drawing the data again is no part of a method's time.
            X = self.rows(index, may_skip_validation=bool(count) and self._responses is not None)
        y = np.zeros(len(X)) if self._responses is None else self._responses[index]
        n, family = len(y) // 2, FAMILIES[job.settings["family"]]()
        if not count:
            return self.folds_class.validation(Data(X, y, family), n, **options)
        data = Data(X[:n], y[:n], family)
        # Only a real matrix or a user's generator can give related rows. Those of a built-in design are independent.
        if "matrix" in job.arrays("design") or "coef" in job.arrays("design"):
            data = with_kin_together(data)[0]
        return Folds.cross_validation(data, split_rows(data, count, seed, "folds"), **options)
