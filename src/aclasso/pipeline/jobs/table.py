"""Read a user's data file, and store it as arrays.

This is a data set's first stage. The later ones get the data back through `table_inputs.py`.
"""

from typing import Any

from aclasso.analysis.reading import read_table
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.user_files import read_options
from aclasso.samples.data import Data
from aclasso.samples.source import Source
from aclasso.support.sparse import SparseMatrix


def run(job: Job) -> None:
    options = read_options(job.settings["read"], job.inputs)
    source, data = read_table(str(job.input("data")), options, job.optional_input("clusters"))
    print(*source.notes, *source.kin, *source.warnings, sep="\n")
    job.store(table_arrays(source, data), compress=False)


def table_arrays(source: Source, data: Data) -> dict[str, Any]:
    """Return the arrays of a table's stage file: the fields of `data`, and `source` as JSON under `description`.

    A sparse X is stored as the parts of its compressed columns.
    """
    arrays = {name: value for name, value in vars(data).items() if value is not None}
    for name in ("family", "transform", "_transformed"):  # The description has all that is needed of these.
        arrays.pop(name, None)
    if isinstance(arrays["X"], SparseMatrix):
        matrix = arrays.pop("X").csc
        arrays |= {f"X.{part}": getattr(matrix, part) for part in ("data", "indices", "indptr", "shape")}
    return arrays | {"description": source.to_json().encode()}
