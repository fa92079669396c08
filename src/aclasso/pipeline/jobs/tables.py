"""Write the tables of `tables/` from the summary: the config's `tables`, and those of a sweep's figures."""

from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.summary_inputs import read_scores
from aclasso.study.config.types import TableEntry
from aclasso.study.report.measure_tables import measure_table_files


def run(job: Job) -> None:
    scores = read_scores(job)
    tables = [(name, TableEntry.from_plain(entry)) for name, entry in job.settings["tables"].items()]
    job.write({file: text for name, entry in tables for file, text in measure_table_files(name, scores, entry).items()})
