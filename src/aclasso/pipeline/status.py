"""How far a study has come, from its files alone."""

from collections import Counter
from contextlib import chdir
from pathlib import Path

from aclasso.errors import InputError
from aclasso.pipeline.freshness import Freshness
from aclasso.pipeline.plan import Plan
from aclasso.pipeline.products import Products
from aclasso.pipeline.record import read_record
from aclasso.pipeline.runner import FAILED, STARTED
from aclasso.pipeline.steps import Step
from aclasso.pipeline.store import is_current, read_failures


def describe_status(results: Path) -> str:
    record = read_record(results)
    config = record["config"]
    results = results.resolve()
    # The config's paths start from the study's folder, which is as far above as the results are deep.
    relative = Path(config["results"])
    is_below = not relative.is_absolute() and ".." not in relative.parts and relative.parts
    with chdir(results.parents[len(relative.parts) - 1] if is_below else Path.cwd()):
        return _describe(Plan(config | {"results": str(results)}, record.get("modules")))


def _describe(plan: Plan) -> str:
    wanted: Counter[tuple[str, str]] = Counter()
    done: Counter[tuple[str, str]] = Counter()
    problems: dict[str, None] = {}
    jobs = list(plan.wanted())
    finished = {(step.stage, step.name, batch): _is_done(plan, step, batch, problems) for _, step, batch in jobs}
    if not plan.config["keep_intermediates"]:
        for _, step, batch in jobs:
            if step.stage in ("score", "trial") and finished[step.stage, step.name, batch]:
                finished |= {(earlier.stage, earlier.name, batch): True for earlier in step.lineage()}
    for subject, step, batch in jobs:
        wanted[subject, step.stage] += 1
        done[subject, step.stage] += finished[step.stage, step.name, batch]

    subjects = list(dict.fromkeys(subject for subject, _ in wanted))
    stages = sorted(
        dict.fromkeys(stage for _, stage in wanted),
        key=lambda stage: {"table": -1, "score": 1, "trial": 2}.get(stage, 0),
    )
    width = max(map(len, subjects), default=0)
    lines = [f"Jobs done in {plan.results}", "", " " * width + "".join(f"{stage:>12}" for stage in stages)]
    for subject in subjects:
        cells = (
            f"{done[subject, stage]}/{wanted[subject, stage]}" if wanted[subject, stage] else "-" for stage in stages
        )
        lines.append(subject.ljust(width) + "".join(f"{cell:>12}" for cell in cells))
    left = sum(not finished[key] for key in {(step.stage, step.name, batch) for _, step, batch in jobs})
    products = Products(plan)
    freshness = Freshness(plan, products)
    for name in plan.config.get("responses", ()):
        files = products.get("overview", dataset=name).inputs["batches"]
        batches = [products.get("responses", dataset=name, key=Path(file.path).stem) for file in files]
        n_done = sum(map(freshness.is_current, batches))
        lines.append(f"{name}: {n_done}/{len(files)} batches of responses")
        left += len(files) - n_done
    for log in sorted([*plan.results.glob("logs/*.log"), *plan.results.glob("logs/responses/*/*.log")]):
        _note_log(log, problems)
    lines += [
        "",
        f"{left} jobs to go. `snakemake --cores 1 partial` reports on what is done." if left else "All fits are done.",
    ]
    return "\n".join([*lines, *problems, *filter(None, [freshness.notice, plan.left_out_notice])])


def _is_done(plan: Plan, step: Step, batch: str, problems: dict[str, None]) -> bool:
    path = step.path(plan.results, batch)
    log = plan.results / "logs" / step.stage / step.name / f"{batch}.log"
    if not path.exists():
        _note_log(log, problems)
        return False
    try:
        errors = read_failures(path)
    except InputError as error:
        problems[f"Damaged: {error}"] = None
        return False
    if not is_current(path, step.fingerprint):
        return False  # from earlier settings, and due to be redone
    if errors:
        problems[f"{len(errors)} failed replicate(s) in {path}: {errors[0]}\n  log: {log}"] = None
    return True


def _note_log(log: Path, problems: dict[str, None]) -> None:
    text = log.read_text(errors="replace") if log.exists() else ""
    if FAILED in text:
        problems[f"{FAILED}{text.rpartition(FAILED)[2].rstrip()}\n  log: {log}"] = None
    elif text.startswith(STARTED) and text.count("\n") == 1:
        problems[f"Running, or killed: {log}"] = None
