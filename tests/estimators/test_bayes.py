import numpy as np
import pandas as pd
import pytest
from examples import blocks

from aclasso import AdaptiveClusterLasso, BayesianClusterClassifier, BayesianClusterRegressor
from aclasso.errors import ConvergenceWarning, ExtrapolationWarning, InputError
from aclasso.findings import prior

X = blocks(n=100, p=100)[0]
NOISE = np.random.default_rng(1).standard_normal(100)
Y = 2 * X[:, 3] - 2 * X[:, 41] + 0.5 * NOISE


def found(model):
    return sorted(sorted(members.tolist()) for members in model.findings_)


def test_single_members_are_found_with_their_direction():
    model = BayesianClusterRegressor().fit(pd.DataFrame(X).add_prefix("g"), Y)
    table = model.summary().set_index("direction")
    assert (table.loc["positive", "members"], table.loc["negative", "members"]) == (["g3"], ["g41"])
    assert np.flatnonzero(model.get_support()).tolist() == [3, 41] and model.probabilities_.min() > 0.99
    assert model.diffuse_share_ < 0.05 and model.cv_gain_ > 0.9
    np.testing.assert_allclose(model.coef_[[3, 41]], [2, -2], atol=0.5)


def test_twins_share_a_finding():
    model = BayesianClusterRegressor().fit(np.column_stack([X, -X[:, 3]]), Y)
    assert found(model) == [[3, 100], [41]]
    assert 0.3 < model.inclusion_[3] < 0.8


def test_a_diffuse_signal_gives_leads_and_no_finding():
    rng = np.random.default_rng(0)
    wide = rng.standard_normal((200, 150))
    model = BayesianClusterRegressor().fit(wide, wide @ rng.standard_normal(150) + 3 * rng.standard_normal(200))
    assert model.findings_ == [] and model.diffuse_share_ > 0.9 and model.cv_gain_ > 0.3
    assert model.summary().columns[0] == "lead" and len(model.summary()) == len(model.leads_) > 0


def test_two_classes():
    model = BayesianClusterClassifier().fit(X, np.where(Y + NOISE > 0, "yes", "no"))
    in_first_block, alone = found(model)  # signs alone cannot tell column 3 from the rest of its block
    assert alone == [41] and len(in_first_block) > 1 and max(in_first_block) < 5
    assert model.score(X, np.where(Y > 0, "yes", "no")) > 0.9


def test_covariates_weights_gaps_and_own_clusters():
    assert found(BayesianClusterRegressor(covariates=[3]).fit(X, Y)) == [[41]]
    spoilt, weights = np.where(np.arange(100) < 30, 20 * X[:, 70], Y), np.where(np.arange(100) < 30, 1e-6, 1.0)
    assert found(BayesianClusterRegressor().fit(X, spoilt, weights)) == [[3], [41]]
    gappy = np.where(np.eye(100, dtype=bool), np.nan, X)
    assert found(BayesianClusterRegressor(missing="impute").fit(gappy, Y)) == [[3], [41]]
    wide = blocks(n=60, p=400, size=20, correlation=0.25)[0]
    y = wide[:, :20].sum(axis=1) + 12 * NOISE[:60]
    [pathway] = found(BayesianClusterRegressor(clusters=np.arange(400) // 20).fit(wide, y))
    assert max(pathway) < 20 and len(pathway) > 10


@pytest.mark.parametrize("spread", [0.0, 0.3])
def test_repeated_measures_are_not_independent_evidence(spread):
    rng, patient = np.random.default_rng(2), np.arange(120) // 6
    wide = rng.standard_normal((20, 60))[patient] + 0.3 * rng.standard_normal((120, 60))
    y = rng.standard_normal(20)[patient] + spread * rng.standard_normal(120)
    assert BayesianClusterRegressor().fit(wide, y, groups=patient).findings_ == []
    assert found(BayesianClusterRegressor().fit(wide, y + 4 * wide[:, 7], groups=patient)) == [[7]]


def test_threads_change_no_digit_and_seeds_do():
    one, two, other = (
        BayesianClusterRegressor(n_jobs=jobs, random_state=seed).fit(X, Y + 3 * NOISE)
        for jobs, seed in ((1, 0), (2, 0), (1, 1))
    )
    np.testing.assert_array_equal([one.coef_, one.inclusion_], [two.coef_, two.inclusion_])
    assert 0 < np.abs(one.inclusion_ - other.inclusion_).max() < 0.15


def test_chains_that_disagree_warn():
    with pytest.warns(ConvergenceWarning, match="Raise max_sweeps"):
        BayesianClusterRegressor(max_sweeps=10).fit(X, Y + 5 * NOISE)
    with pytest.raises(InputError, match="fdr"):
        BayesianClusterRegressor(fdr=1.5).fit(X, Y)


def test_the_prior_counts_the_columns_that_the_screen_left_out(monkeypatch):
    rng = np.random.default_rng(3)
    wide = rng.standard_normal((60, 1500))
    y = 0.55 * wide[:, 0] + rng.standard_normal(60)
    whole = BayesianClusterRegressor().fit(wide, y).inclusion_
    monkeypatch.setattr(prior, "MOST_COLUMNS", 100)
    screened = BayesianClusterRegressor().fit(wide, y).inclusion_
    assert np.count_nonzero(screened) <= 100 and 0.05 < whole.max() < 0.9
    assert screened[whole.argmax()] == pytest.approx(whole.max(), abs=0.12)


def test_rho_rises_only_where_one_cluster_would_swallow_the_table():
    rng = np.random.default_rng(0)
    spectra = 8 * rng.standard_normal((80, 1)) + np.cumsum(rng.standard_normal((80, 200)), axis=1) / 3
    y = spectra[:, 60] - spectra[:, 90] + 0.1 * rng.standard_normal(80)
    raised, given = AdaptiveClusterLasso().fit(spectra, y), AdaptiveClusterLasso(rho=0.7).fit(spectra, y)
    assert raised.rho_ > 0.9 and raised.get_support().sum() < 100
    assert given.rho_ == 0.7 and given.get_support().sum() > 150
    assert AdaptiveClusterLasso().fit(X, Y).rho_ == 0.7


@pytest.mark.parametrize("kind", [AdaptiveClusterLasso, BayesianClusterRegressor])
def test_a_wild_value_is_named_and_clipped(kind):
    frame = pd.DataFrame(X).add_prefix("g")
    model, limit = kind().fit(frame, Y), 2 * X[:, 3].max() - X[:, 3].min()
    with pytest.warns(ExtrapolationWarning, match="'g3' is 1e.06 in row 0"):
        wild = model.predict(frame[:1].assign(g3=1e6))
    assert wild == pytest.approx(frame[:1].assign(g3=limit) @ model.coef_ + model.intercept_)
