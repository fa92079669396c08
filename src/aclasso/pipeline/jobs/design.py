from aclasso.errors import InputError
from aclasso.pipeline.cache.design_files import simulated_arrays
from aclasso.pipeline.cache.store import write_arrays
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan.batches import members
from aclasso.study.simulate.generated import generate


def run(job: Job) -> None:
    if job.settings["structure"] == "matrix":
        return _read_matrix(job)
    if job.settings["structure"] == "generated":
        drawn = [generate(job.settings, replicate) for replicate in members(job.batch)]
        if len({(one["X"].shape, *one) for one in drawn}) > 1:
            raise InputError(f"{job.settings['generator']} must give the same columns and parts in every replicate.")
        arrays = {name: [one[name] for one in drawn] for name in drawn[0]}
        if (covariances := arrays.get("covariance")) and all((one == covariances[0]).all() for one in covariances):
            del covariances[1:]
        return write_arrays(job.output, job.fingerprint, arrays, compress=False)
    write_arrays(job.output, job.fingerprint, simulated_arrays(job.settings, members(job.batch)), compress=False)


def _read_matrix(job: Job) -> None:
    from aclasso.pipeline.plan.user_files import read_options
    from aclasso.study.simulate.designs import prepare_matrix
    from aclasso.tables.dataset import read_dataset, read_matrix

    path, options = str(job.input("data")), read_options(job.settings["read"], job.inputs)
    arrays = {
        "matrix": prepare_matrix(read_matrix(path, options)[0][: job.settings["rows"]], job.settings["top_variance"])
    }
    if job.settings["permute_response"]:
        arrays["y"] = read_dataset(path, options).y[: job.settings["rows"]]
    write_arrays(job.output, job.fingerprint, arrays, compress=False)
