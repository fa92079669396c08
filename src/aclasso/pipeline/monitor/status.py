"""How far a study has come, from its files alone."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from aclasso.errors import InputError
from aclasso.pipeline.cache.freshness import Freshness
from aclasso.pipeline.cache.record import recorded_study
from aclasso.pipeline.cache.store import read_failures
from aclasso.pipeline.execute.runner import FAILED, STARTED
from aclasso.pipeline.monitor.disk import jobs_left
from aclasso.pipeline.monitor.time_left import duration
from aclasso.pipeline.plan.costs import job_seconds
from aclasso.pipeline.plan.products import Products
from aclasso.pipeline.plan.steps import Step
from aclasso.pipeline.plan.study import Plan
from aclasso.support.names import count

_MOST_ROWS, _MOST_PROBLEMS = 15, 5


def describe_status(results: Path) -> str:
    with recorded_study(results) as (config, modules):
        plan = Plan(config, modules)
        products = Products(plan)
        freshness = Freshness(plan, products)
        left, jobs = set(jobs_left(plan, freshness.current)), list(plan.wanted())
        lines, n_left = [f"Jobs done in {plan.results}", "", *_table(jobs, left)], len(left)
        for name in config.responses:
            files = products.get("overview", dataset=name).inputs["batches"]
            batches = [products.get("responses", dataset=name, key=Path(file.path).stem) for file in files]
            n_done = sum(map(freshness.is_current, batches))
            lines.append(f"{name}: {n_done}/{len(files)} batches of responses")
            n_left += len(files) - n_done
        distinct = list(dict.fromkeys((step, batch) for _, step, batch in jobs))
        lines += ["", _progress(plan, distinct, left, n_left)]
        problems = list(dict.fromkeys(_problems(plan, distinct, freshness)))
        more = [f"And {len(problems) - _MOST_PROBLEMS:,} more."] if len(problems) > _MOST_PROBLEMS else []
        return "\n".join(
            [*lines, *problems[:_MOST_PROBLEMS], *more, *filter(None, [freshness.notice, plan.left_out_notice])]
        )


def _table(jobs: list[tuple[str, Step, str]], left: set[tuple[Step, str]]) -> Iterator[str]:
    """A row for each scenario and data set. Past a screenful, the rest share one."""
    subjects = list(dict.fromkeys(subject for subject, *_ in jobs))
    rest = subjects[_MOST_ROWS - 1 :] if len(subjects) > _MOST_ROWS else []
    rows = {subject: subject for subject in subjects} | dict.fromkeys(rest, f"{len(rest):,} others")
    wanted = Counter((rows[subject], step.stage) for subject, step, _ in jobs)
    done = Counter((rows[subject], step.stage) for subject, step, batch in jobs if (step, batch) not in left)
    last = {"table": -1, "score": 1, "trial": 2}
    stages = sorted(dict.fromkeys(stage for _, stage in wanted), key=lambda stage: last.get(stage, 0))
    width = max(map(len, rows.values()), default=0)
    yield " " * width + "".join(f"{stage:>12}" for stage in stages)
    for row in dict.fromkeys(rows.values()):
        cells = (f"{done[row, stage]}/{wanted[row, stage]}" if wanted[row, stage] else "-" for stage in stages)
        yield row.ljust(width) + "".join(f"{cell:>12}" for cell in cells)


def _progress(plan: Plan, jobs: list[tuple[Step, str]], left: set[tuple[Step, str]], n_left: int) -> str:
    """Jobs count by their expected cost. The pace is that of the latest run, from its start to its newest file."""
    if not n_left:
        return "All fits are done."
    cost = {job: job_seconds(*job) for job in jobs}
    to_do, began = sum(cost[job] for job in left), (plan.results / "study.json").stat().st_mtime
    paths = {job: job[0].path(plan.results, job[1]) for job in jobs if job not in left}
    dates = {job: date for job, path in paths.items() if path.exists() and (date := path.stat().st_mtime) > began}
    sentences = [f"{int(100 * (1 - to_do / sum(cost.values())))}% of the work is done." if to_do else ""]
    if dates and to_do:
        pace = (max(dates.values()) - began) / sum(cost[job] for job in dates)
        sentences.append(f"About {duration(to_do * pace)} are left, at the pace of the latest run.")
    if plan.unsettled:
        sentences.append(f"`precision` may add replicates to {count(len(plan.unsettled), 'setting')}.")
    return " ".join(
        filter(
            None, [*sentences, f"{count(n_left, 'job')} to go. `snakemake --cores 1 partial` reports on what is done."]
        )
    )


def _problems(plan: Plan, jobs: list[tuple[Step, str]], freshness: Freshness) -> Iterator[str]:
    """A replicate that fails also fails in the stages that follow, so only the first of them is named."""
    running, failures = [], dict[tuple[Step, str], list[str]]()
    logs = sorted([*plan.results.glob("logs/*.log"), *plan.results.glob("logs/responses/*/*.log")])
    for step, batch in jobs:
        path, log = step.path(plan.results, batch), plan.results / "logs" / step.stage / step.name / f"{batch}.log"
        if not path.exists():
            logs.append(log)
            continue
        try:
            errors = failures[step, batch] = read_failures(path)
        except InputError as error:
            yield f"Damaged: {error}"
            continue
        is_new = all(errors != failures.get((earlier, batch)) for earlier in step.inputs.values())
        if errors and is_new and path in freshness.current:
            yield f"{count(len(errors), 'failed replicate')} in {path}: {errors[0]}\n  log: {log}"
    for log in filter(Path.exists, logs):
        if FAILED in (text := log.read_text(errors="replace")):
            yield f"{FAILED}{text.rpartition(FAILED)[2].rstrip()}\n  log: {log}"
        elif text.startswith(STARTED) and text.count("\n") == 1:
            running.append(log)
    if running:
        yield f"Running, or killed: {count(len(running), 'job')}, such as {running[0]}"
