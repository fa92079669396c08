"""Turn finished chains into a `Findings`. The stage `weigh` calls this once the chains agree."""

from dataclasses import replace

import numpy as np

from aclasso.findings import groups
from aclasso.findings.caveats import caveats
from aclasso.findings.chains import Agreed, Chains
from aclasso.findings.effects import estimate, own_spreads, posterior_means
from aclasso.findings.misfits import outlier_probabilities
from aclasso.findings.posterior import Posterior
from aclasso.findings.power import detectable_effect
from aclasso.findings.result import Findings
from aclasso.findings.scale import piles
from aclasso.support.progress import now_doing


def summarise(blank: Findings, posterior: Posterior, chains: Chains, agreed: Agreed, fdr: float) -> Findings:
    """Return `blank` with the sets, their effects and caveats, and what was learnt about the rows filled in."""
    rows, sets, scale = posterior.rows, agreed.findings + agreed.leads, posterior.scale
    now_doing("estimating the effects")
    own, dense, _ = chains.variance_shares()
    unadjusted = groups.indicators(rows, posterior.groups) if posterior.role_of_groups == "classes" else None
    doubts = caveats(chains, agreed.findings, unadjusted)
    sizes = estimate(rows, chains, agreed)
    findings = replace(
        blank,
        members=np.concatenate([blank.members, *(one.members for one in sets)]),
        sizes=np.array([len(one.members) for one in sets], int),
        probabilities=np.array([one.probability for one in sets]),
        n_findings=len(agreed.findings),
        inclusion=np.bincount(agreed.presence.columns, agreed.presence.inclusion, len(blank.inclusion)),
        effects=posterior_means(rows.sample, chains.effects(), sets),
        estimates=sizes.values,
        estimate_errors=sizes.errors,
        own_spreads=own_spreads(chains, agreed),
        detectable=np.nan if agreed.findings else detectable_effect(chains, fdr),
        decisive_rows=rows.in_table(doubts.decisive_rows),
        needs_groups=doubts.needs_groups,
        needs_independence=np.zeros(len(agreed.findings), bool),
        outlier_probabilities=rows.for_table(outlier_probabilities(chains, agreed), 0.0),
        groups=rows.for_table(posterior.groups, -1),
        role_of_groups=posterior.role_of_groups,
        hidden_covariates=posterior.basis.hidden_covariates,
        is_full=chains.is_full,
        diffuse_share=float(dense / (own + dense)) if own + dense else 0.0,
        monte_carlo_error=agreed.monte_carlo_error,
        sweeps=len(chains.chains) * chains.sweeps,
    )
    if not rows.data.family.is_measurement:
        return findings
    expected = rows.for_table(scale.undo(chains.expected() + scale.centre(rows.data.y)), np.nan)
    rivals = np.array([one.name for one in posterior.rival_scales], str)
    return replace(
        findings,
        rival_scales=rivals,
        scale=scale.name,
        origin=scale.origin,
        piles=np.array(piles(rows.data.y)),
        expected=expected,
    )
