"""Make the findings for one batch of a data set's many responses, and store them as JSON by each response's key.

This comes after `response_table.py` and before `overview.py`.
"""

import json
from dataclasses import replace

from aclasso.analysis.responses import weigh_response
from aclasso.errors import InputError
from aclasso.families.observed import Observed
from aclasso.pipeline.cache.store import read_arrays
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.table_inputs import table_data
from aclasso.pipeline.plan.datasets import findings_method
from aclasso.pipeline.plan.responses import FORMAT_VERSION, contents_of, fit_keys
from aclasso.samples.source import Source
from aclasso.support.arrays import Array
from aclasso.support.files import write_text
from aclasso.support.names import quote


def run(job: Job) -> None:
    table, settings = job.input("all_responses"), job.settings["method"]
    arrays, contents = read_arrays(table), contents_of(table)
    source, data = Source.from_json(arrays["description"].item()), table_data(arrays)
    places = {key: (place, name) for place, (name, key) in enumerate(fit_keys(contents, settings).items())}
    exposure = _observed(arrays["exposure"], None, "the exposure", source) if "exposure" in arrays else None
    records = dict.fromkeys(job.settings["keys"])
    for key in filter(places.__contains__, records):
        place, name = places[key]
        observed = replace(
            _observed(arrays["responses"][place], contents["labels"][place], quote(name), source), exposure=exposure
        )
        records[key] = weigh_response(
            source, data, name, observed, findings_method(settings), settings["seed"], settings["folds"]
        )
    if not any(records.values()):
        raise InputError(f"{table} has changed since this job was planned. Run the study again.")
    write_text(job.output, json.dumps({"format_version": FORMAT_VERSION, "responses": records}))


def _observed(values: Array, labels: list[str] | None, name: str, source: Source) -> Observed:
    """Wrap a stored column as an `Observed`, whose messages name the column and the sample."""
    return Observed(values, labels, f"The column {name}", lambda row: f"Sample {quote(source.samples[row])}, {name}")
