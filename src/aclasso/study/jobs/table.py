import json
from dataclasses import asdict

from aclasso.analysis.source import describe, given_labels, to_data
from aclasso.study.jobs.job import Job
from aclasso.study.store import write_arrays
from aclasso.tables.dataset import read_dataset
from aclasso.tables.options import ReadOptions


def run(job: Job) -> None:
    path, options = job.options["path"], ReadOptions(**job.options["read"])
    dataset = read_dataset(path, options)
    labels = given_labels(dataset, job.options["clusters"])
    print(*dataset.notes, *dataset.warnings, sep="\n")
    arrays = {name: value for name, value in vars(to_data(dataset)).items() if value is not None}
    if labels is not None:
        arrays["clusters"] = labels
    arrays["description"] = json.dumps(asdict(describe(dataset, path, options, job.options["clusters"]))).encode()
    write_arrays(job.output, job.fingerprint, arrays, compress=False)
