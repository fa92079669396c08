"""Estimating what is left to do in a study and what it will cost, for `aclasso plan`."""

from dataclasses import dataclass

from aclasso.pipeline.cache.survey import Survey
from aclasso.pipeline.monitor.disk import bytes_needed, free_bytes, lack_of_space, size_text
from aclasso.pipeline.monitor.time_left import duration
from aclasso.pipeline.monitor.trial_run import Measured
from aclasso.pipeline.plan.batches import members
from aclasso.pipeline.plan.products import Products
from aclasso.pipeline.plan.steps import PlannedJob
from aclasso.pipeline.plan.study import Plan
from aclasso.pipeline.schedulers import resources
from aclasso.pipeline.schedulers.submissions import Submissions
from aclasso.support.names import count

_PRODUCT_SECONDS, _FIGURE_SECONDS, _ROW_SECONDS, _RESPONSE_SECONDS = 2.5, 0.8, 5e-5, 1.5
_PRODUCT_BYTES = 60_000  # for each table, figure or page


@dataclass(frozen=True)
class Forecast:
    """The size and the cost of the work that is left in a study."""

    jobs: int
    submissions: int
    core_hours: float
    disk_gb: float
    files: int  # in the results folder
    memory_gb: float  # what the largest job asks for


def forecast(plan: Plan) -> tuple[Forecast, list[str]]:
    """Return the forecast of a study, and remarks on it. This fits a few replicates in order to time them."""
    survey = Survey([*plan.jobs, *Products(plan)])
    to_do = [job for job in survey.jobs if job in survey.to_do]
    jobs, later = [(job.step, job.batch) for job in to_do if job.step], [job for job in to_do if not job.step]
    left = {step for step, _ in jobs}
    settings = list(dict.fromkeys(run.setting for run in plan.runs if run.setting and run.step in left))
    measured = Measured(plan, settings)
    n_fits = sum(len(members(batch)) for step, batch in jobs if step.stage == "score")
    seconds = sum(measured.seconds(*job) for job in jobs) + sum(map(_product_seconds, later)) + _ROW_SECONDS * n_fits
    n_outputs = sum(len(job.outputs) + 1 for job in later)
    size = bytes_needed(survey, plan.config.keep_intermediates, measured.size) + _PRODUCT_BYTES * n_outputs
    memory = [*(resources.memory_mb(*job) for job in jobs), *(job.memory_mb for job in later), 0]
    submitted_alone = sum(job.rule in ("responses", "analysis", "optional_table") for job in later)
    figures = Forecast(
        jobs=len(to_do),
        submissions=len(Submissions(job for job in to_do if job.step)) + submitted_alone,
        core_hours=float(f"{seconds / 3600:.3g}"),
        disk_gb=float(f"{size / 1e9:.3g}"),
        files=len(to_do) + n_outputs + 2 * sum(plan.is_kept(step.stage) for step, _ in jobs),  # logs, files and links
        memory_gb=round(max(memory) / 1000, 1),
    )
    remarks = []
    if settings:
        timed = count(measured.n_timed, "setting")
        remarks.append(f"The costs are scaled from a few replicates of {timed}, timed just now.")
    if any("table" in step.inputs for step, _ in jobs):
        remarks.append("The costs of data sets are guessed from the sizes of their files.")
    if plan.unsettled:
        factor = plan.config.max_replicates / plan.config.replicates
        remarks.append(
            f"This is for the first batch of `precision`. The whole may take up to {factor:,.0f} times as much."
        )
    return figures, [*remarks, *filter(None, [lack_of_space(plan, survey), plan.left_out_notice])]


def _product_seconds(product: PlannedJob) -> float:
    """Estimate the CPU seconds of a job that is of no stage, from its number of responses or figures."""
    if product.rule == "responses":
        return _PRODUCT_SECONDS + _RESPONSE_SECONDS * len(product.settings["keys"])
    return _PRODUCT_SECONDS + _FIGURE_SECONDS * sum(path.endswith(".pdf") for path in product.outputs)


def describe_forecast(plan: Plan, figures: Forecast, remarks: list[str]) -> str:
    """Return the forecast as the text that `aclasso plan` prints."""
    if not figures.jobs:
        return "\n".join([f"Nothing is left to do in {plan.results}.", *remarks])
    hours = figures.core_hours
    lines = {
        "jobs": f"{figures.jobs:,}",
        "submissions": f"{figures.submissions:,} on a scheduler",
        "core-hours": f"{hours:,g}, or {duration(hours * 1800)} on two cores",
        "disk": f"{size_text(figures.disk_gb * 1e9)}, of {size_text(free_bytes(plan.results))} that are free",
        "files": f"{figures.files:,}",
        "memory": f"{figures.memory_gb:g} GB for the largest job",
    }
    return "\n".join(
        [f"Left to do in {plan.results}:", *(f"  {name:<13}{text}" for name, text in lines.items()), *remarks]
    )
