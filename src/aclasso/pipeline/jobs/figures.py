from aclasso.pipeline.jobs.job import Job
from aclasso.study.figures import figure_files, study_figures
from aclasso.study.means import read_table


def run(job: Job) -> None:
    means, curves, calibration = (read_table(job.input(name)) for name in ("means", "curves", "calibration"))
    figures = study_figures(means, curves, calibration, job.settings["config"])
    job.write({file: content for name, figure in figures for file, content in figure_files(name, figure).items()})
