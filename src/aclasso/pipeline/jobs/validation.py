from pathlib import Path

from aclasso.analysis.stored_model import StoredModel
from aclasso.analysis.validation import Validation
from aclasso.pipeline.jobs.job import Job
from aclasso.tables.options import ReadOptions


def run(job: Job) -> None:
    model = StoredModel(Path(job.inputs["model"][0]), job.options["model"])
    validation = Validation(model, job.options["path"], ReadOptions(**job.options["read"]))
    validation.write(job.output.parent)
    print(*validation.notes, *validation.verdict, *validation.warnings, sep="\n")
