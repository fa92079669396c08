from aclasso.files import write_text
from aclasso.report.page import to_png
from aclasso.report.study_figures import study_figures
from aclasso.report.study_page import study_page
from aclasso.study.jobs.job import Job
from aclasso.study.jobs.summary import write_summary
from aclasso.study.plan import Plan
from aclasso.study.store import is_current
from aclasso.study.summary import summarise


def run(job: Job) -> None:
    plan, folder = Plan(job.options["config"]), job.output.parent
    summary, figures = summarise(plan, is_current), {}
    done, wanted = 0 if summary is None else len(summary.scores), len(plan.runs) * plan.config["replicates"]
    notice = f"Partial results: {done:,} of {wanted:,} fits. Methods may not yet have the same replicates."
    for old in [*folder.glob("*.csv"), *folder.glob("*.md"), *folder.glob("*.tex")]:
        old.unlink()
    if summary is not None:
        write_summary(summary, plan, folder, notice)
        drawn = study_figures(summary.means, summary.curves, plan.config, "PARTIAL RESULTS")
        figures = {name: to_png(figure) for name, figure in drawn}
    notices = [notice, *filter(None, [plan.left_out_notice])]
    write_text(job.output, study_page(plan.config, summary and summary.means, figures, notices, partial=True))
