from pathlib import Path

from aclasso.analysis.outputs import VALIDATION
from aclasso.evaluation.validation import Validation
from aclasso.model.stored import StoredModel
from aclasso.pipeline.jobs.job import Job
from aclasso.report.validation import ValidationReport
from aclasso.support.files import write_together
from aclasso.tables.options import ReadOptions


def run(job: Job) -> None:
    model = StoredModel(Path(job.inputs["model"][0]), job.options["model"])
    validation = Validation(model, job.options["path"], ReadOptions(**job.options["read"]))
    report = ValidationReport(validation)
    write_together({job.output.parent / name: text for name, text in zip(VALIDATION, report.texts(), strict=True)})
    print(*validation.notes, *report.verdict, *validation.warnings, sep="\n")
