"""Write the study's page, `report.html`, from the summary, the figures and the data sets' comparisons.

The rule `build_report` runs this, as the last job of a study.
"""

import pandas as pd

from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.summary_inputs import read_scores
from aclasso.study.config.types import Config
from aclasso.study.report.page import Results, study_page
from aclasso.study.summarise.means import read_table
from aclasso.support.files import write_text


def run(job: Job) -> None:
    figures = {path.stem: path.read_bytes() for path in job.inputs.get("figures", ())}
    results = None
    if "means" in job.inputs:
        results = Results(
            read_scores(job), *(read_table(job.input(role)) for role in ("means", "paired", "conditions"))
        )
    comparisons = pd.concat(map(read_table, job.inputs["comparisons"])) if "comparisons" in job.inputs else None
    warnings = {path.parent.name: path.read_text("utf-8").splitlines() for path in job.inputs.get("warnings", ())}
    config, notices = Config.from_plain(job.settings["config"]), job.settings["notices"]
    write_text(job.output, study_page(config, results, figures, notices, comparisons, warnings))
