"""The associations as tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aclasso.associations.result import Associations
from aclasso.findings.result import Findings
from aclasso.report.wording import Words
from aclasso.support.arrays import Array


def association_table(
    found: Associations, findings: Findings, names: Sequence[str], words: Words, titles: Sequence[str] = ()
) -> dict[str, Any]:
    """One row for each variable that passes, with the finding that it is in, is beside, or is accounted for by."""
    passed, titles = found.passed, titles or findings.titles
    own, none = findings.labels[passed], findings.n_findings
    surest = np.full(len(found.findings), none)
    np.minimum.at(surest, found.clusters, np.where(own < 0, none, own))
    beside, accounting = surest[found.clusters], found.findings[found.clusters]
    cases = [own >= 0, beside < none, accounting >= 0]
    related = np.select(cases, [own, beside, accounting], -1)
    relations = np.select(cases, ["member", "same cluster", "accounted for"], "")
    return {
        "variable": [names[j] for j in passed],
        "cluster": [f"A{label + 1}" for label in found.clusters],
        "direction": [words.direction(found.correlations[j]) for j in passed],
        "q_value": found.q_values[passed],
        "p_value": found.p_values[passed],
        "correlation": signed_correlations(found)[passed],
        "finding": [titles[k] if k >= 0 else "" for k in related],
        "relation": relations.tolist(),
    }


def signed_correlations(found: Associations) -> Array:
    """Each column's correlation with the response. With several classes it is a vector's length, and has no sign."""
    correlations = found.correlations
    return correlations[:, 0] if correlations.shape[1] == 1 else np.linalg.norm(correlations, axis=1)
