"""Write a summary and a page from the batches that are finished, while the study may still be running.

The rule `partial` runs this. Its outputs go to `partial/`, and no other job reads them.
"""

from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.summary import gather, write_summary
from aclasso.report.pages.page import to_png
from aclasso.study.config.grid import Grid
from aclasso.study.config.types import Config
from aclasso.study.figures.looks import study_style
from aclasso.study.figures.study_figures import study_figures
from aclasso.study.report.page import Results, study_page
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.means import read_table
from aclasso.support.files import write_text


def run(job: Job) -> None:
    config, paths = Config.from_plain(job.settings["config"]), {path.name: path for path in job.outputs}
    done = sum(len(part.scores) for part in gather(job))
    wanted = sum(replicates for _, _, replicates, _ in job.settings["runs"])
    notice = f"Partial results: {done:,} of {wanted:,} fits. Methods may not yet have the same replicates."
    results, figures = None, {}
    if done:
        write_summary(job, notice)
        names = "means", "paired", "curves", "stages", "calibration"
        means, pairs, *drawn = (read_table(paths[f"{name}.csv"]) for name in names)
        results = Results(Scores(Grid(config), means, paths["scores.parquet"]), means, pairs)
        for name, figure in study_figures(results.scores, *drawn):
            figure.suptitle("PARTIAL RESULTS")
            with study_style(figure.is_for_print):
                figures[name] = to_png(figure, 120)
    else:
        job.write(dict.fromkeys(paths, ""))
    write_text(
        paths["report.html"], study_page(config, results, figures, [notice, *job.settings["notices"]], partial=True)
    )
