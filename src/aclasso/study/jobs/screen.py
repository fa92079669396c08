from aclasso.settings import Settings
from aclasso.solver.path import prepare_kernel
from aclasso.stages.screen import screen
from aclasso.study.jobs.inputs import Inputs
from aclasso.study.jobs.job import Job


def run(job: Job) -> None:
    inputs, settings = Inputs(job), Settings(**job.options["settings"])
    path_size = job.options["path_size"]
    prepare_kernel()
    job.for_each(lambda index, _: inputs.slim(screen(inputs.folds(index), settings, path_size)))
