"""Running one replicate again, for `aclasso replay`.

Its data are written as CSV files, and its fit runs in this process, where a debugger can follow it. The stage files go
to a scratch folder, so the study's results stay as they are.
"""

import shlex
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from aclasso.errors import InputError
from aclasso.families import FAMILIES
from aclasso.pipeline.cache.record import read_record
from aclasso.pipeline.cache.store import read_arrays
from aclasso.pipeline.execute.runner import job_of, run_job
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.scenario_inputs import ScenarioInputs
from aclasso.pipeline.plan.batches import batch_name
from aclasso.pipeline.plan.choice import choose_run, swept_levels
from aclasso.pipeline.plan.steps import Step
from aclasso.pipeline.plan.study import Plan
from aclasso.plugins import environments
from aclasso.plugins.calls import in_this_process
from aclasso.study.scoring.measures import MEASURES
from aclasso.study.simulate.designs import true_blocks
from aclasso.support.files import write_together
from aclasso.support.names import numbered
from aclasso.tables.write import csv_text

_MOST_COMMANDS = 20  # in one log


def run_apart(scratch: Plan, step: Step, batch: str, lets_errors_out: bool = False) -> Job:
    """Run a job in this process, for a plan whose results folder is a scratch one that has the job's inputs."""
    if (conda := step.settings.get("options", {}).get("conda")) and not environments.is_made(conda):
        environments.make(conda)
    return run_job(scratch.job(step, batch), is_scratch=True, lets_errors_out=lets_errors_out)


def replay_commands(job: Job) -> Iterator[str]:
    """Yield an `aclasso replay` command for each of a job's first failed replicates, for the job's log.

    The study's record says which setting and variant the job belongs to.
    """
    results = next((folder for folder in job.output.parents if (folder / "study.json").is_file()), None)
    with suppress(InputError, KeyError, ValueError):
        if results is None:
            return
        record = read_record(results)
        plan = Plan(replace(record.config, results=str(results)), record.modules)
        step = plan.step_in(job.output.parent.relative_to(results).as_posix())
        setting, variant = next(
            (setting, variant)
            for setting in plan.settings_behind(step.folder)
            for variant, score in plan.scores_of(setting).items()
            if step in score.lineage
        )
        words = ["aclasso", "replay", str(results), "--scenario", setting.scenario, "--method", variant.method]
        for name, text in (swept_levels(plan.grid, setting) | swept_levels(plan.grid, variant)).items():
            words += ["--set", f"{name}={text}"]
        for replicate in job.failed[:_MOST_COMMANDS]:
            command = shlex.join([*words, "--replicate", str(replicate), "--out", "replay"])
            yield f"To replay replicate {replicate}:\n    {command}"


def _as_levels(texts: Sequence[str]) -> dict[str, str]:
    if malformed := [text for text in texts if "=" not in text]:
        raise InputError(f"--set {malformed[0]}: write FACTOR=LEVEL.")
    return dict(text.split("=", 1) for text in texts)


def write_data(scratch: Plan, score: Step, replicate: int, out: Path) -> list[str]:
    """Draw a replicate's data into the scratch folder, write them to `out`, and return the names of the files."""
    batch = batch_name(replicate, replicate)
    for step in (score.inputs["design"], score.inputs["response"]):
        run_apart(scratch, step, batch, lets_errors_out=True)
    job = job_of(scratch.job(score, batch))
    if failure := job.arrays("response")["failure"][0]:
        raise InputError(f"It failed again: {failure}")
    X, response, design = ScenarioInputs(job).rows(0).astype(float), job.arrays("response"), score.settings["design"]
    family, n, names = FAMILIES[score.settings["response"]["family"]](), len(X) // 2, numbered(X.shape[1])
    truth = {"variable": names, "coefficient": response["coef"][0]}
    blocks = true_blocks(design)
    blocks = response["blocks"][0] if blocks is None else blocks
    tables = {"truth.csv": truth | ({"block": blocks + 1} if len(blocks) else {})}
    for suffix, rows in (("", slice(n)), ("_val", slice(n, None))):
        observed = family.observations(response["y"][0][rows])
        tables[f"X{suffix}.csv"] = dict(zip(names, X[rows].T, strict=True))
        tables[f"y{suffix}.csv"] = {"y": observed.pop("observed")} | observed
    write_together({out / name: csv_text(table) for name, table in tables.items()})
    return sorted(tables)


def replay(plan: Plan, scenario: str, method: str, levels: Sequence[str], replicate: int, out: Path) -> Iterator[str]:
    """Write one replicate's data to `out`, fit and score the method on it, and yield what to tell the user.

    An error in the user's own code comes out with its traceback, for a debugger.
    """
    setting, variant = choose_run(plan, scenario, method, _as_levels(levels), "--set ")
    name, score = f"{variant.label} on {setting.label}", plan.scores_of(setting)[variant]
    batch = batch_name(replicate, replicate)
    with tempfile.TemporaryDirectory(prefix="aclasso-replay-") as folder, in_this_process():
        scratch = Plan(replace(plan.config, results=folder), plan.modules)
        yield f"Wrote {', '.join(write_data(scratch, score, replicate, out))} to {out}."
        yield f"Replicate {replicate} of {name}:"
        for step in score.lineage:
            if step.stage not in ("design", "response"):
                output = run_apart(scratch, step, batch, lets_errors_out=True).output
        scores = {key: values[0] for key, values in read_arrays(output).items() if values.ndim}
    if failure := scores["failure"] or scores["measure_failure"]:
        raise InputError(f"It failed again: {failure}")
    own = dict(zip(plan.config.measures, scores["own_measures"], strict=True))
    shown = {key: scores[key] for key in MEASURES} | own
    yield "\n".join(f"  {key:<22}{value:.6g}" for key, value in shown.items() if not np.isnan(value))
