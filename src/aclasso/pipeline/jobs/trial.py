from aclasso.evaluation.outer_folds import score_models
from aclasso.pipeline.datasets import findings_method
from aclasso.pipeline.jobs.inputs import Inputs
from aclasso.pipeline.jobs.job import Job


def run(job: Job) -> None:
    bayes, size, inputs = findings_method(job.settings["dataset"]), job.settings["largest"], Inputs(job)
    folds = inputs.folds(0)
    for stage in bayes.panel_stage(size).lineage():
        folds.finished[stage.identity] = job.only(stage.name, stage.result_class)
    job.for_each(lambda _: score_models(inputs.outer_fold, folds, bayes, size), timed=False)
