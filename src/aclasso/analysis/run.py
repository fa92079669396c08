"""A whole analysis in one process. The workflow runs the same stages as separate jobs."""

from collections.abc import Callable

from aclasso.analysis.analysis import Analysis, Request
from aclasso.analysis.held_out import FoldScore, judge
from aclasso.analysis.source import Source
from aclasso.analysis.trial import Trial, try_models
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import Split, outer_splits, split_rows
from aclasso.samples.transform_choice import with_chosen_transform
from aclasso.support.threads import one_blas_thread, parallel_map

_LARGEST_COPIED = 10**7  # cells


def analyse(source: Source, data: Data, request: Request, n_jobs: int, step_done: Callable[[], object]) -> Analysis:
    """`step_done` is called after each of the three steps on all rows, and after each outer fold."""
    # Threads do more for whole outer folds, but each of those has its own copy of the rows.
    outer_jobs, inner_jobs = (n_jobs, None) if data.X.size < _LARGEST_COPIED else (None, n_jobs)

    def folds_of(part: Data, n_jobs: int | None, is_outer: bool) -> Folds:
        splits = split_rows(part, request.folds, request.seed, "--folds")
        return Folds.cross_validation(
            with_chosen_transform(part), splits, n_jobs=n_jobs, seed=request.seed, only_predicts=is_outer
        )

    def judge_fold(split: Split) -> tuple[Trial, FoldScore]:
        folds, test, lasso = (
            folds_of(data.rows(split[0]), inner_jobs, True),
            data.rows(split[1]),
            request.bayes.penalised.lasso,
        )
        scores = (
            try_models(request.bayes, request.panel, folds, test),
            judge(lasso.fit(folds), lasso.tol, folds.data, test),
        )
        step_done()
        return scores

    with one_blas_thread():
        outer = outer_splits(data, request.outer_folds, request.seed) if request.outer_folds else []
        folds = folds_of(data, n_jobs, False)
        request.bayes.run(folds, step_done)  # first, so that a fault of the table is told as the table's
        judged = parallel_map(judge_fold, outer, n_jobs=outer_jobs)
        trials = [trial for trial, _ in judged]
        own = [trial.bayes if request.stores_bayes else trial.acl for trial in trials]
        scores = {"aclasso": own, "lasso": [lasso for _, lasso in judged]} if judged else {}
        return Analysis(source, request, folds, trials, scores)
