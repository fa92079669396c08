"""Find the findings that rest on a few rows, or only on what sets the groups of rows apart.

`summary` calls this after the sampling. Each finding is judged by its first member, given those of the others.
"""

from typing import NamedTuple

import numpy as np

from aclasso.findings import prior
from aclasso.findings.chains import Chains
from aclasso.findings.precision import Precision
from aclasso.findings.sets import Candidate
from aclasso.support.arrays import Array


class Caveats(NamedTuple):
    """The reasons to doubt each finding."""

    decisive_rows: Array  # findings × FEW_ROWS: those without which there is no evidence, or -1
    needs_groups: Array  # for each finding


def caveats(chains: Chains, findings: list[Candidate], groups: Array | None) -> Caveats:
    """Check whether each finding's evidence goes without a few rows, or within the groups.

    `groups` has the indicators of groups that the chains were not adjusted for.
    """
    found = Caveats(np.full((len(findings), prior.FEW_ROWS), -1), np.zeros(len(findings), bool))
    if not findings:
        return found
    outliers = np.flatnonzero(chains.outlier_probabilities() > prior.LIKELY_OUTLIER)
    firsts = np.array([one.members[0] for one in findings])
    Z, columns = chains.rows.sample.design.take(firsts), np.asarray(chains.rows.data.X[:, firsts], float).T
    background, response = Precision.of_background(chains).without_rows(outliers), chains.latent.start
    for k, column in enumerate(columns - columns.mean(axis=1, keepdims=True)):
        others = background.given(np.delete(Z, k, axis=0))
        decisive = _decisive_rows(others, column, response)
        found.decisive_rows[k, : len(decisive)] = decisive
        if groups is not None:
            within = others.given(groups)
            found.needs_groups[k] = _evidence(*_products(within, column, response), within.degrees) < prior.NO_EVIDENCE
    return found


def _decisive_rows(precision: Precision, column: Array, response: Array) -> list[int]:
    """Return up to `FEW_ROWS` rows without which a column has no evidence, or none if there are no such rows.

    The search is greedy: each step removes the row whose loss lowers the evidence most.
    """
    whole, gone = _evidence(*_products(precision, column, response), precision.degrees), list[int]()
    for _ in range(prior.FEW_ROWS):
        information, score, square = _products(precision, column, response)
        diagonal, pull, errors = precision.diagonal(), precision.times(column), precision.times(response)
        left = _evidence(
            np.where(pull**2 / diagonal < 0.999999 * information, information - pull**2 / diagonal, np.inf),
            score[:, None] - pull * errors / diagonal,
            square - np.sum(errors**2, axis=0) / diagonal,
            precision.degrees - 1,
        )
        gone.append(int(left.argmin()))
        if left.min() < min(prior.NO_EVIDENCE, whole / 2):
            return gone
        precision = precision.without_rows(np.array(gone[-1:]))
    return []


def _products(precision: Precision, column: Array, response: Array) -> tuple[Array, Array, Array]:
    """Return the information xᵀQx, the score yᵀQx and the square yᵀQy, for column x, response y and precision Q."""
    pull = precision.times(column)
    return np.array(pull @ column), response @ pull, np.array(precision.square(response))


def _evidence(information: Array, score: Array, square: Array, degrees: int) -> Array:
    """Return the z-score of a column, over all outputs."""
    explained = np.sum(score**2, axis=0) / np.maximum(information, 1e-300)
    return np.sqrt(max(degrees - 1, 0) * len(score) * explained / np.maximum(square - explained, 1e-12))
