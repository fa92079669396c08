"""Reading the summary, for the jobs that make figures, tables and the study's page from it."""

from aclasso.pipeline.jobs.job import Job
from aclasso.study.config.grid import Grid
from aclasso.study.config.types import Config
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.means import read_table


def read_scores(job: Job) -> Scores:
    """Return the study's `Scores`, from the job's inputs `means` and `scores`, and `conditions` if it has that."""
    conditions = read_table(job.input("conditions")) if "conditions" in job.inputs else None
    return Scores(
        Grid(Config.from_plain(job.settings["config"])), read_table(job.input("means")), job.input("scores"), conditions
    )
