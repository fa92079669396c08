"""Stage 4: weigh the evidence for each column and cluster, and report the sets that stand out from the background."""

import numpy as np

from aclasso.posterior.chains import Chains
from aclasso.posterior.prior import PREDICTOR_PER_LATENT, Prior
from aclasso.posterior.sets import Candidate, Presence, best_of_the_rest, candidates, choose
from aclasso.posterior.space import Space
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import units
from aclasso.solver.sample import Sample
from aclasso.stages.components import average_clusters
from aclasso.stages.independent import Independent, independent_rows
from aclasso.stages.results import Expansion, Selection
from aclasso.stages.settings import BayesSettings, first_rho
from aclasso.stages.weighing import Weighing
from aclasso.support.arrays import Array
from aclasso.support.checks import renumber

PRIOR = Prior()
_MOST_COLUMNS = 1500  # that may carry an effect of their own; the prior and the dense term count them all
_LARGEST_BASIS = 2000  # of the dense term, whose cost grows with the cube of the table's shorter side
_STAND_IN = 0.5  # the least correlation between a set's first member and another
_CHAINS, _BURN_IN, _FIRST_SWEEPS = 4, 60, 150
_AGREEMENT = 0.04  # the Monte Carlo standard error of each probability, at which the chains stop
_POSTERIOR_SHARE = 0.6  # of the prediction; the penalised fit has the rest


def weigh(folds: Folds, settings: BayesSettings, selection: Selection, expansion: Expansion | None = None) -> Weighing:
    penalised, p = selection.model, folds.data.X.shape[1]
    *streams, sampling = np.random.default_rng(folds.seed).spawn(_CHAINS + 1)
    data = _affordable(folds.training, sampling)
    rows = independent_rows(data, penalised.coef)
    rho = first_rho(settings.rho)
    rank = np.zeros(p)
    if expansion is not None:
        rho = expansion.rho[0]
        rank = 1.0 * (expansion.partner[0] >= 0) + (expansion.partner[0] == np.arange(p))
    space = _space(rows, data.clusters, rank, rho)
    if space is None:
        return Weighing.of_nothing(penalised.coef, penalised.intercept, selection.worst_gap)

    chains = Chains(space, rows.latent, streams, folds.map)
    chains.burn_in(_BURN_IN)
    while True:
        chains.extend(min(max(chains.sweeps // 2, _FIRST_SWEEPS), settings.max_sweeps - chains.sweeps))
        presence = Presence(chains.credited())
        options = candidates(presence, lambda some, others: _are_neighbours(rows.sample, data.clusters, some, others))
        findings = choose(options, settings.fdr)
        sets = findings + best_of_the_rest(options, findings)
        error = max((presence.standard_error(one.members, 2 * _CHAINS) for one in sets), default=0.0)
        if error <= _AGREEMENT or chains.sweeps >= settings.max_sweeps:
            break

    coef, intercept = penalised.coef, penalised.intercept
    if len(data.y) == len(folds.views[0]) and not rows.is_whitened and data.family.name in PREDICTOR_PER_LATENT:
        mean = chains.linear_predictor(PREDICTOR_PER_LATENT[data.family.name])
        coef = coef + _POSTERIOR_SHARE * (mean.dense(p)[0] - coef)
        intercept = intercept + _POSTERIOR_SHARE * (mean.intercept(0) - intercept)
    inclusion = np.zeros(p)
    own, dense, noise = chains.variance_shares()
    inclusion[presence.columns] = presence.inclusion
    return Weighing(
        members=np.concatenate([np.empty(0, int), *(one.members for one in sets)]),
        sizes=np.array([len(one.members) for one in sets], int),
        probabilities=np.array([one.probability for one in sets]),
        n_findings=len(findings),
        inclusion=inclusion,
        effects=_effects(rows.sample, chains.effects(), sets),
        coef=coef,
        intercept=intercept,
        explained_share=float(1 - noise),
        diffuse_share=float(dense / (own + dense)) if own + dense else 0.0,
        monte_carlo_error=error,
        sweeps=_CHAINS * chains.sweeps,
        rows_left_out=len(folds.views[0]) - len(data.y),
        worst_gap=selection.worst_gap,
    )


def _affordable(data: Data, rng: np.random.Generator) -> Data:
    """A table that is huge both ways is weighed on a random part of its subjects, which only costs power."""
    if min(data.X.shape) <= _LARGEST_BASIS:
        return data
    subjects = units(data)[0]
    order = rng.permutation(subjects.max() + 1)
    taken = order[: max(np.searchsorted(np.cumsum(np.bincount(subjects)[order]), _LARGEST_BASIS, "right"), 1)]
    return data.rows(np.flatnonzero(np.isin(subjects, taken)))


def _space(rows: Independent, given: Array | None, rank: Array, rho: float) -> Space | None:
    """None if the covariates leave nothing to explain, or nothing to explain it with."""
    sample, response = rows.sample, rows.latent.start
    columns = np.flatnonzero(sample.penalized)
    free = sample.unpenalized
    residuals = response - response @ free.T @ free
    if not len(columns) or sample.n_rows < len(free) + 2 or np.sum(residuals**2) <= 1e-24 * np.sum(response**2):
        return None
    if len(columns) > _MOST_COLUMNS:  # the screened, then their partners, then those most correlated with the response
        marginal = np.linalg.norm(sample.design.correlate(residuals), axis=0)[columns]
        columns = np.sort(columns[np.lexsort((-marginal, -rank[columns]))[:_MOST_COLUMNS]])
    labels = average_clusters(sample.design, columns, rho) if given is None else given[columns]
    prior = PRIOR.for_limits(sample.n_rows) if rows.latent.is_scale_free else PRIOR
    space = Space(sample, columns, renumber(labels), prior)
    return space if len(space.eigenvalues) else None


def _are_neighbours(sample: Sample, clusters: Array | None, some: Array, others: Array) -> Array:
    correlated = np.abs(sample.design.take(some) @ sample.design.take(others).T) >= _STAND_IN
    return correlated if clusters is None else correlated | (clusters[some, None] == clusters[others])


def _effects(sample: Sample, coefs: Array, sets: list[Candidate]) -> Array:
    effects = np.zeros((len(sets), len(coefs)))
    for effect, one in zip(effects, sets, strict=True):
        Z = sample.design.take(one.members)
        effect[:] = coefs[:, one.members] @ Z @ Z[0]
    return effects
