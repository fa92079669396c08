"""The data of each replicate, or of each outer fold, from a job's input files."""

import json
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from aclasso.families import FAMILIES, from_record
from aclasso.pipeline.cache.design_files import design_at
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.batches import ALL_ROWS, members, outer_counts
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.outer_fold import OuterFold
from aclasso.samples.splits import outer_splits, repeats_of, split_rows
from aclasso.samples.twins import with_kin_together
from aclasso.study.simulate.designs import TEST_ROWS, draw_design
from aclasso.support.arrays import Array
from aclasso.support.clock import start_up
from aclasso.support.sparse import SparseMatrix
from aclasso.tables.clean.transforms import KINDS, Transform


def drawn_rows(job: Job, index: int) -> Array:
    """One replicate's n training rows, followed by n for validation. A real matrix serves as both."""
    arrays = job.arrays("design")
    X = design_at(arrays, index)
    return np.vstack([X, X]) if "matrix" in arrays else X[:-TEST_ROWS] if "coef" in arrays else X


def test_rows(job: Job, index: int) -> Array:
    design = job.settings["design"]
    if design["structure"] == "matrix":
        return job.arrays("design")["matrix"]
    if design["structure"] == "generated":
        return job.arrays("design")["X"][index, -TEST_ROWS:]
    return draw_design(design, members(job.batch)[index], for_test=True)


def table_data(arrays: dict[str, Any]) -> Data:
    description = json.loads(arrays["description"].item())
    covariates = arrays["covariates"].astype(int).tolist()
    name = description["read_options"].get("transform", "none")
    X = arrays.get("X")
    if X is None:
        from scipy.sparse import csc_array

        X = SparseMatrix(
            csc_array((arrays["X.data"], arrays["X.indices"], arrays["X.indptr"]), tuple(arrays["X.shape"]))
        )
    stored = {one.name: arrays[one.name] for one in fields(Data) if one.name in arrays}
    stored |= {name: value.item() for name, value in stored.items() if not value.ndim}
    transform = Transform(name, tuple(covariates)) if name in KINDS else None
    stored |= {name: stored[name].tolist() for name in ("transform_options", "site_columns") if name in stored}
    rebuilt = {"X": X, "covariates": covariates, "transform": transform}
    return Data(family=from_record(description["family"]), **stored | rebuilt)


class Inputs:
    def __init__(self, job: Job) -> None:
        self.job, self.is_table = job, "table" in job.inputs
        if self.is_table:
            table = table_data(job.arrays("table"))
            self.table = table if job.settings.get("given_clusters") else replace(table, clusters=None)
        else:
            self._responses = job.arrays("response").get("y") if "response" in job.inputs else None

    def rows(self, index: int) -> Array:
        """As they are measured, which a fault may make other than they were drawn."""
        if self._responses is not None and (measured := self.job.arrays("response").get("X", np.empty(0))).size:
            return np.vstack([measured[index]] * 2)
        return drawn_rows(self.job, index)

    @property
    def repeats(self) -> int:
        """How many results each replicate of the batch has: one, or for a data set's fold one for each repeat."""
        is_fold = self.is_table and self.job.batch != ALL_ROWS
        return repeats_of(self.table, outer_counts(self.job.batch)[1]) if is_fold else 1

    def outer_fold(self, repeat: int) -> OuterFold:
        if self.job.batch == ALL_ROWS:
            return OuterFold(self.table)
        splits = outer_splits(self.table, outer_counts(self.job.batch)[0], self.job.settings["seed"], repeat)
        # The jobs are planned before the sites are counted. Those beyond the last site repeat it, and are ignored.
        return OuterFold(self.table, splits[min(members(self.job.batch)[0], len(splits)) - 1])

    def training(self, index: int) -> Data:
        """A scenario's training rows, as they were drawn."""
        assert self._responses is not None
        n, family = len(self._responses[index]) // 2, FAMILIES[self.job.settings["response"]["family"]]()
        return Data(self.rows(index)[:n], self._responses[index][:n], family)

    def folds(self, index: int) -> Folds:
        job, count = self.job, self.job.settings["folds"]
        if self.is_table:
            return self.outer_fold(index).inner_folds(count, job.settings["seed"], job.threads)
        seed = [job.settings["seed"], members(job.batch)[index]]
        options = {"n_jobs": job.threads, "seed": seed, "path_size": job.settings["path_size"]}
        options["new_rows"] = partial(test_rows, job, index)
        with start_up():  # Drawing the data again is no part of a method's time.
            X = self.rows(index)
        y = np.zeros(len(X)) if self._responses is None else self._responses[index]
        n, family = len(X) // 2, FAMILIES[job.settings["family"]]()
        if not count:
            return Folds.validation(Data(X, y, family), n, **options)
        data = Data(X[:n], y[:n], family)
        if "matrix" in job.arrays("design") or "coef" in job.arrays("design"):  # Our own rows are independent.
            data = with_kin_together(data)[0]
        return Folds.cross_validation(data, split_rows(data, count, seed, "folds"), **options)
