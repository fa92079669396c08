from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.summary import gather, summary_texts
from aclasso.report.page import to_png
from aclasso.study.figures import study_figures
from aclasso.study.page import study_page


def run(job: Job) -> None:
    config, summary = job.settings["config"], gather(job)
    done = 0 if summary is None else len(summary.scores)
    wanted = len(job.settings["runs"]) * config["replicates"]
    notice = f"Partial results: {done:,} of {wanted:,} fits. Methods may not yet have the same replicates."
    texts, figures = {path.name: "" for path in job.outputs}, {}
    if summary is not None:
        texts = summary_texts(summary, config, notice)
        drawn = study_figures(summary.means, summary.curves, summary.calibration, config, "PARTIAL RESULTS")
        figures = {name: to_png(figure) for name, figure in drawn}
    notices = [notice, *job.settings["notices"]]
    job.write(texts | {"report.html": study_page(config, summary and summary.means, figures, notices, partial=True)})
