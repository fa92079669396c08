"""A whole analysis in one process, for `aclasso fit`. The workflow runs the same stages as separate jobs."""

from collections.abc import Callable

from aclasso.evaluation.fold_score import FoldScore, score_method
from aclasso.evaluation.models import Models
from aclasso.evaluation.outer_folds import ModelScores, score_models
from aclasso.evaluation.request import Request
from aclasso.report.analysis import Analysis
from aclasso.samples.data import Data
from aclasso.samples.outer_fold import OuterFold
from aclasso.samples.source import Source
from aclasso.samples.splits import Split
from aclasso.support.threads import one_blas_thread, parallel_map

_LARGEST_COPIED = 10**7  # cells


def analyse(source: Source, data: Data, request: Request, n_jobs: int, step_done: Callable[[], object]) -> Analysis:
    """Fit the models to all rows, and then judge them and the Lasso on the outer folds.

    `step_done` is called after each of the three steps on all rows, and after each outer fold.
    """
    # Threads do more for whole outer folds, but each of those has its own copy of the rows.
    outer_jobs, inner_jobs = (n_jobs, None) if data.X.size < _LARGEST_COPIED else (None, n_jobs)
    lasso = request.bayes.penalised.lasso

    def score_fold(split: Split) -> tuple[ModelScores, FoldScore]:
        fold = OuterFold(data, split)
        inner = fold.inner_folds(request.folds, request.seed, inner_jobs, "--folds")
        of_models = score_models(fold, inner, request.bayes, request.panel)
        of_lasso = score_method(fold, lasso, lasso.last_stage().result(inner))
        step_done()
        return of_models, of_lasso

    with one_blas_thread():
        splits = [split for repeat in request.outer_splits(data) for split in repeat]
        folds = OuterFold(data).inner_folds(request.folds, request.seed, n_jobs, "--folds")
        request.bayes.run(folds, step_done)  # This comes first, so that a fault of the table is told as the table's.
        scored = parallel_map(score_fold, splits, n_jobs=outer_jobs)
        of_models = [models for models, _ in scored]
        default = [one.bayes if request.stores_bayes else one.penalised for one in of_models]
        scores = {"aclasso": default, "lasso": [of_lasso for _, of_lasso in scored]} if scored else {}
        return Analysis(source, request, folds, Models(folds, request, of_models, scores))
