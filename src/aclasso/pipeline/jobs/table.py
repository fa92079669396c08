from aclasso.analysis.source import read_table
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.store import write_arrays
from aclasso.support.sparse import SparseMatrix
from aclasso.tables.options import ReadOptions


def run(job: Job) -> None:
    path = job.options["path"]
    options = ReadOptions(**job.options["read"])
    source, data = read_table(path, options, job.options["clusters"])
    print(*source.notes, *source.kin, *source.warnings, sep="\n")
    arrays = {name: value for name, value in vars(data).items() if value is not None}
    for name in ("family", "transform", "_transformed"):  # the description has what is needed
        arrays.pop(name, None)
    if isinstance(arrays["X"], SparseMatrix):
        matrix = arrays.pop("X").csc
        arrays |= {f"X.{part}": getattr(matrix, part) for part in ("data", "indices", "indptr", "shape")}
    arrays["description"] = source.to_json().encode()
    write_arrays(job.output, job.fingerprint, arrays, compress=False)
