"""Try a data set's stored model on a second cohort, as `aclasso validate` does.

The model is the `model.json` that `analysis.py` wrote.
"""

from aclasso.analysis.outputs import VALIDATION
from aclasso.evaluation.validation import Validation
from aclasso.model.stored import StoredModel
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.user_files import read_options
from aclasso.report.pages.validation import ValidationReport


def run(job: Job) -> None:
    model = StoredModel(job.input("model"), job.settings["model"])
    validation = Validation(model, str(job.input("data")), read_options(job.settings["read"], job.inputs))
    report = ValidationReport(validation)
    job.write(dict(zip(VALIDATION, report.texts(), strict=True)))
    print(*validation.notes, *report.verdict, *validation.warnings, sep="\n")
