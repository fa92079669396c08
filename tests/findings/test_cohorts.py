"""What only large tables meet, brought about on small ones."""

import re
import time

import numpy as np
import pytest
from examples import blocks

from aclasso import BayesianClusterClassifier, BayesianClusterRegressor
from aclasso.errors import InputError
from aclasso.families.fitting import newton
from aclasso.findings import basis
from aclasso.findings.rows import Rows
from aclasso.samples.data import Data
from aclasso.support import progress


@pytest.mark.parametrize("shape", [(300, 40), (60, 200)])
def test_a_large_basis_has_the_components_of_the_svd(monkeypatch, shape):
    rng = np.random.default_rng(0)
    X, more = rng.standard_normal(shape).cumsum(axis=1), rng.standard_normal((2, shape[0]))
    sample = Rows(Data(X, X[:, 1], weights=rng.uniform(1, 3, len(X)), covariates=[0]), np.zeros(shape[1])).sample
    monkeypatch.setattr(basis, "_LARGE", 1000)
    monkeypatch.setattr(basis, "_CELLS", 1000)
    plain = basis.principal_components(sample, more[:1])
    for found, free in ((plain, sample.unpenalized), (plain.adjusted_for(more), np.vstack([sample.unpenalized, more]))):
        Z = sample.design.take(np.arange(1, shape[1]))
        Z -= Z @ np.linalg.pinv(free) @ free
        components = found.vectors[:, len(free) :]
        assert found.vectors.dtype == np.float32 and found.n_free == len(free)
        np.testing.assert_allclose(found.vectors.T @ found.vectors, np.eye(found.vectors.shape[1]), atol=1e-5)
        np.testing.assert_allclose(components * found.eigenvalues @ components.T, Z.T @ Z, atol=1e-5)


@pytest.mark.slow
def test_every_row_of_a_table_that_is_large_both_ways_counts(monkeypatch):
    monkeypatch.setattr(basis, "_LARGE", 10**6)
    rng = np.random.default_rng(0)
    X = rng.standard_normal((6000, 2010))
    y = X[:, [5, 700, 1900]] @ [0.12, -0.12, 0.12] + rng.standard_normal(6000)
    y[5900] += 12
    model = BayesianClusterRegressor().fit(X, y)
    assert sorted(one[0] for one in model.findings_[:3]) == [5, 700, 1900] and model.probabilities_[2] > 0.99
    assert model.outlier_probabilities_[5900] > 0.99
    np.testing.assert_allclose(np.diff(model.effect_intervals_[:3]), 2 * 1.96 / 6000**0.5, rtol=0.2)


def test_what_cannot_fit_is_refused_at_once_with_a_size_that_can(monkeypatch):
    for module in ("aclasso.findings.basis", "aclasso.support.memory"):
        monkeypatch.setattr(f"{module}.available_bytes", lambda: 10**8)
    monkeypatch.setattr("aclasso.stages.screen.tune", None)
    X = np.random.default_rng(0).standard_normal((3000, 2500), np.float32)
    with pytest.raises(InputError, match="3,000 samples and 2,500 variables") as raised:
        BayesianClusterClassifier().fit(X, X[:, 0] > 0)
    rows, columns = (int(one.replace(",", "")) for one in re.findall(r"(?:About|or) ([\d,]+)", str(raised.value)))
    basis.require_room(rows, 2500)
    basis.require_room(3000, columns)
    with pytest.raises(InputError):
        basis.require_room(rows + 100, 2500)


def test_a_long_fit_says_what_it_does_and_what_is_left_and_a_quick_one_nothing(monkeypatch, capsys):
    BayesianClusterRegressor().fit(*blocks())
    assert "Left" not in capsys.readouterr().err
    monkeypatch.setattr(progress, "_IN_A_LOG", (0.001, 0.001))
    printed = ""
    with progress.progress(["reading", "findings", "page"]) as step_done:
        step_done()
        progress.now_doing("sampling")
        while "sampling" not in (printed := printed + capsys.readouterr().err):
            time.sleep(0.001)
    assert " findings (sampling). Left: page" in printed


def test_newton_stops_although_rounding_moves_a_flat_direction():
    rng, calls = np.random.default_rng(0), []

    def slopes(at):
        calls.append(at)
        return (np.array([2.0, 0.0]) - at) * [1e4, 1e-3] + 1e-9 * rng.standard_normal(at.shape) * [1, 5]

    assert newton(slopes, np.zeros((1, 2)))[0][0, 0] == pytest.approx(2, abs=1e-7)
    assert len(calls) < 60  # There would be 300 if it never stopped.
