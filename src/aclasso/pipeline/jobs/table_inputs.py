"""The data of a data set, or of one of its outer folds, from the stage file that `table.py` wrote."""

import json
from dataclasses import fields, replace
from typing import Any

from aclasso.families import from_record
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.batches import ALL_ROWS, members, outer_counts
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.outer_fold import OuterFold
from aclasso.samples.splits import outer_splits, repeats_of
from aclasso.support.sparse import SparseMatrix
from aclasso.tables.clean.transforms import KINDS, Transform


def inputs_of(job: Job) -> "TableInputs":
    """Return the job's data. `stage.py` calls this function of whichever module the plan names."""
    return TableInputs(job)


def table_data(arrays: dict[str, Any]) -> Data:
    """Rebuild the `Data` from the arrays of a table's stage file. This is the reverse of `table_arrays`."""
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


class TableInputs:
    """The data of a data set's batch, which is all of its rows or one outer fold of each repeat.

    Any clusters that the user gave are dropped unless the job's `settings` have `given_clusters`.
    """

    draws = None  # No generator is called for a data set.

    def __init__(self, job: Job) -> None:
        table = table_data(job.arrays("table"))
        self.job, self.table = job, table if job.settings.get("given_clusters") else replace(table, clusters=None)

    @property
    def repeats(self) -> int:
        """The number of results in the batch: one for all rows, and for an outer fold one for each repeat."""
        return 1 if self.job.batch == ALL_ROWS else repeats_of(self.table, outer_counts(self.job.batch)[1])

    def outer_fold(self, repeat: int) -> OuterFold:
        """Return the batch's outer fold in one repeat. The batch of all rows holds none out."""
        if self.job.batch == ALL_ROWS:
            return OuterFold(self.table)
        splits = outer_splits(self.table, outer_counts(self.job.batch)[0], self.job.settings["seed"], repeat)
        # The jobs are planned before the sites are counted. Those beyond the last site repeat it, and are ignored.
        return OuterFold(self.table, splits[min(members(self.job.batch)[0], len(splits)) - 1])

    def folds(self, repeat: int) -> Folds:
        """Return the training rows of that outer fold, split into the inner folds on which a stage is tuned."""
        settings = self.job.settings
        return self.outer_fold(repeat).inner_folds(settings["folds"], settings["seed"], self.job.threads)
