"""Draw the figure of time and memory against p, from the points that `scaling_point.py` measured."""

import json

import pandas as pd

from aclasso.pipeline.jobs.job import Job
from aclasso.study.figures.looks import figure_files
from aclasso.study.figures.scaling_figure import scaling_figure


def run(job: Job) -> None:
    points = pd.DataFrame([json.loads(path.read_text()) for path in job.inputs["points"]])
    job.write(figure_files("scaling", scaling_figure(points)))
