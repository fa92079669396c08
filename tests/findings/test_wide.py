"""Tables with more columns than may carry an effect, where the choice among them has seen the response."""

import numpy as np
import pytest
from examples import blocks

from aclasso import BayesianClusterRegressor
from aclasso.findings.columns import whole_labels
from aclasso.solver.sample import Sample

CLUSTERS = {"own clusters": np.arange(5000) // 50, "automatic": None}


@pytest.mark.slow
@pytest.mark.parametrize("clusters", CLUSTERS)
def test_noise_seldom_has_a_finding(clusters):
    with_findings = 0
    for seed in range(10):
        noise = np.random.default_rng(seed).standard_normal((100, 5001))
        X = noise[:, 1:] if clusters == "own clusters" else blocks(seed + 100, 100, 5000, 50, 0.75)[0]
        with_findings += bool(BayesianClusterRegressor(clusters=CLUSTERS[clusters]).fit(X, noise[:, 0]).findings_)
    assert with_findings <= 1


@pytest.mark.parametrize("clusters", CLUSTERS)
def test_planted_columns_are_found_and_no_others(clusters):
    noise = np.random.default_rng(0).standard_normal((100, 5001))
    X, y = noise[:, 1:], noise[:, 0] + noise[:, 8] - noise[:, 4322]
    model = BayesianClusterRegressor(clusters=CLUSTERS[clusters]).fit(X, y)
    assert sorted(members.tolist() for members in model.findings_) == [[7], [4321]]


def test_a_cluster_regains_the_members_that_were_left_out():
    X, y = blocks(n=300, p=20)
    labels = whole_labels(Sample(X, y), np.array([0, 3, 6, 7, 12]), np.array([0, 0, 1, 1, 2]), 0.7)
    assert labels[:10].tolist() == [0] * 5 + [1] * 5 and len(set(labels[10:])) == 10
