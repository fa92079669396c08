import scipy.cluster.hierarchy  # noqa: F401  (loaded now, so that no replicate's time includes it)

from aclasso.settings import StabilitySettings
from aclasso.solver.path import prepare_kernel
from aclasso.stability.selection import select_stable
from aclasso.study.jobs.inputs import Inputs
from aclasso.study.jobs.job import Job


def run(job: Job) -> None:
    inputs, settings = Inputs(job), StabilitySettings(**job.options["settings"])
    prepare_kernel()
    job.for_each(lambda index, _: select_stable(inputs.training(index), settings, inputs.seed(index), job.threads))
