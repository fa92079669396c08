"""Draw one of the config's `plots`. Each is a job of its own, so that changing one redraws no other."""

from itertools import islice

import pandas as pd

from aclasso.pipeline.cache.store import read_arrays
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.summary_inputs import read_scores
from aclasso.study.config.types import PlotEntry
from aclasso.study.figures.inclusion_figure import inclusion_figure, inclusion_points
from aclasso.study.figures.looks import figure_files, study_style
from aclasso.study.figures.sweep_figures import plot_figure
from aclasso.study.summarise.displays import Plot


def run(job: Job) -> None:
    scores = read_scores(job)
    plot = Plot.from_config(PlotEntry.from_plain(job.settings["plot"]), scores.grid)
    with study_style(is_for_print=bool(plot.width_mm)):
        figure = inclusion_figure(plot, _selections(job)) if plot.kind == "inclusion" else plot_figure(plot, scores)
    job.write(figure_files(job.output.stem, figure))


def _selections(job: Job) -> pd.DataFrame:
    """Return the points of a plot of the kind `inclusion`, from the score files and the response files.

    The entry `runs` of the job's `settings` says how many of each, in order, belong to each setting and variant.
    """
    paths, parts = [iter(job.inputs.get(role, ())) for role in ("score", "response")], [pd.DataFrame()]
    for setting, variant, replicates, *counts in job.settings["runs"]:
        files = (list(map(read_arrays, islice(own, count))) for own, count in zip(paths, counts, strict=True))
        parts.append(inclusion_points(setting, variant, replicates, *files))
    return pd.concat(parts, ignore_index=True)
