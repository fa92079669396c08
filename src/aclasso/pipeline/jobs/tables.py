from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.summary_inputs import read_scores
from aclasso.study.report.measure_tables import measure_table_files
from aclasso.study.summarise.displays import tables_of


def run(job: Job) -> None:
    scores = read_scores(job)
    tables = tables_of(scores.grid, scores.settings).items()
    job.write({file: text for name, entry in tables for file, text in measure_table_files(name, scores, entry).items()})
