import json
from dataclasses import asdict

from aclasso.analysis.source import describe, read_clusters, to_data
from aclasso.study.jobs.job import Job
from aclasso.study.store import write_arrays
from aclasso.tables.dataset import read_dataset
from aclasso.tables.options import ReadOptions


def run(job: Job) -> None:
    path, options = job.options["path"], ReadOptions(**job.options["read"])
    dataset = read_dataset(path, options)
    print(*dataset.notes, *dataset.warnings, sep="\n")
    arrays = {name: value for name, value in vars(to_data(dataset)).items() if value is not None}
    if clusters := job.options["clusters"]:
        arrays["clusters"] = read_clusters(clusters, dataset.variables)
    arrays["description"] = json.dumps(asdict(describe(dataset, path, options, clusters))).encode()
    write_arrays(job.output, job.fingerprint, arrays, compress=False)
