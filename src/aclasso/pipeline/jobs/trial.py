from aclasso.analysis.trial import try_models
from aclasso.pipeline.jobs.inputs import Inputs
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan import findings_method


def run(job: Job) -> None:
    bayes, size, inputs = findings_method(job.options["dataset"]), job.options["largest"], Inputs(job)
    folds = inputs.folds(0)
    for stage in bayes.panel_stage(size).lineage():
        folds.finished[stage.identity] = job.only(stage.name, stage.result_class)
    job.for_each(lambda _: try_models(bayes, size, folds, inputs.table.rows(inputs.outer_split[1])), timed=False)
