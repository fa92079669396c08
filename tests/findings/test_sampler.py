"""The sampler against answers that do not use it: enumeration, importance sampling, and draws from its own prior."""

import itertools
from dataclasses import replace
from math import factorial

import numpy as np
import pytest
from examples import blocks, standardized
from scipy.special import betaln, gammaln, logsumexp
from scipy.stats import cauchy

from aclasso.families import Binomial, Gaussian
from aclasso.families.base import Latent
from aclasso.findings.basis import principal_components
from aclasso.findings.chains import Chain, Chains
from aclasso.findings.columns import prior_chances
from aclasso.findings.prior import Prior
from aclasso.findings.rows import Rows
from aclasso.findings.sets import Candidate, Presence, candidates, choose_findings
from aclasso.findings.space import Space
from aclasso.samples.data import Data

SMALL = Prior(mean_size=0.4, n_slabs=2, smallest_slab=4, spectra=((1.0, 1.0),), strengths=(0.3, 3.0), narrow=0)


def start(data, labels, prior, latent=None, seed=0, with_outliers=False):
    rows = Rows(data, np.zeros(data.X.shape[1]))
    latent, sample = latent or data.family.latent(data.y), rows.sample
    labels = np.append(labels, 100 + sample.covariates).astype(int)
    basis = principal_components(sample, rows.rotated(latent.start))
    space = Space(sample, basis, np.flatnonzero(sample.penalized), labels, prior_chances(sample, None), prior)
    return Chains(space, rows, latent, [np.random.default_rng(seed)], lambda *call: list(map(*call)), with_outliers)


def run(X, y, labels, prior, sweeps, covariates=(), family=None, **options):
    chains = start(Data(X, y, family or Gaussian(), covariates=covariates), labels, prior, **options)
    chains.burn_in(40)
    chains.extend(sweeps)
    return chains


def dirichlet_multinomial(counts, weights):
    """The log probability of one sequence with these counts."""
    return np.sum(gammaln(weights + counts) - gammaln(weights)) + gammaln(sum(weights)) - gammaln(sum(weights + counts))


def covariances(Z, prior):
    """Of each background, scaled so that a column's mean information is one, with its prior."""
    (degrees, p), strengths = Z.shape, np.array(prior.strengths)
    weights = strengths**0.5 / (1 + strengths)
    for strength, weight in zip([0, *strengths], [0.5, *0.5 * weights / weights.sum()], strict=True):
        M = np.eye(degrees) + strength * degrees * Z @ Z.T / np.sum(Z**2)
        yield M * np.trace(Z.T @ np.linalg.solve(M, Z)) / p, weight


def models(Z, atoms, prior, most):
    """Each one's log prior, covariance, background, and chance of lacking each column.

    Columns 0 and 1 form the only cluster, whose representative is the last atom.
    """
    p, (slabs, slab_weights), stay = Z.shape[1], prior.slabs(), prior.mean_size / (1 + prior.mean_size)
    for background, weight in covariances(Z, prior):
        for size in range(most + 1):
            for model in itertools.combinations_with_replacement(itertools.product(range(p + 1), range(2)), size):
                which, slab = np.array(model, int).reshape(-1, 2).T
                orders = factorial(size) / np.prod([factorial(model.count(one)) for one in set(model)])
                kinds = np.array([np.sum(which < 2), np.sum(which == p)])
                log = np.log(weight * orders * (stay / p) ** size * 2 ** kinds[1])
                log += dirichlet_multinomial(np.bincount(slab, minlength=2), slab_weights)
                log += dirichlet_multinomial(kinds, np.array([prior.member_weight, prior.whole_cluster_weight]))
                absent = [(j not in which) * 0.5 ** (kinds[1] * (j < 2)) for j in range(p)]
                yield log, background + atoms[:, which] * slabs[slab] @ atoms[:, which].T, background, absent


def enumerate_models(Z, atoms, y, prior):
    """With dense matrices. y has a column for each output."""
    logs, absent, means = [], [], []
    for log, M, background, lacking in models(Z, atoms, prior, 5):
        solved = np.linalg.solve(M, y)
        logs.append(log - 0.5 * y.shape[1] * np.linalg.slogdet(M)[1] - 0.5 * y.size * np.log(np.sum(y * solved)))
        absent.append(lacking)
        means.append((y - np.linalg.eigvalsh(background)[0] * solved)[:, 0])
    posterior = np.exp(logs - logsumexp(logs))
    return 1 - posterior @ absent, posterior @ means


def small_problem(seed):
    """The last column is a covariate."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((14, 4))
    X[:, 1] += 2 * X[:, 0]
    y = 0.8 * X[:, 0] + 0.5 * X[:, 2] + X[:, 3] + rng.standard_normal(14)
    free = np.linalg.qr(np.column_stack([np.ones(14), X[:, 3]]), "complete")[0][:, 2:]
    Z, whole = standardized(X[:, :3]) / 14**0.5, standardized(standardized(X[:, :2]).sum(axis=1)) / 14**0.5
    return X, y, free, free.T @ Z, free.T @ np.column_stack([Z, whole])


@pytest.mark.parametrize("seed", [0, 1])
def test_inclusion_and_the_mean_are_those_of_exact_enumeration(seed):
    X, y, free, Z, atoms = small_problem(seed)
    inclusion, fitted = enumerate_models(Z, atoms, free.T @ y[:, None], SMALL)
    chains = run(X, y, [0, 0, 1], SMALL, 40_000, covariates=[3])
    np.testing.assert_allclose(Presence(chains.credited()).inclusion, inclusion, atol=0.012)
    mean = chains.linear_predictor(1.0)
    predicted = X @ mean.dense(4)[0] + mean.intercepts[0]
    np.testing.assert_allclose(free.T @ predicted, fitted, atol=0.04)
    np.testing.assert_allclose((y - predicted) @ np.column_stack([np.ones(14), X[:, 3]]), 0, atol=1e-8)


@pytest.mark.slow
def test_a_small_pool_leaves_the_posterior_as_it_was(monkeypatch):
    monkeypatch.setattr("aclasso.findings.prior.POOL_SWEEPS", 3)
    X, y, free, Z, atoms = small_problem(1)
    chains = start(Data(X, y, covariates=[3]), [0, 0, 1], crowded := replace(SMALL, mean_size=0.8))
    chains.chains[0].chances = np.array([0.15, 0.6, 0.3, 0.2])
    chains.extend(30_000, rounds=2)
    inclusion, fitted = enumerate_models(Z, atoms, free.T @ y[:, None], crowded)
    np.testing.assert_allclose(Presence(chains.credited()).inclusion, inclusion, atol=0.02)
    np.testing.assert_allclose(free.T @ X @ chains.linear_predictor(1.0).dense(4)[0], fitted, atol=0.06)


def test_chains_that_disagree_go_on_without_keeping_more_draws(monkeypatch):
    monkeypatch.setattr("aclasso.findings.prior.AGREEMENT", -1)
    monkeypatch.setattr("aclasso.findings.prior.ATOMS_PER_ROUND", 0.25)
    rounds, sample = [], Chain._sample
    monkeypatch.setattr(Chain, "_sample", lambda chain, count: rounds.append(count) or sample(chain, count))
    X, y, free, Z, atoms = small_problem(1)
    chains = start(Data(X, y, covariates=[3]), [0, 0, 1], SMALL)
    agreed = chains.run_until_agreed(0.1, 5001, None)
    assert agreed.presence.n_draws == 5001 and sum(rounds) == pytest.approx(4 * 5001, rel=0.01)
    inclusion, fitted = enumerate_models(Z, atoms, free.T @ y[:, None], SMALL)
    np.testing.assert_allclose(agreed.presence.inclusion, inclusion, atol=0.025)
    np.testing.assert_allclose(free.T @ X @ chains.linear_predictor(1.0).dense(4)[0], fitted, atol=0.06)


def test_a_chain_moves_between_two_pairs_that_explain_the_same():
    """Columns 0 and 1 add up to the same as 2 and 3, and no column can stand in for another alone."""
    common, first, second, noise = np.linalg.qr(standardized(np.random.default_rng(0).normal(size=(200, 4))))[0].T
    X = 1.5 * common[:, None] + np.column_stack([first, -first, second, -second])
    chains = run(X, 30 * common + noise, [0, 1, 2, 3], Prior(mean_size=0.01, strengths=(1e-9,)), 600)
    np.testing.assert_allclose(Presence(chains.credited()).inclusion, 0.5, atol=0.1)


def test_two_outputs_are_as_exact_enumeration_has_them():
    X, y, free, Z, atoms = small_problem(0)
    both = np.array([y, small_problem(1)[1] + X[:, 2]])
    chains = run(X, y, [0, 0, 1], SMALL, 40_000, covariates=[3], latent=Latent.exact(both))
    expected = enumerate_models(Z, atoms, free.T @ both.T, SMALL)[0]
    np.testing.assert_allclose(Presence(chains.credited()).inclusion, expected, atol=0.012)


@pytest.mark.slow
@pytest.mark.parametrize("is_rare", [False, True])
def test_outliers_are_as_exact_enumeration_has_them(monkeypatch, is_rare):
    """Of 14 rows at most two are outliers. Their values are integrated out of the normal, and come from a Cauchy."""
    X, y, free, Z, atoms = small_problem(0)
    y[5], prior = y[5] + 5 + 4 * is_rare, replace(SMALL, strengths=(0.01,), mean_size=0.03) if is_rare else SMALL
    if is_rare:  # column 2 may then stand in for the outlier.
        monkeypatch.setattr("aclasso.findings.space.RARE_IN_ROWS", 0)
        X[:, 2] = np.arange(14) == 5
        Z[:, 2] = atoms[:, 2] = free.T @ standardized(X[:, 2]) / 14**0.5
    subsets = np.array([np.isin(range(14), rows) for k in range(3) for rows in itertools.combinations(range(14), k)])
    k, width = subsets.sum(axis=1), np.mean(np.abs(y - np.median(y))) * (np.pi / 2) ** 0.5
    of_subsets = subsets @ cauchy.logpdf(y, np.median(y), width) + betaln(1 + k, 50 + 14 - k) + gammaln((12 - k) / 2)
    logs, absent = [], []
    for log, M, _, lacking in models(Z, atoms, prior, 4):
        precision = free @ np.linalg.solve(M, free.T)
        blocks = np.where(subsets[:, :, None] & subsets[:, None], precision, np.eye(14))
        pulls = subsets * (precision @ y)
        left = y @ precision @ y - np.sum(pulls * np.linalg.solve(blocks, pulls[..., None])[..., 0], axis=1)
        determinants = np.linalg.slogdet(M)[1] + np.linalg.slogdet(blocks)[1]
        logs.append(log + of_subsets - 0.5 * determinants - (12 - k) / 2 * np.log(np.pi * left))
        absent.append(lacking)
    posterior = np.exp(logs - logsumexp(logs))

    chains = run(X, y, [0, 0, 1], prior, 60_000, covariates=[3], with_outliers=True)
    expected = posterior.sum(axis=0) @ subsets
    assert 0.1 < expected[5] < 0.9
    np.testing.assert_allclose(chains.outlier_probabilities(), expected, atol=0.015)
    np.testing.assert_allclose(Presence(chains.credited()).inclusion, 1 - posterior.sum(axis=1) @ absent, atol=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("family", [None, Binomial()], ids=["measurement", "two classes"])
def test_probabilities_are_calibrated_on_draws_from_the_prior(family):
    X = blocks(n=30, p=20, correlation=0.6)[0]
    prior = Prior(mean_size=2, n_slabs=3, spectra=((1.0, 1.0),), strengths=(0.5, 2.0), narrow=0)
    free, rng = np.linalg.qr(np.ones((30, 1)), "complete")[0][:, 1:], np.random.default_rng(5)
    Z, (slabs, slab_weights) = free.T @ standardized(X) / 30**0.5, prior.slabs()
    backgrounds, weights = zip(*covariances(Z, prior), strict=True)
    claimed, true = [], []
    for seed in range(250):
        active = rng.integers(20, size=rng.geometric(1 / 3) - 1)
        effects = rng.normal(0, rng.choice(slabs, len(active), p=rng.dirichlet(slab_weights)) ** 0.5)
        y = free @ rng.multivariate_normal(Z[:, active] @ effects, backgrounds[rng.choice(3, p=weights)])
        if family is not None and not 0 < (y := 1.0 * (y > rng.uniform(-2.5, 2.5) * y.std())).mean() < 1:
            continue
        presence = Presence(
            run(X, y, range(20), prior, 150 if family is None else 1000, family=family, seed=seed).credited()
        )
        bands = np.digitize(presence.inclusion, [0.1, 0.5, 0.9])
        claimed.append(np.bincount(bands, presence.inclusion, 4))
        true.append(np.bincount(bands, np.isin(presence.columns, active), 4))
    excess = np.subtract(claimed, true)
    assert np.sum(true, axis=0).min() > 5
    assert np.all(np.abs(excess.sum(axis=0)) < 3 * np.linalg.norm(excess, axis=0) + 1)


def test_slots_are_added_when_they_fill():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 400))
    presence = Presence(
        run(X, X[:, :30].sum(axis=1) + 0.1 * rng.standard_normal(200), range(400), Prior(), 60).credited()
    )
    assert presence.columns[presence.inclusion > 0.9].tolist() == list(range(30))


def test_a_set_grows_by_the_column_that_stands_in():
    draws = np.array([[3, 9]] * 50 + [[5, -1]] * 40 + [[-1, -1]] * 10)  # 9 is as frequent as 3, but only beside it
    nested = Presence(draws).grow(0, np.arange(3))
    assert [(list(one.members), one.probability) for one in nested] == [([3], 0.5), ([3, 5], 0.9)]


def test_a_neighbour_with_an_effect_of_its_own_does_not_hide_the_stand_in():
    draws = np.array([[3, 9]] * 50 + [[5, 9]] * 40 + [[-1, 9]] * 10)  # 9 is always there
    options = candidates(Presence(draws), lambda some, others: np.ones((len(some), len(others)), bool))
    assert [(sorted(one.members), one.probability) for one in choose_findings(options, 0.1)] == [
        ([9], 1.0),
        ([3, 5], 0.9),
    ]


def test_the_choice_is_disjoint_sharp_and_within_the_false_share():
    options = [([0], 1.0), ([1], 0.85), ([1, 2], 0.99), ([3], 0.6), ([3, 4], 0.9), ([5], 0.55), ([6], 0.3)]
    chosen = choose_findings([Candidate(tuple(members), probability) for members, probability in options], 0.1)
    assert [list(one.members) for one in chosen] == [[0], [3, 4], [1]]


@pytest.mark.slow
def test_limits_hold_under_a_random_intercept():
    """Against importance sampling: six censored rows are integrated out of a normal with a subject's correlation."""
    rng, subjects = np.random.default_rng(3), np.arange(18) // 3
    X = rng.standard_normal((18, 2))
    y = 0.5 * X[:, 0] + 2 * rng.standard_normal(6)[subjects] + rng.standard_normal(18)
    censored, prior = np.arange(0, 18, 3), Prior(mean_size=1e-9, n_slabs=1, no_background=1 - 1e-9)
    latent = Latent(y[None], censored, np.ones((6, 1, 1)), y[censored, None])
    chains = start(Data(X, y, subjects=subjects), [0, 1], prior, latent)
    rows = chains.rows
    drawn = [(chains.extend(2), chains.chains[0].state.response[0, censored].copy())[1] for _ in range(4000)]

    excess = rng.exponential(0.4, (400_000, 6))
    z = np.tile(y * rows.sample.root, (len(excess), 1))
    z[:, censored] += excess
    precision = np.linalg.inv(np.eye(18) + rows.correlation / (1 - rows.correlation) * (subjects[:, None] == subjects))
    precision -= np.outer(precision.sum(axis=0), precision.sum(axis=0)) / precision.sum()
    logs = -8.5 * np.log(np.sum(z @ precision * z, axis=1)) + excess.sum(axis=1) / 0.4
    assert rows.correlation > 0.5
    np.testing.assert_allclose(np.mean(drawn, axis=0), np.exp(logs - logsumexp(logs)) @ z[:, censored], atol=0.03)
