"""Stage 5: test each column by itself, and group those that go with the response.

It follows `weigh`, and takes the response's scale from the findings. The tests themselves are in `associations/`.
"""

import numpy as np

from aclasso.associations.clusters import accounting_findings, leader_clusters
from aclasso.associations.result import Associations
from aclasso.associations.scores import ScoreTests
from aclasso.associations.sizes import Sizes
from aclasso.associations.tails import q_values
from aclasso.findings.result import Findings
from aclasso.findings.rows import merged
from aclasso.findings.scale import Scale
from aclasso.samples.folds import Folds
from aclasso.support.arrays import Array, chunks
from aclasso.tuning.options import BayesOptions

_CELLS = 2**18


def associate(folds: Folds, options: BayesOptions, findings: Findings) -> Associations:
    """Give each column a score test and a q-value, and describe those that pass at `options.fdr`.

    They are clustered and get effect sizes. Each cluster is traced to the finding that accounts for it, if one does.
    """
    data, p = merged(folds.training)[0], folds.data.X.shape[1]
    scale = Scale(findings.scale, findings.origin)
    scores = ScoreTests(data, scale)
    degrees = scores.degrees - findings.hidden_covariates
    p_value, q_value, correlations = np.ones(p), np.ones(p), np.zeros((p, len(scores.outputs)))
    is_tested = np.zeros(p, bool)

    def test(part: slice) -> None:
        columns = scores.columns(np.arange(p)[part])
        is_tested[part], correlations[part] = columns.any(axis=1), columns @ scores.outputs.T
        p_value[part] = scores.p_values(columns, degrees)

    def in_parts(which: Array) -> Array:
        """Return these columns as the tests see them, in float32. They are made a few at a time."""
        parts = (scores.columns(which[part]).astype(np.float32) for part in chunks(len(which), len(data.y), _CELLS))
        return np.vstack([np.empty((0, len(data.y)), np.float32), *parts])

    folds.map(test, chunks(p, len(data.y), _CELLS))
    is_tested[list(data.covariates)] = False
    p_value[~is_tested], correlations[~is_tested] = 1.0, 0.0
    q_value[is_tested] = q_values(p_value[is_tested])
    passed = np.argsort(p_value, kind="stable")[: np.count_nonzero(q_value <= options.fdr)]
    columns = in_parts(passed)
    labels = leader_clusters(columns, correlations[passed])
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    firsts = in_parts(np.array([members[0] for members in findings.sets[: findings.n_findings]], int))
    accounting = accounting_findings(columns[order[starts]], firsts, scores.response, degrees)
    passed, family = passed[order], data.family
    # An effect size sets one class against the rest: the positive one of two, or else the one that stands out most.
    classes = np.abs(correlations[passed] @ family.contrasts.T).argmax(axis=1) + (family.outputs == 1)
    sizes = [np.empty((0, 5))]
    if len(passed):
        sized = Sizes(data, scale, len(passed) / is_tested.sum())
        sizes = folds.map(
            lambda part: sized.of(passed[part], classes[part]), chunks(len(passed), len(data.y), _CELLS // 4)
        )
    return Associations(p_value, q_value, correlations, passed, labels[order], accounting, np.vstack(sizes), classes)
