"""A finding must not depend on one chain, on the choice between like scales, or on the seed's choice of a scale."""

from types import SimpleNamespace

import numpy as np
import pytest

import aclasso
from aclasso.families import Binomial
from aclasso.findings import agreement, misfits
from aclasso.findings.agreement import agreed_sets, probability_in_all_chains


def draws(*shares):
    """Each chain holds the set in this share of its 200 draws, evenly spread."""
    return np.concatenate([np.arange(200) % 20 < 20 * share for share in shares])


def test_chains_that_disagree_count_with_the_lowest():
    assert probability_in_all_chains(draws(1, 1, 1, 0.4)) == pytest.approx(0.4)
    assert probability_in_all_chains(draws(0.9, 0.95, 0.85, 0.9)) == pytest.approx(0.9)


def run(error, *columns):
    """Stand in for the chains of one scale, in which column j acts in the draws that `columns[j]` marks."""
    credited = np.where(np.transpose(columns), np.arange(len(columns)), -1)
    return SimpleNamespace(
        run_until_agreed=lambda *_: SimpleNamespace(monte_carlo_error=error),
        credited=lambda: credited,
        rows=SimpleNamespace(as_measured=None),
    )


@pytest.mark.parametrize(
    ("runs", "probability"),
    [
        ([run(0.1, draws(1, 1, 1, 1), draws(1, 1, 1, 0.4))], 0.4),
        ([run(0, draws(1, 1, 1, 1), draws(1, 1, 1, 1)), run(0, draws(1, 1, 1, 1), draws(0.3, 0.3, 0.3, 0.3))], 0.3),
    ],
)
def test_a_set_that_one_chain_or_one_scale_doubts_is_only_a_lead(monkeypatch, runs, probability):
    monkeypatch.setattr(agreement, "are_neighbours", lambda _, __, some, others: some[:, None] == others)
    agreed = agreed_sets(runs, 0.1, 200, None)
    assert agreed.findings == [((0,), 1.0)] and agreed.leads == [((1,), pytest.approx(probability))]


def test_between_two_like_scales_the_seed_does_not_choose():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((150, 20))
    y = (4 + X[:, 0] - 0.5 * X[:, 1] + 0.4 * rng.standard_normal(150)) ** 3.2
    fits = [aclasso.BayesianClusterRegressor(cv=2, random_state=seed).fit(X, y) for seed in range(3)]
    assert len({fit.response_scale_ for fit in fits}) == 1 and fits[0].response_scale_ != "linear"
    assert all(sorted(members[0] for members in fit.findings_)[:2] == [0, 1] for fit in fits)


@pytest.mark.parametrize(("first_tail", "named"), [(0.001, [0, 1, 2]), (0.2, [])])
def test_the_logistic_fit_decides_whether_any_label_is_doubted_but_not_which(monkeypatch, first_tail, named):
    sampled, tails = np.pad([0.99, 0.7, 0.6], (0, 97)), np.pad([first_tail, 0.2, 0.2], (0, 97), constant_values=0.9)
    monkeypatch.setattr(misfits, "_own_tails", lambda *_: tails)
    monkeypatch.setattr(misfits, "label_likelihoods", lambda _: 0.5)
    rows = SimpleNamespace(data=SimpleNamespace(family=Binomial(("a", "b"))))
    chains = SimpleNamespace(rows=rows, outlier_probabilities=lambda: sampled)
    assert np.flatnonzero(misfits.outlier_probabilities(chains, None) > 0.5).tolist() == named
