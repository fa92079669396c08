"""Score a data set's three models on the held-out rows of one outer fold.

They are the penalised model, the Bayesian model and the panel. Their stages have already run on the fold's training
rows, and `analysis.py` reads the scores.
"""

from aclasso.evaluation.outer_folds import ModelScores, score_models
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.table_inputs import TableInputs
from aclasso.pipeline.plan.datasets import findings_method


def run(job: Job) -> None:
    bayes, size, inputs = findings_method(job.settings["methods"]), job.settings["largest"], TableInputs(job)
    finished = {
        stage.identity: job.outcomes(stage.name, stage.result_class) for stage in bayes.panel_stage(size).lineage()
    }

    def score(repeat: int) -> ModelScores:
        folds = inputs.folds(repeat)
        folds.finished |= {identity: outcomes[repeat].value for identity, outcomes in finished.items()}
        return score_models(inputs.outer_fold(repeat), folds, bayes, size)

    job.for_each(score, timed=False, repeats=inputs.repeats)
