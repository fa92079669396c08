"""Draw the figures that a study has by default, from its summary. Those that the config asks for are in `plot.py`."""

from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.summary_inputs import read_scores
from aclasso.study.figures.looks import figure_files
from aclasso.study.figures.study_figures import study_figures
from aclasso.study.summarise.means import read_table


def run(job: Job) -> None:
    curves, stages, calibration = (read_table(job.input(role)) for role in ("curves", "stages", "calibration"))
    figures = study_figures(read_scores(job), curves, stages, calibration, job.settings["names"])
    job.write({file: content for name, figure in figures for file, content in figure_files(name, figure).items()})
