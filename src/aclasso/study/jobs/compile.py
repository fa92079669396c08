from aclasso.files import write_text
from aclasso.solver.compilation import cache_folder
from aclasso.solver.path import prepare_kernel
from aclasso.study.jobs.job import Job


def run(job: Job) -> None:
    prepare_kernel()
    write_text(job.output, f"The solver is compiled in {cache_folder()}\n")
