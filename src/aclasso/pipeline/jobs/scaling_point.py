"""Measure the time and memory of one fit at one p, as a point for `scaling_figure.py`."""

import json

from aclasso.pipeline.jobs.job import Job
from aclasso.study.scoring.scaling import measure
from aclasso.support.files import write_text


def run(job: Job) -> None:
    options = job.settings
    point = {
        "p": options["p"],
        "clustered": "screened (acgl)" if options["screen"] else "every column",
        "linkage": options["linkage"],
    }
    write_text(job.output, json.dumps(point | measure(**options)))
