from dataclasses import replace

import pandas as pd

from aclasso.analysis.outputs import write_outputs
from aclasso.evaluation.fold_score import FoldScore
from aclasso.evaluation.models import Models
from aclasso.evaluation.outer_folds import ModelScores
from aclasso.evaluation.request import Request
from aclasso.methods.stability import StabilitySelection
from aclasso.pipeline.batches import ALL_ROWS, fold_batches
from aclasso.pipeline.datasets import findings_method, model_names
from aclasso.pipeline.jobs.inputs import Inputs
from aclasso.pipeline.jobs.job import Job
from aclasso.report.analysis import Analysis
from aclasso.samples.folds import Folds
from aclasso.samples.source import Source
from aclasso.samples.splits import outer_splits
from aclasso.stages.settings import StabilitySettings
from aclasso.support.files import write_text
from aclasso.tables.write import write_csv

_COMPARISON = ["dataset", "method", "error", "standard_error", "misclassified", "n_selected", "converged", "failure"]
_OF_A_FOLD = ["weight", "error", "null_error", "misclassified", "n_selected", "converged"]


def run(job: Job) -> None:
    options, dataset = job.options, job.options["dataset"]
    folds = Inputs(replace(job, batch=ALL_ROWS, options=options | {"given_clusters": True})).folds(0)
    count = dataset["outer_folds"] and len(outer_splits(folds.data, dataset["outer_folds"], options["seed"]))
    batches, scores, failures = fold_batches(dataset["outer_folds"])[:count], {}, {}
    for method in options["compared"]:
        outcomes = [job.outcomes(f"{method} {batch}", FoldScore)[0] for batch in batches]
        if failure := max(one.failure for one in outcomes):
            failures[method] = failure
        else:
            scores[method] = [one.value for one in outcomes if one.value]
    source = Source.from_json(job.arrays("table")["description"].item())
    trials = [job.only(batch, ModelScores) for batch in batches]
    request = _request(job, folds)
    analysis = Analysis(source, request, folds, Models(folds, request, trials, scores))
    folder = job.output.parent
    name = {"dataset": options["name"]}
    write_outputs(analysis, folder)
    warnings = [
        *analysis.source.warnings,
        *analysis.cautions,
        *(f"{method} failed: {why}" for method, why in failures.items()),
    ]
    write_text(folder / "warnings.txt", "".join(f"{text}\n" for text in warnings))
    rows = analysis.held_out_rows + [
        {"method": method, "converged": False, "failure": why} for method, why in failures.items()
    ]
    write_csv(pd.DataFrame([name | row for row in rows], columns=_COMPARISON), folder / "comparison.csv")
    each = [
        vars(score) | {"method": method, "fold": fold}
        for method, own in scores.items()
        for fold, score in enumerate(own, 1)
    ]
    write_csv(pd.DataFrame(each, columns=["method", "fold", *_OF_A_FOLD]), folder / "folds.csv")


def _request(job: Job, folds: Folds) -> Request:
    """It also hands the stages' results to `folds`."""
    options, dataset = job.options, job.options["dataset"]
    bayes, size = findings_method(dataset), dataset.get("panel")
    stability = StabilitySelection(StabilitySettings(**dataset["methods"]["stability"]["settings"]))
    for stage in (*bayes.associations_stage().lineage(), bayes.panel_stage(size), stability.last_stage()):
        if stage.name in job.inputs:
            folds.finished[stage.identity] = job.only(stage.name, stage.result_class)
    counts = (options["seed"], options["folds"], dataset["outer_folds"], size)
    return Request(
        bayes, bayes.after is None, stability if dataset["stability"] else None, *counts, **model_names(dataset)
    )
