"""Stage 3: select whole clusters with a group penalty.

It follows `cluster`, and ends Adaptive Cluster Lasso. Where the options leave a choice of model, `tuning/auto.py` makes
it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from aclasso.samples.folds import Folds
from aclasso.solver.blocks import Blocks, representatives, rotate, singletons
from aclasso.solver.path import PathSolver
from aclasso.solver.sample import Fits, Sample
from aclasso.solver.variants import PackageSolver, SquareRootSolver
from aclasso.stages.results import Clustering, Selection
from aclasso.support.arrays import Array, in_use
from aclasso.tuning.auto import are_distinct, candidates, choose_model
from aclasso.tuning.ebic import choose_by_ebic
from aclasso.tuning.grid_search import SamplePath, Solver, tune
from aclasso.tuning.options import ClusterOptions
from aclasso.tuning.tuned import Tuned, whole_clusters


def select(folds: Folds, options: ClusterOptions, clustering: Clustering) -> Selection:
    """Tune each candidate pair of cluster model and penalty, and return the one that is chosen."""
    options.check_family(folds.data.family)
    fitter = _Fitter(folds, clustering.labels, options)
    labels = clustering.labels[0]
    distinct = fitter.distinct
    pairs = candidates(options, distinct, folds.data.family)
    models = [fitter.fit(*pair) for pair in pairs]
    winner = choose_model(folds, models, distinct)
    return Selection(
        model=models[winner],
        labels=labels,
        selected=whole_clusters(labels, np.flatnonzero(in_use(models[winner].coef))),
        cluster_model=pairs[winner][0],
        penalty=pairs[winner][1],
        candidates=np.array([" + ".join(pair) for pair in pairs]),
        candidate_errors=np.array([model.error for model in models]),
        worst_gap=max(model.worst_gap for model in models),
    )


class _Fitter:
    """A tuner of candidates on the same folds, which does the work that they share once."""

    def __init__(self, folds: Folds, labels: Array, options: ClusterOptions) -> None:
        self.folds, self.labels, self.options = folds, labels, options
        self.path_size = min(folds.path_size, int(np.count_nonzero(labels[0] >= 0)))
        self._blocks: dict[str, list[Blocks]] = {}
        self._lassos: dict[tuple[str, float | None, str], tuple[Tuned, list[Fits]]] = {}
        has_choice = options.cluster_model not in ("group", "orthonormal")
        self.distinct = has_choice and are_distinct(self.encoded("representative")[0])

    def fit(self, cluster_model: str, penalty: str) -> Tuned:
        """Tune one candidate. The adaptive penalty takes its weights from a tuned Lasso on the same columns."""
        alpha, rule = self.options.alpha, self.options.rule
        if penalty == "lasso":
            return self._lasso(cluster_model, alpha)[0]
        if penalty != "adaptive":
            return self._tune(cluster_model, self.encoded(cluster_model), penalty, alpha, self.path_size, rule)[0]
        first, fits = self._lasso(cluster_model, None, is_last=False)
        blocks = [
            blocks.reweighted(*sample.standardized(fit))
            for blocks, sample, fit in zip(self.encoded(cluster_model), self.folds.samples, fits, strict=True)
        ]
        size = min(self.path_size, len(blocks[0].columns))
        model = self._tune(cluster_model, blocks, "adaptive", alpha, size, rule)[0]
        return replace(model, worst_gap=max(model.worst_gap, first.worst_gap))

    def encoded(self, cluster_model: str) -> list[Blocks]:
        """Return the columns of this cluster model, for each training set that will be fitted."""
        if cluster_model not in self._blocks:
            needs_folds = self.options.rule != "ebic" or self.options.penalty == "adaptive"
            samples = self.folds.samples[: None if needs_folds else 1]
            self._blocks[cluster_model] = self.folds.map(
                _encode, samples, self.labels[: len(samples)], [cluster_model] * len(samples)
            )
        return self._blocks[cluster_model]

    def _lasso(self, cluster_model: str, alpha: float | None, is_last: bool = True) -> tuple[Tuned, list[Fits]]:
        """Tune the (group) Lasso, or return it if that has been done.

        One that is not `is_last` gives the weights of the adaptive Lasso. It is tuned to predict, whatever chooses in
        the end.
        """
        rule = self.options.rule if is_last else self.options.earlier_rule
        if (key := (cluster_model, alpha, rule)) not in self._lassos:
            self._lassos[key] = self._tune(
                cluster_model, self.encoded(cluster_model), "lasso", alpha, self.path_size, rule
            )
        return self._lassos[key]

    def _tune(
        self, cluster_model: str, blocks: list[Blocks], penalty: str, alpha: float | None, size: int, rule: str
    ) -> tuple[Tuned, list[Fits]]:
        """Choose alpha by `rule`, on a path that is to reach `size` columns in its selected clusters.

        Return the tuned path and each training set's fit. Under "ebic" that list of fits is empty.
        """

        def start(sample: Sample, blocks: Blocks) -> SamplePath:
            return SamplePath(sample, _solver(sample, blocks, penalty, self.options), blocks)

        def has_members(count: int) -> Callable[[Fits], bool]:
            return lambda fits: bool(whole_clusters(self.labels[0], fits.used(-1)).sum() >= count)

        long_enough, ranks_enough = has_members(size), has_members(min(self.folds.rank_size, len(blocks[0].columns)))
        if rule == "ebic":
            path = start(self.folds.samples[0], blocks[0])
            return choose_by_ebic(path, self.folds, cluster_model, self.labels[0], long_enough), []
        paths = self.folds.map(start, self.folds.samples, blocks)
        may_stop_early = penalty == "adaptive" or (self.distinct and cluster_model == "representative")
        return tune(paths, self.folds, rule, alpha, long_enough, may_stop_early, ranks_enough)


def _encode(sample: Sample, labels: Array, cluster_model: str) -> Blocks:
    """Return the columns through which the clusters enter the fit."""
    kept = np.flatnonzero(labels >= 0)
    if cluster_model == "individual":
        return singletons(sample.design, kept)
    if cluster_model == "representative":
        return representatives(sample.design, kept, labels[kept])
    return rotate(sample.design, kept, labels[kept], cluster_model == "orthonormal")


def _solver(sample: Sample, blocks: Blocks, penalty: str, options: ClusterOptions) -> Solver:
    if options.solver == "group-lasso":
        return PackageSolver(sample, blocks, options.tol, options.max_iter)
    if penalty == "sqrt":
        return SquareRootSolver(sample, blocks, options.tol, options.max_iter)
    curvature = sample.family.null_curvature(sample.target, sample.root**2)  # gamma is relative to it
    return PathSolver(
        sample,
        blocks.design,
        blocks.starts,
        blocks.weights,
        concavity=curvature / options.gamma if penalty == "mcp" else 0.0,
        tol=options.tol,
        max_iter=options.max_iter,
    )
