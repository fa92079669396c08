"""A whole analysis in one process. The workflow runs the same stages as separate jobs."""

from collections.abc import Callable

from aclasso.analysis.analysis import Analysis, Request
from aclasso.analysis.held_out import FoldScore, judge
from aclasso.analysis.source import Source
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import Split, outer_splits, split_rows
from aclasso.support.threads import one_blas_thread, parallel_map

_LARGEST_COPIED = 10**7  # cells


def analyse(source: Source, data: Data, request: Request, n_jobs: int, step_done: Callable[[], object]) -> Analysis:
    """`step_done` is called after the analysis of all rows, and after each outer fold."""
    compared = {"aclasso": request.method, "lasso": request.bayes.penalised.lasso}
    # Threads do more for whole outer folds, but each of those has its own copy of the rows.
    outer_jobs, inner_jobs = (n_jobs, None) if data.X.size < _LARGEST_COPIED else (None, n_jobs)

    def folds_of(part: Data, n_jobs: int | None) -> Folds:
        splits = split_rows(part, request.folds, request.seed, "--folds")
        return Folds.cross_validation(part, splits, n_jobs=n_jobs, seed=request.seed)

    def judge_fold(split: Split) -> list[FoldScore]:
        training, test = map(data.rows, split)
        folds = folds_of(training, inner_jobs)
        scores = [judge(method.fit(folds), method.tol, training, test) for method in compared.values()]
        step_done()
        return scores

    with one_blas_thread():
        outer = outer_splits(data, request.outer_folds, request.seed) if request.outer_folds else []
        analysis = Analysis(source, request, folds_of(data, n_jobs))
        step_done()
        scores = parallel_map(judge_fold, outer, n_jobs=outer_jobs)
    analysis.scores |= dict(zip(compared, zip(*scores, strict=True), strict=False))
    return analysis
