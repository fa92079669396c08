from dataclasses import replace

import pandas as pd

from aclasso.analysis.analysis import Analysis, Request
from aclasso.analysis.held_out import FoldScore
from aclasso.analysis.outputs import write_outputs
from aclasso.analysis.source import Source
from aclasso.methods.stability import StabilitySelection
from aclasso.pipeline.batches import ALL_ROWS, fold_batches
from aclasso.pipeline.jobs.inputs import Inputs
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.plan import findings_method
from aclasso.stages.settings import StabilitySettings
from aclasso.support.files import write_text
from aclasso.tables.write import write_csv

_COMPARISON = ["dataset", "method", "error", "standard_error", "misclassified", "n_selected", "converged", "failure"]
_OF_A_FOLD = ["weight", "error", "null_error", "misclassified", "n_selected", "converged"]


def run(job: Job) -> None:
    options, dataset = job.options, job.options["dataset"]
    analysis, failures = _analysis(job), {}
    for method in options["compared"]:
        outcomes = [job.outcomes(f"{method} {batch}", FoldScore)[0] for batch in fold_batches(dataset["outer_folds"])]
        if failure := max(one.failure for one in outcomes):
            failures[method] = failure
        else:
            analysis.scores[method] = [one.value for one in outcomes if one.value]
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
    folds = [
        vars(score) | {"method": method, "fold": fold}
        for method, scores in analysis.scores.items()
        for fold, score in enumerate(scores, 1)
    ]
    write_csv(pd.DataFrame(folds, columns=["method", "fold", *_OF_A_FOLD]), folder / "folds.csv")


def _analysis(job: Job) -> Analysis:
    options, dataset = job.options, job.options["dataset"]
    bayes = findings_method(dataset)
    stability = StabilitySelection(StabilitySettings(**dataset["methods"]["stability"]["settings"]))
    folds = Inputs(replace(job, batch=ALL_ROWS, options=options | {"given_clusters": True})).folds(0)
    for stage in (*bayes.associations_stage().lineage(), stability.last_stage()):
        if stage.name in job.inputs:
            folds.finished[stage.identity] = job.only(stage.name, stage.result_class)
    counts = (options["seed"], options["folds"], dataset["outer_folds"])
    stores_bayes = bayes.after is None
    request = Request(bayes, stores_bayes, stability if dataset["stability"] else None, *counts)
    return Analysis(Source.from_json(job.arrays("table")["description"].item()), request, folds)
