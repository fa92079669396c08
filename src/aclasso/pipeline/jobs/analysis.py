from dataclasses import replace

import pandas as pd

from aclasso.analysis.outputs import MODEL, PAGE, TABLES, output_texts
from aclasso.evaluation.fold_score import FoldScore
from aclasso.evaluation.models import Models
from aclasso.evaluation.outer_folds import ModelScores
from aclasso.evaluation.request import Request
from aclasso.methods.stability import StabilitySelection
from aclasso.pipeline.batches import ALL_ROWS
from aclasso.pipeline.datasets import findings_method, model_names
from aclasso.pipeline.jobs.inputs import Inputs
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.store import load
from aclasso.report.analysis import Analysis
from aclasso.samples.source import Source
from aclasso.samples.splits import outer_splits
from aclasso.stages.settings import StabilitySettings
from aclasso.tables.write import csv_text

_COMPARISON = ["dataset", "method", "error", "standard_error", "misclassified", "n_selected", "converged", "failure"]
_FOLDS = ["method", "fold", "weight", "error", "null_error", "misclassified", "n_selected", "converged"]


def run(job: Job) -> None:
    analysis, failures = load_analysis(job)
    warnings = [*analysis.source.warnings, *analysis.cautions]
    warnings += [f"{method} failed: {why}" for method, why in failures.items()]
    rows = analysis.held_out_rows + [
        {"method": method, "converged": False, "failure": why} for method, why in failures.items()
    ]
    by_fold = [
        vars(score) | {"method": method, "fold": fold}
        for method, own in analysis.scores.items()
        for fold, score in enumerate(own, 1)
    ]
    comparison = pd.DataFrame([{"dataset": job.settings["name"]} | row for row in rows], columns=_COMPARISON)
    texts = output_texts(analysis, [*TABLES, MODEL, PAGE])
    texts |= {"comparison.csv": csv_text(comparison), "folds.csv": csv_text(pd.DataFrame(by_fold, columns=_FOLDS))}
    job.write(texts | {"warnings.txt": "".join(f"{text}\n" for text in warnings)})


def load_analysis(job: Job) -> tuple[Analysis, dict[str, str]]:
    """Put the stages' results together. The second result says why any of the compared methods failed."""
    settings, request = job.settings, _request(job)
    folds = Inputs(replace(job, batch=ALL_ROWS, settings=settings | {"given_clusters": True})).folds(0)
    bayes, stability = request.bayes, [request.stability.last_stage()] if request.stability else []
    for stage in (*bayes.associations_stage().lineage(), bayes.panel_stage(request.panel), *stability):
        folds.finished[stage.identity] = job.only(stage.name, stage.result_class)

    planned = request.outer_folds
    count = planned and len(outer_splits(folds.data, planned, request.seed))  # There may be fewer sites than that.
    scores, failures = {}, {}
    for place, method in enumerate(settings["compared"]):
        outcomes = [load(path, FoldScore)[0] for path in job.inputs["score"][place * planned :][:count]]
        if failure := max(one.failure for one in outcomes):
            failures[method] = failure
        else:
            scores[method] = [one.value for one in outcomes if one.value]
    of_models = [value for path in job.inputs.get("trial", [])[:count] if (value := load(path, ModelScores)[0].value)]
    source = Source.from_json(job.arrays("table")["description"].item())
    return Analysis(source, request, folds, Models(folds, request, of_models, scores)), failures


def _request(job: Job) -> Request:
    settings, dataset = job.settings, job.settings["dataset"]
    bayes, stability = findings_method(dataset), None
    if dataset["stability"]:
        stability = StabilitySelection(StabilitySettings(**dataset["methods"]["stability"]["settings"]))
    counts = settings["seed"], settings["folds"], dataset["outer_folds"], dataset["panel"]
    return Request(bayes, bayes.after is None, stability, *counts, **model_names(dataset))
