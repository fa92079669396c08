"""Gather the findings of a data set with many responses into its tables and its page.

The rule `overview` runs this after all batches of `responses.py`.
"""

import json

from aclasso.pipeline.cache.store import read_arrays
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.datasets import findings_method
from aclasso.pipeline.plan.responses import contents_of, fit_keys
from aclasso.report.pages.responses import Overview
from aclasso.samples.source import Source


def run(job: Job) -> None:
    table, method = job.input("variables"), job.settings["method"]
    held = (json.loads(path.read_bytes())["responses"] for path in job.inputs["batches"])
    records = {key: record for batch in held for key, record in batch.items() if record}
    source = Source.from_json(read_arrays(table, names=["description"])["description"].item())
    by_name = {name: records[key] for name, key in fit_keys(contents_of(table), method).items()}
    job.write(Overview(source, by_name, findings_method(method).options.fdr, job.settings["pages"]).texts())
