"""What is left to do in a study, and what it will cost."""

from dataclasses import dataclass

from aclasso.pipeline.cache.freshness import Freshness
from aclasso.pipeline.monitor.disk import bytes_needed, free_bytes, gigabytes, jobs_left, lack_of_space
from aclasso.pipeline.monitor.time_left import duration
from aclasso.pipeline.monitor.trial_run import Measured
from aclasso.pipeline.plan.batches import members
from aclasso.pipeline.plan.products import Product, Products
from aclasso.pipeline.plan.study import Plan
from aclasso.pipeline.schedulers import resources
from aclasso.pipeline.schedulers.submissions import Submissions
from aclasso.support.names import count

_PRODUCT_SECONDS, _FIGURE_SECONDS, _ROW_SECONDS, _RESPONSE_SECONDS = 2.5, 0.8, 5e-5, 1.5
_PRODUCT_BYTES = 60_000  # for each table, figure or page


@dataclass(frozen=True)
class Forecast:
    jobs: int
    submissions: int
    core_hours: float
    disk_gb: float
    files: int  # in the results folder
    memory_gb: float  # that the largest job asks for


def forecast(plan: Plan) -> tuple[Forecast, list[str]]:
    """The figures, and remarks on them."""
    products = Products(plan)
    freshness = Freshness(plan, products)
    jobs = jobs_left(plan, freshness.current)
    later = [one for one in products if not one.rule.startswith("scaling") and (jobs or not freshness.is_current(one))]
    later = [one for one in later if one.rule not in ("responses", "response_table") or not freshness.is_current(one)]
    left = {step.case for step, _ in jobs}
    settings = [run.setting for run in plan.runs if run.setting and run.step.case in left]
    measured = Measured(plan, list(dict.fromkeys(settings)))
    bundles, keeps_all = Submissions(plan, freshness.current).name_of, plan.config.keep_intermediates
    submissions = {bundles.get(job) or (job[0].case, job[1], job[0].stage == "table") for job in jobs}
    n_fits = sum(len(members(batch)) for step, batch in jobs if step.stage == "score")
    seconds = sum(measured.seconds(*job) for job in jobs) + sum(map(_product_seconds, later)) + _ROW_SECONDS * n_fits
    n_outputs = sum(len(one.all_outputs) for one in later)
    size = bytes_needed(plan, jobs, keeps_all, measured.size) + _PRODUCT_BYTES * n_outputs
    memory = [*(resources.memory_mb(*job, 1) for job in jobs), *(one.memory_mb for one in later), 0]
    figures = Forecast(
        jobs=len(jobs) + len(later),
        submissions=len(submissions) + sum(one.rule in ("responses", "analysis", "optional_table") for one in later),
        core_hours=float(f"{seconds / 3600:.3g}"),
        disk_gb=float(f"{size / 1e9:.3g}"),
        files=sum(2 if keeps_all or step.stage in ("response", "score") else 1 for step, _ in jobs)
        + n_outputs
        + len(later),
        memory_gb=round(max(memory) / 1000, 1),
    )
    remarks = (
        [f"The costs are scaled from a few replicates of {count(measured.n_timed, 'setting')}, timed just now."]
        if settings
        else []
    )
    if any("table" in step.inputs for step, _ in jobs):
        remarks.append("The costs of data sets are guessed from the sizes of their files.")
    if plan.unsettled:
        factor = plan.config.max_replicates / plan.config.replicates
        remarks.append(
            f"This is for the first batch of `precision`. The whole may take up to {factor:,.0f} times as much."
        )
    return figures, [*remarks, *filter(None, [lack_of_space(plan, jobs), plan.left_out_notice])]


def _product_seconds(product: Product) -> float:
    if product.rule == "responses":
        return _PRODUCT_SECONDS + _RESPONSE_SECONDS * len(product.options["keys"])
    return _PRODUCT_SECONDS + _FIGURE_SECONDS * len(product.named("*.pdf"))


def describe_forecast(plan: Plan, figures: Forecast, remarks: list[str]) -> str:
    if not figures.jobs:
        return "\n".join([f"Nothing is left to do in {plan.results}.", *remarks])
    hours = figures.core_hours
    lines = {
        "jobs": f"{figures.jobs:,}",
        "submissions": f"{figures.submissions:,} on a scheduler",
        "core-hours": f"{hours:,g}, or {duration(hours * 1800)} on two cores",
        "disk": f"{gigabytes(figures.disk_gb * 1e9)}, of {gigabytes(free_bytes(plan.results))} that are free",
        "files": f"{figures.files:,}",
        "memory": f"{figures.memory_gb:g} GB for the largest job",
    }
    return "\n".join(
        [f"Left to do in {plan.results}:", *(f"  {name:<13}{text}" for name, text in lines.items()), *remarks]
    )
