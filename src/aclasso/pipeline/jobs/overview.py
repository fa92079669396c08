import json

from aclasso.pipeline.datasets import findings_method
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.responses import fit_keys, table_path
from aclasso.pipeline.store import read_arrays
from aclasso.report.responses import Overview
from aclasso.samples.source import Source
from aclasso.support.files import write_together


def run(job: Job) -> None:
    table, settings = table_path(job.output.parents[2], job.output.parent.name), job.options["settings"]
    held = (json.loads(path.read_bytes())["responses"] for path, _ in job.inputs.values())
    records = {key: record for batch in held for key, record in batch.items() if record}
    source = Source.from_json(read_arrays(table, names=["description"])["description"].item())
    by_name = {name: records[key] for name, key in fit_keys(table, settings).items()}
    overview = Overview(source, by_name, findings_method(settings).settings.fdr, job.options["pages"])
    write_together({job.output.parent / name: text for name, text in overview.texts().items()})
