"""Running one replicate's jobs in this process and outside the results, in order to replay or to time them."""

from pathlib import Path

from aclasso.pipeline.cache.fingerprints import usual_module
from aclasso.pipeline.execute.runner import entry_point
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.steps import Step
from aclasso.plugins import environments


def job_of(step: Step, batch: str, folder: Path, lets_errors_out: bool = False) -> Job:
    inputs = {role: [earlier.path(folder, batch)] for role, earlier in step.inputs.items()}
    inputs |= {role: list(map(Path, paths)) for role, paths in step.files.items() if paths}
    return Job(
        step.stage, step.settings, inputs, [step.path(folder, batch)], step.fingerprint, batch, 1, lets_errors_out
    )


def run_directly(step: Step, batch: str, folder: Path, lets_errors_out: bool = False) -> Job:
    """Its inputs must be in the folder already."""
    if (conda := step.options.get("options", {}).get("conda")) and not environments.is_made(conda):
        environments.make(conda)
    job = job_of(step, batch, folder, lets_errors_out)
    entry_point(step.stage, step.modules.get(step.stage) or usual_module(step.stage))(job)
    return job
