"""Put the stages of a data set together, and write its page, its model and its tables.

The rule `analysis` runs this after all of the data set's fits and scores.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from aclasso.analysis.outputs import MODEL, PAGE, TABLES, output_texts
from aclasso.evaluation.fold_score import FoldScore
from aclasso.evaluation.models import Models
from aclasso.evaluation.outer_folds import ModelScores
from aclasso.evaluation.request import Request
from aclasso.methods.fit import ONLY_SELECTS
from aclasso.methods.stability import StabilitySelection
from aclasso.pipeline.cache.store import Outcome, load
from aclasso.pipeline.jobs.job import Job
from aclasso.pipeline.jobs.table_inputs import TableInputs
from aclasso.pipeline.plan.batches import ALL_ROWS
from aclasso.pipeline.plan.datasets import findings_method, model_names
from aclasso.plugins.remarks import joined, says_not_converged
from aclasso.report.analysis import Analysis
from aclasso.samples.source import Source
from aclasso.tables.write import csv_text
from aclasso.tuning.options import StabilityOptions

_COMPARISON = ["dataset", "method", "error", "standard_error", "misclassified", "n_selected", "converged", "failure"]
_FOLDS = ["method", "fold", "weight", "error", "null_error", "misclassified", "n_selected", "converged", "repeat"]


def run(job: Job) -> None:
    analysis, failures = load_analysis(job)
    warnings = [*analysis.source.warnings, *analysis.cautions]
    warnings += [f"{method} failed: {why}" for method, why in failures.items()]
    warnings += _about_own_code(job)
    rows = analysis.held_out_rows + [
        {"method": method, "converged": False, "failure": why} for method, why in failures.items()
    ]
    n_folds = analysis.held_out.folds.max() + 1 if analysis.held_out else 1
    by_fold = [
        vars(score) | {"method": method, "fold": k % n_folds + 1, "repeat": k // n_folds + 1}
        for method, own in analysis.scores.items()
        for k, score in enumerate(own)
    ]
    comparison = pd.DataFrame([{"dataset": job.settings["name"]} | row for row in rows], columns=_COMPARISON)
    texts = output_texts(analysis, [*TABLES, MODEL, PAGE])
    texts |= {"comparison.csv": csv_text(comparison), "folds.csv": csv_text(pd.DataFrame(by_fold, columns=_FOLDS))}
    job.write(texts | {"warnings.txt": "".join(f"{text}\n" for text in warnings)})


def _about_own_code(job: Job) -> Iterator[str]:
    """Yield what the compared methods warned of in the outer folds, and which of them only select."""
    paths, methods = job.inputs.get("score", []), job.settings["compared"]
    n_folds = len(paths) // max(len(methods), 1)
    for place, method in enumerate(methods):
        outcomes = [one for path in paths[place * n_folds :][:n_folds] for one in load(path, FoldScore)]
        if warnings := [one.warning for one in outcomes if one.warning]:
            yield f"{method} gave a warning in {len(warnings)} of {len(outcomes)} fits. {joined(warnings)}"
        if any(one.value and one.value.is_refit for one in outcomes):
            yield f"{method} {ONLY_SELECTS}"


def load_analysis(job: Job) -> tuple[Analysis, dict[str, str]]:
    """Put the stages' results together as an `Analysis`, and return it with the compared methods that failed.

    The second result has the reason for each failure, by the method's name.
    """
    settings, request = job.settings, _request(job)
    folds = TableInputs(replace(job, batch=ALL_ROWS, settings=settings | {"given_clusters": True})).folds(0)
    bayes, stability = request.bayes, [request.stability.last_stage()] if request.stability else []
    for stage in (*bayes.associations_stage().lineage(), bayes.panel_stage(request.panel), *stability):
        folds.finished[stage.identity] = job.only(stage.name, stage.result_class)

    planned = request.outer_folds
    count = planned and len(request.outer_splits(folds.data)[0])  # There may be fewer sites than folds.
    scores, failures = {}, {}
    for place, method in enumerate(settings["compared"]):
        outcomes = _by_repeat(job.inputs["score"][place * planned :][:count], FoldScore)
        if failure := max(one.failure for one in outcomes):
            failures[method] = failure
        else:
            scores[method] = [
                replace(one.value, converged=one.value.converged and not says_not_converged(one.warning))
                for one in outcomes
                if one.value
            ]
    of_models = [one.value for one in _by_repeat(job.inputs.get("trial", [])[:count], ModelScores) if one.value]
    source = Source.from_json(job.arrays("table")["description"].item())
    return Analysis(source, request, folds, Models(folds, request, of_models, scores)), failures


def _by_repeat(paths: list[Path], kind: type) -> list[Outcome[Any]]:
    """Load the outcomes of the outer folds, ordered by repeat and then by fold.

    Each file has one fold of every repeat.
    """
    return [one for repeat in zip(*(load(path, kind) for path in paths), strict=True) for one in repeat]


def _request(job: Job) -> Request:
    """Return the `Request` that `aclasso fit` would make for this data set."""
    settings, dataset = job.settings, job.settings["dataset"]
    bayes, stability = findings_method(dataset["methods"]), None
    if dataset["stability"] is not None:
        stability = StabilitySelection(StabilityOptions(**dataset["stability"]))
    options = {key: dataset.get(key) for key in ("outer_folds", "outer_repeats", "specificity", "panel")}
    options |= {key: settings[key] for key in ("seed", "folds")} | model_names(dataset["method"], dataset["methods"])
    return Request(bayes, bayes.after is None, stability, **options)
