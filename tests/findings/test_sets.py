"""What is promised of the sets, on fits from end to end."""

import numpy as np
import pytest
from examples import blocks

from aclasso import BayesianClusterCox, BayesianClusterPoisson, BayesianClusterRegressor
from aclasso.findings import prior


@pytest.fixture(scope="module")
def fits():
    """Faint signals in blocks, so that sets have several members and probabilities of all sizes."""
    found = []
    for seed in range(8):
        X = blocks(seed, n=80, p=100)[0]
        y = X[:, :30:5] @ np.linspace(0.35, 0.8, 6) + np.random.default_rng(seed + 50).standard_normal(80)
        found += [(X, BayesianClusterRegressor(fdr).fit(X, y)) for fdr in (0.01, 0.3)]
    return found


def test_the_expected_false_share_is_within_fdr_and_a_laxer_one_is_used(fits):
    shares = np.array([1 - np.mean(model.probabilities_) if model.findings_ else 0 for _, model in fits])
    assert shares[::2].max() <= 0.01 + 1e-9 and 0.11 < shares[1::2].max() <= 0.3
    assert min(model.probabilities_.min(initial=1) for _, model in fits) >= 0.5


def test_no_column_is_in_two_sets_and_the_most_probable_set_comes_first(fits):
    assert any(model.findings_ for _, model in fits)
    for _, model in fits:
        members = np.concatenate(model.findings_ + model.leads_)
        assert len(set(members)) == len(members)
        assert (np.diff(model.probabilities_) <= 0).all() and (np.diff(model.lead_probabilities_) <= 0).all()
        assert [model.labels_[one].tolist() for one in model.findings_] == [
            [k] * len(one) for k, one in enumerate(model.findings_)
        ]


def test_members_are_correlated_and_the_likeliest_comes_first(fits):
    several = [(X, model, one) for X, model in fits for one in model.findings_ + model.leads_ if len(one) > 1]
    assert len(several) > 50
    for X, model, members in several:
        assert np.abs(np.corrcoef(X[:, members].T)).min(axis=0).max() >= 0.5
        assert (np.diff(model.inclusion_[members]) <= 0).all()


def test_a_sets_probability_lies_between_its_likeliest_members_and_their_sum(fits):
    assert any(model.findings_ for _, model in fits)
    for _, model in fits:
        for members, probability in zip(model.findings_, model.probabilities_, strict=True):
            assert model.inclusion_[members].max() - 1e-9 <= probability <= model.inclusion_[members].sum() + 1e-9


def test_running_out_of_slots_warns(monkeypatch):
    monkeypatch.setattr(prior, "MOST_SLOTS", 12)
    X = np.random.default_rng(0).standard_normal((300, 401))
    with pytest.warns(UserWarning, match=r"More variables.* 12"):
        BayesianClusterRegressor(max_sweeps=50).fit(X[:, 1:], X[:, 1:16] @ 1.5 ** np.arange(15) + 0.1 * X[:, 0])


def test_survival_and_counts_have_estimators():
    rng = np.random.default_rng(0)
    X, days = rng.standard_normal((150, 30)), rng.uniform(1, 9, 150)
    counts = BayesianClusterPoisson().fit(X, rng.poisson(days * np.exp(0.6 * X[:, 4])), exposure=days)
    assert counts.summary()[["members", "direction"]].to_numpy().tolist() == [[["x4"], "positive"]]
    assert counts.predict(np.zeros((1, 30)), [10]) == pytest.approx(10, rel=0.15)
    y = np.column_stack([rng.exponential(np.exp(X[:, 9])), np.ones(150)])
    survival = BayesianClusterCox().fit(X, y)
    assert survival.summary()[["members", "direction"]].to_numpy().tolist() == [[["x9"], "negative"]]
    assert survival.predict_survival(np.zeros((1, 30)), 1).item() == pytest.approx(np.exp(-1), abs=0.1)


def test_the_chains_run_until_they_agree(fits):
    assert max(model.n_iter_ for _, model in fits) > 600
    assert all(model._findings.monte_carlo_error <= 0.04 or model.n_iter_ == 12_000 for _, model in fits)
