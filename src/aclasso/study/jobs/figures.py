from aclasso.files import write_together
from aclasso.report.study_figures import figure_files, study_figures
from aclasso.study.jobs.job import Job
from aclasso.study.summary import read_table


def run(job: Job) -> None:
    means, curves = (read_table(job.inputs[name][0]) for name in ("means", "curves"))
    for name, figure in study_figures(means, curves, job.options["config"]):
        write_together({job.output.parent / file: content for file, content in figure_files(name, figure).items()})
