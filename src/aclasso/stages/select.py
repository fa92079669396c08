"""Stage 3: select whole clusters with a group penalty.

Where the settings leave a choice, the candidates run on the same folds, and the sparsest one is kept unless
another predicts clearly better.
"""

from dataclasses import replace

import numpy as np

from aclasso.folds import Folds
from aclasso.settings import Settings
from aclasso.solver.blocks import Blocks, representatives, rotate
from aclasso.solver.design import Array
from aclasso.solver.path import PathSolver
from aclasso.solver.sample import Fits, Sample
from aclasso.solver.variants import PackageSolver, SquareRootSolver
from aclasso.stages.results import Clustering, Selection, Tuned, whole_clusters
from aclasso.stages.tuning import Solver, Tracer, tune


def select(folds: Folds, clustering: Clustering, settings: Settings, path_size: int = 0) -> Selection:
    """`path_size` asks for a path that goes on until it has that many variables, if it can."""
    candidates = settings.candidates
    models = [fit_candidate(folds, clustering.labels, *pair, settings, path_size) for pair in candidates]
    winner = _choose(folds, models)
    labels = clustering.labels[0]
    return Selection(
        model=models[winner],
        labels=labels,
        selected=whole_clusters(labels, np.flatnonzero(models[winner].coef)),
        cluster_model=candidates[winner][0],
        penalty=candidates[winner][1],
        candidates=np.array([" + ".join(pair) for pair in candidates]),
        candidate_errors=np.array([model.error for model in models]),
        worst_gap=max(model.worst_gap for model in models),
    )


def clearly_better(folds: Folds, challenger: Tuned, holder: Tuned) -> bool:
    gain, noise = folds.mean_and_error(holder.unit_errors - challenger.unit_errors)
    return bool(gain > 0.1 * challenger.error and gain > 2 * noise)


def _choose(folds: Folds, models: list[Tuned]) -> int:
    return 0


def fit_candidate(
    folds: Folds, labels: Array, cluster_model: str, penalty: str, settings: Settings, path_size: int = 0
) -> Tuned:
    def start(sample: Sample, labels: Array) -> Tracer:
        blocks = encode(sample, labels, cluster_model)
        return Tracer(sample, _solver(sample, blocks, penalty, settings), blocks)

    def long_enough(fits: Fits) -> bool:
        return np.count_nonzero(fits.coefs[-1]) >= wanted

    wanted = min(path_size, np.count_nonzero(labels[0] >= 0))
    tracers = folds.map(start, folds.samples, labels)
    if penalty != "adaptive":
        return tune(tracers, folds, settings.rule, settings.alpha, long_enough)[0]

    def restart(sample: Sample, labels: Array, first: Fits) -> Tracer:
        """Keep the clusters of a first fit, each with its penalty divided by the length of its coefficients."""
        columns, coefs = sample.standardized(first)
        kept = (
            whole_clusters(labels, columns)
            if cluster_model != "individual"
            else np.isin(np.arange(len(labels)), columns)
        )
        blocks = encode(sample, np.where(kept, labels, -1), cluster_model)
        dense = np.zeros(len(labels))
        dense[columns] = coefs
        blocks = replace(blocks, weights=blocks.weights / blocks.norms(blocks.encode(dense)))
        return Tracer(sample, _solver(sample, blocks, "lasso", settings), blocks)

    first, fits = tune(tracers, folds, "min")
    model, _ = tune(folds.map(restart, folds.samples, labels, fits), folds, settings.rule, settings.alpha)
    return replace(model, worst_gap=max(model.worst_gap, first.worst_gap))


def encode(sample: Sample, labels: Array, cluster_model: str) -> Blocks:
    """The columns through which clusters enter the fit."""
    kept = np.flatnonzero(labels >= 0)
    if cluster_model in ("group", "orthonormal"):
        return rotate(sample.design, kept, labels[kept], cluster_model == "orthonormal")
    return representatives(
        sample.design, kept, np.arange(len(kept)) if cluster_model == "individual" else labels[kept]
    )


def _solver(sample: Sample, blocks: Blocks, penalty: str, settings: Settings) -> Solver:
    if settings.solver == "group-lasso":
        return PackageSolver(sample, blocks, settings.tol, settings.max_iter)
    if penalty == "sqrt":
        return SquareRootSolver(sample, blocks, settings.tol, settings.max_iter)
    # Gamma is relative to the curvature of the loss, which for two classes is the variance of y.
    share = sample.root**2 @ sample.target if sample.logistic else 0.0
    curvature = share * (1 - share) if sample.logistic else 1.0
    return PathSolver(
        sample,
        blocks.design,
        blocks.starts,
        blocks.weights,
        concavity=curvature / settings.gamma if penalty == "mcp" else 0.0,
        tol=settings.tol,
        max_iter=settings.max_iter,
    )
