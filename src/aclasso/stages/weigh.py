"""Stage 4: weigh the evidence for each column and cluster, and report the sets that stand out from the background.

It follows `select`. The posterior itself is in `findings/`, and this file runs its steps in order.
"""

from dataclasses import replace

import numpy as np

from aclasso.clustering.components import average_clusters
from aclasso.findings import prior
from aclasso.findings.agreement import agreed_sets
from aclasso.findings.basis import require_room
from aclasso.findings.columns import whole_labels
from aclasso.findings.posterior import Posterior
from aclasso.findings.prediction import blend, has_mean
from aclasso.findings.result import Findings
from aclasso.findings.rows import Rows
from aclasso.findings.summary import summarise
from aclasso.samples.folds import Folds
from aclasso.stages.results import Expansion, Selection
from aclasso.support.arrays import Array
from aclasso.support.checks import renumber
from aclasso.tuning.options import BayesOptions, first_rho


def weigh(folds: Folds, options: BayesOptions, selection: Selection, expansion: Expansion | None = None) -> Findings:
    """Return the findings on the final training set.

    If some rows may be twins, the evidence is weighed again with those as one subject. A finding of which no member is
    then found is marked in `needs_independence`.
    """
    data = folds.training
    require_room(*data.X.shape)
    findings = _weigh(Rows(data, selection.model.coef), folds, options, selection, expansion)
    if data.possible_subjects is None or not findings.n_findings:
        return findings
    # The penalised fit may have learnt the subjects by heart, and its residuals would then hide how alike twins are.
    of_findings = selection.model.coef * (findings.labels >= 0)
    rows = Rows(replace(data, subjects=data.possible_subjects), of_findings)
    grouped = _weigh(rows, folds, options, selection, expansion)
    is_gone = [(grouped.labels[members] < 0).all() for members in findings.sets[: findings.n_findings]]
    return replace(findings, needs_independence=np.array(is_gone))


def _weigh(
    rows: Rows, folds: Folds, options: BayesOptions, selection: Selection, expansion: Expansion | None
) -> Findings:
    """Sample the posterior on these rows, summarise it, and blend its predictions with the penalised fit's.

    If the folds only predict, no findings are made.
    """
    penalised, (n, p), data = selection.model, folds.training.X.shape, folds.training
    *streams, for_rival_scales = np.random.default_rng(folds.seed).spawn(prior.CHAINS + 1)
    rho, rank = first_rho(options.rho), np.zeros(p)
    if expansion is not None:  # the screened columns come first, and then their partners
        rho, rank = expansion.rho[0], 1.0 * (expansion.partner[0] >= 0) + (expansion.partner[0] == np.arange(p))

    def labels_of(columns: Array) -> Array:
        if data.clusters is not None:
            return np.pad(data.clusters, (0, len(rows.sample.penalized) - p))  # the rows may add covariates
        return whole_labels(rows.sample, columns, renumber(average_clusters(rows.sample.design, columns, rho)), rho)

    findings = Findings(np.zeros(p), penalised.coef, penalised.intercept, selection.worst_gap, folds.only_predicts)
    findings = replace(
        findings, outlier_probabilities=np.zeros(n), expected=np.full(n, np.nan), groups=np.zeros(n, int)
    )
    if folds.only_predicts and not has_mean(rows):
        return findings
    posterior = Posterior(rows, rank, labels_of, folds.map)
    if posterior.is_empty:
        return findings
    if folds.only_predicts:
        coef, intercept = blend(posterior, None, streams[:1], penalised.coef, penalised.intercept)
        return replace(findings, coef=coef, intercept=intercept)
    posterior.settle()
    chains, *on_rival_scales = posterior.runs(streams, for_rival_scales)
    agreed = agreed_sets([chains, *on_rival_scales], options.fdr, options.max_sweeps, data.clusters)
    findings = summarise(findings, posterior, chains, agreed, options.fdr)
    coef, intercept = blend(posterior, chains, streams[: prior.PREDICTION_CHAINS], penalised.coef, penalised.intercept)
    return replace(findings, coef=coef, intercept=intercept)
