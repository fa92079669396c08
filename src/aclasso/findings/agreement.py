"""Keep only the findings that do not depend on the luck of one run. The stage `weigh` starts the sampling here.

A set counts with its lowest probability: among the scales that fit about as well, and among the chains where those
disagree about it. The sets are grown anew on all draws together, so that they have the members that each run needs.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from aclasso.findings import prior
from aclasso.findings.chains import Agreed, Chains
from aclasso.findings.sets import Candidate, Presence, are_neighbours, best_of_the_rest, candidates, choose_findings
from aclasso.support.arrays import Array


def agreed_sets(runs: Sequence[Chains], fdr: float, max_sweeps: int, own_clusters: Array | None) -> Agreed:
    """Run the chains of each scale, and return the sets that all bear out. The first run is on the best scale."""
    each = [chains.run_until_agreed(fdr, max_sweeps, own_clusters) for chains in runs]
    error = max(one.monte_carlo_error for one in each)
    if len(runs) == 1 and error <= prior.AGREEMENT:
        return each[0]
    draws = [chains.credited() for chains in runs]
    slots, ends = max(one.shape[1] for one in draws), np.cumsum([len(one) for one in draws])
    presence = Presence(
        np.vstack([np.pad(one, ((0, 0), (0, slots - one.shape[1])), constant_values=-1) for one in draws])
    )

    def least(one: Candidate) -> Candidate:
        by_run = np.split(presence.holds(one.members), ends[:-1])
        return one._replace(probability=min(map(probability_in_all_chains, by_run)))

    options = list(map(least, candidates(presence, partial(are_neighbours, runs[0].rows.as_measured, own_clusters))))
    findings = choose_findings(options, fdr)
    leads = best_of_the_rest(options, findings)
    findings = [presence.likeliest_first(one) for one in findings]
    leads = [presence.likeliest_first(one) for one in leads]
    return Agreed(presence, findings, leads, error)


def probability_in_all_chains(holds: Array) -> float:
    """Return the share of the draws that hold a set, or the lowest share in any chain if the chains disagree."""
    halves = np.array([half.mean() for half in np.array_split(holds, 2 * prior.CHAINS)])
    if halves.std(ddof=1) / np.sqrt(len(halves)) <= prior.AGREEMENT:
        return float(holds.mean())
    return float(halves.reshape(prior.CHAINS, 2).mean(axis=1).min())
