from itertools import islice

from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.store import read_arrays
from aclasso.study.means import Summary, summarise
from aclasso.study.paired import paired
from aclasso.study.paper_tables import table_files
from aclasso.study.presets import Config
from aclasso.tables.write import csv_text


def run(job: Job) -> None:
    summary = gather(job)
    assert summary is not None  # The rule runs only if there are scenarios.
    job.write(summary_texts(summary, job.settings["config"]))


def gather(job: Job) -> Summary | None:
    """The setting `runs` says how many of the score files, in order, belong to each scenario, σ and method."""
    paths = iter(job.inputs.get("score", ()))
    runs = (
        (scenario, sigma, method, map(read_arrays, islice(paths, count)))
        for scenario, sigma, method, count in job.settings["runs"]
    )
    return summarise(runs, job.settings["config"])


def summary_texts(summary: Summary, config: Config, notice: str = "") -> dict[str, str]:
    frames = vars(summary) | {"paired": paired(summary.scores)}
    return {f"{name}.csv": csv_text(frame) for name, frame in frames.items()} | table_files(
        summary.means, config, notice
    )
