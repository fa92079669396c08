"""Telling the user how far a study has come, from its files alone.

`describe_status` is behind `aclasso status`. `closing_lines` and `why_not_planned` give the messages with which a run
ends.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from aclasso.errors import InputError
from aclasso.pipeline.cache.record import read_record, recorded_study
from aclasso.pipeline.cache.store import DamagedFileError, read_failures
from aclasso.pipeline.cache.survey import Survey
from aclasso.pipeline.execute.runner import FAILED, STARTED, edit_message
from aclasso.pipeline.monitor.time_left import duration
from aclasso.pipeline.plan.costs import job_seconds
from aclasso.pipeline.plan.products import Products
from aclasso.pipeline.plan.steps import PlannedJob
from aclasso.pipeline.plan.study import Plan
from aclasso.plugins.dependencies import edited_sources
from aclasso.support.names import count

_MOST_ROWS, _MOST_PROBLEMS = 15, 5
_EARLIER_RELEASE = "These results are from an earlier release of aclasso. The next run fits them again, once."


def describe_status(results: Path) -> str:
    """Return the text of `aclasso status`: the jobs that are done, the time that is left, and any problems."""
    with recorded_study(results) as record:
        is_old = record.files is None
        plan = Plan(record.config, record.modules, has_plain_paths=is_old)
        survey = Survey([*plan.jobs, *(() if is_old else Products(plan))])
        lines = [f"Jobs done in {plan.results}", "", *_table(plan, survey)]
        batches = [job for job in survey.jobs if job.rule == "responses"]
        for name in () if is_old else plan.config.responses:
            done = [job not in survey.to_do for job in batches if Path(job.outputs[0]).parent.name == name]
            lines.append(f"{name}: {sum(done)}/{len(done)} batches of responses")
        lines += ["", _progress(plan, survey, n_left=len(survey.to_do & {*plan.jobs, *batches}))]
        problems = list(dict.fromkeys(_problems(plan, survey)))
        more = [f"And {len(problems) - _MOST_PROBLEMS:,} more."] if len(problems) > _MOST_PROBLEMS else []
        notices = filter(None, [_EARLIER_RELEASE if is_old else survey.notice, plan.left_out_notice])
        return "\n".join([*lines, *problems[:_MOST_PROBLEMS], *more, *notices])


def _table(plan: Plan, survey: Survey) -> Iterator[str]:
    """Yield the lines of the table of finished jobs, with a column for each stage.

    Each scenario and data set has a row. Past a screenful, the rest share one.
    """
    jobs: dict[str, dict[PlannedJob, None]] = {}
    for subject, step, batches in plan.ends():
        for batch in batches:
            plan.jobs_up_to(step, batch, jobs.setdefault(subject, {}))
    rest = list(jobs)[_MOST_ROWS - 1 :] if len(jobs) > _MOST_ROWS else []
    rows = {subject: subject for subject in jobs} | dict.fromkeys(rest, f"{len(rest):,} others")
    wanted = Counter((rows[subject], job.rule) for subject in jobs for job in jobs[subject])
    left = Counter((rows[subject], job.rule) for subject in jobs for job in jobs[subject] if job in survey.to_do)
    last = {"table": -1, "score": 1, "trial": 2}
    stages = sorted(dict.fromkeys(stage for _, stage in wanted), key=lambda stage: last.get(stage, 0))
    width = max(map(len, rows.values()), default=0)
    yield " " * width + "".join(f"{stage:>12}" for stage in stages)
    for row in dict.fromkeys(rows.values()):
        cells = (f"{n - left[row, stage]}/{n}" if (n := wanted[row, stage]) else "-" for stage in stages)
        yield row.ljust(width) + "".join(f"{cell:>12}" for cell in cells)


def _progress(plan: Plan, survey: Survey, n_left: int) -> str:
    """Return sentences on the share of the work that is done, and on the time that is left.

    Jobs count by their expected cost. The pace is that of the latest run, from its start to its newest file.
    """
    if not n_left:
        return "All fits are done."
    cost = {job: job_seconds(job.step, job.batch) for job in plan.jobs if job.step}
    to_do, began = sum(cost.get(job, 0) for job in survey.to_do), (plan.results / "study.json").stat().st_mtime
    dates = {
        job: survey.status[job.outputs[0]].st_mtime for job in cost.keys() - survey.to_do if survey.has_outputs(job)
    }
    dates = {job: date for job, date in dates.items() if date > began}
    sentences = [f"{int(100 * (1 - to_do / sum(cost.values())))}% of the work is done."] if to_do else []
    if dates and to_do:
        pace = (max(dates.values()) - began) / sum(cost[job] for job in dates)
        sentences.append(f"About {duration(to_do * pace)} are left, at the pace of the latest run.")
    if plan.unsettled:
        sentences.append(f"`precision` may add replicates to {count(len(plan.unsettled), 'setting')}.")
    return " ".join(
        [*sentences, f"{count(n_left, 'job')} to go. `snakemake --cores 1 partial` reports on what is done."]
    )


def _problems(plan: Plan, survey: Survey) -> Iterator[str]:
    """Yield a message for each damaged file, file with failed replicates and failed job, and one for unended jobs.

    A replicate that fails also fails in the stages that follow, so only the first of those stages is named.
    """
    running, failures = [], dict[str, list[str]]()
    logs = sorted([*plan.results.glob("logs/*.log"), *plan.results.glob("logs/responses/*/*.log")])
    for job in plan.jobs:
        path, log = job.outputs[0], plan.log_of(job)
        if not survey.has_outputs(job):
            logs.append(log)
        elif job in survey.damaged:
            yield f"Damaged: {DamagedFileError(Path(path))}"
        else:
            errors = failures[path] = read_failures(Path(path))
            if errors and not any(set(errors) <= set(failures.get(earlier, ())) for earlier in job.input_paths):
                yield f"{count(len(errors), 'failed replicate')} in {path}: {errors[0]}\n  log: {log}"
    for log in filter(Path.exists, logs):
        if FAILED in (text := log.read_text(errors="replace")):
            yield f"{FAILED}{text.rpartition(FAILED)[2].rstrip()}\n  log: {log}"
        elif text.startswith(STARTED) and text.count("\n") == 1:
            running.append(log)
    if running:
        yield f"Running, or killed: {count(len(running), 'job')}, such as {running[0]}"


def closing_lines(products: Products, rules: Collection[str]) -> Iterator[str]:
    """Yield what to tell the user after a run of these rules."""
    plan, config = products.plan, products.config
    yield from filter(None, [plan.left_out_notice])
    if "partial" in rules:
        yield f"The partial report is {plan.results}/partial/report.html"
    if set(rules) <= {"partial"}:
        return
    survey = Survey([*plan.jobs, *products], bytes_in_full=0)
    yield from filter(None, [survey.notice])
    if "build_report" not in rules or products.get("build_report") in survey.to_do:
        return
    if plan.settings:
        from aclasso.study.summarise.means import read_table
        from aclasso.study.summarise.troubles import troubles

        means = read_table(plan.results / "summary/means.csv")
        yield from troubles(means)
        if means["failure"].notna().any():
            yield f"If what failed has a cause outside the study, `aclasso retry {plan.results}` has it tried again."
    for name in (*config.responses, *config.datasets):
        warnings = (plan.results / "datasets" / name / "warnings.txt").read_text("utf-8").splitlines()
        yield from (f"Warning for {name}: {warning}" for warning in warnings)
    yield f"The report is {plan.results}/report.html"


def why_not_planned(results: Path, rule: str, wildcards: Mapping[str, str]) -> str:
    """Return the error message for a job that Snakemake asks for and the plan does not have.

    A submission plans the study again, and finds no such job if a file has been edited since the run began.
    """
    with suppress(InputError):
        config = read_record(results).config
        variants = [variant for entry in config.methods.values() for variant in entry.variants or [entry]]
        scenarios = [entry.keys for entry in config.scenarios.values()]
        codes = [one.code for one in variants] + [one.code for one in config.measures.values()]
        codes += [one.get("code", {}) for one in scenarios]
        codes += [code for one in (*codes, *(one.get("code_of") for one in scenarios)) if one for code in one.values()]
        for file in (file for code in codes if isinstance(code, dict) for file in edited_sources(code)):
            return edit_message(file)
    asked = ", ".join(f"{key}={value}" for key, value in wildcards.items())
    return (
        f"The config has no job for the rule {rule}{f' ({asked})' if asked else ''}. If the config, the data or the "
        "package has changed since the run began, run the study again."
    )
