"""Stage 4: weigh the evidence for each column and cluster, and report the sets that stand out from the background."""

import numpy as np

from aclasso.findings import prior
from aclasso.findings.chains import Chains
from aclasso.findings.columns import columns_with_effects, prior_chances, whole_labels
from aclasso.findings.effects import log_ratios, posterior_means
from aclasso.findings.result import Findings
from aclasso.findings.rows import Rows, affordable
from aclasso.findings.space import Space
from aclasso.samples.folds import Folds
from aclasso.stages.components import average_clusters
from aclasso.stages.results import Expansion, Selection
from aclasso.stages.settings import BayesSettings, first_rho
from aclasso.support.checks import renumber


def weigh(folds: Folds, settings: BayesSettings, selection: Selection, expansion: Expansion | None = None) -> Findings:
    penalised, family, p = selection.model, folds.data.family, folds.data.X.shape[1]
    *streams, sampling = np.random.default_rng(folds.seed).spawn(prior.CHAINS + 1)
    data = affordable(folds.training, sampling)
    rows = Rows(data, penalised.coef)
    rho, rank = first_rho(settings.rho), np.zeros(p)
    if expansion is not None:  # the screened columns come first, and then their partners
        rho, rank = expansion.rho[0], 1.0 * (expansion.partner[0] >= 0) + (expansion.partner[0] == np.arange(p))
    nothing = Findings(np.zeros(p), penalised.coef, penalised.intercept, selection.worst_gap)
    chances = prior_chances(rows.sample, data.prior_weights)
    if not len(columns := columns_with_effects(rows, chances, rank)):
        return nothing
    if data.clusters is None:
        labels = whole_labels(rows.sample, columns, renumber(average_clusters(rows.sample.design, columns, rho)), rho)
    else:
        labels = np.pad(data.clusters, (0, len(chances) - p))  # a random intercept adds a covariate
    beliefs = prior.Prior().for_limits(rows.sample.n_rows) if rows.latent.is_scale_free else prior.Prior()
    space = Space(rows.sample, columns, labels, chances, beliefs)
    if not len(space.eigenvalues):
        return nothing

    chains = Chains(space, rows, streams, folds.map)
    agreed = chains.run_until_agreed(settings.fdr, settings.max_sweeps, data.clusters)
    sets = agreed.findings + agreed.leads
    coef, intercept = penalised.coef, penalised.intercept
    if len(data.y) == len(folds.views[0]) and not rows.correlation and not family.has_log_link:
        mean = chains.linear_predictor(1.0 if family.is_measurement else family.latent_unit * prior.LATENT_SHRINKAGE)
        coef = coef + prior.POSTERIOR_SHARE * (mean.dense(p)[0] - coef)
        intercept = intercept + prior.POSTERIOR_SHARE * (mean.intercept(0) - intercept)
    own, dense, _ = chains.variance_shares()
    ratios = np.empty((2, 0, 1)) if family.is_measurement or not agreed.findings else log_ratios(rows, chains, agreed)
    return Findings(
        members=np.concatenate([np.empty(0, int), *(one.members for one in sets)]),
        sizes=np.array([len(one.members) for one in sets], int),
        probabilities=np.array([one.probability for one in sets]),
        n_findings=len(agreed.findings),
        inclusion=np.bincount(agreed.presence.columns, agreed.presence.inclusion, p),
        effects=posterior_means(rows.sample, chains.effects(), sets),
        estimates=ratios[0],
        estimate_errors=ratios[1],
        is_full=chains.is_full,
        coef=coef,
        intercept=intercept,
        diffuse_share=float(dense / (own + dense)) if own + dense else 0.0,
        monte_carlo_error=agreed.monte_carlo_error,
        sweeps=prior.CHAINS * chains.sweeps,
        rows_left_out=len(folds.views[0]) - len(data.y),
        worst_gap=selection.worst_gap,
    )
