"""The model that `bayes` stores."""

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from aclasso import AdaptiveClusterLasso, BayesianClusterClassifier, BayesianClusterCox, BayesianClusterRegressor

RNG = np.random.default_rng(0)
X = RNG.standard_normal((400, 20))
# Drawn here, so that no test's data depend on which others ran before it.
TIME = RNG.exponential(np.exp(-1.5 * X[:, 3]))
CLASSES = 1.5 * X[:, 3] + 1 + RNG.logistic(size=400) > 0


def test_the_posterior_has_six_tenths_of_the_prediction():
    """With a strong dense signal in a tall table that is not narrow, the posterior mean is that of least squares."""
    rng = np.random.default_rng(1)
    X = rng.standard_normal((400, 110))
    y = X @ rng.standard_normal(110) + rng.standard_normal(400)
    exact = np.linalg.lstsq(np.column_stack([X, np.ones(400)]), y)[0][:110]
    rough = [(np.arange(22), np.arange(22, 400))]  # tuning on so few rows shrinks the penalised fit
    penalised, blend = (kind(cv=rough).fit(X, y).coef_ for kind in (AdaptiveClusterLasso, BayesianClusterRegressor))
    towards = exact - penalised
    assert np.abs(towards).max() > 0.03
    assert (blend - penalised) @ towards / (towards @ towards) == pytest.approx(0.6, abs=0.08)


def test_a_censored_row_does_not_change_the_scale_of_a_hazard():
    none, one = (BayesianClusterCox().fit(X, np.column_stack([TIME, np.arange(400) >= k])).coef_[3] for k in (0, 1))
    assert none == pytest.approx(one, rel=0.02) and 1.2 < none < 1.6


def test_the_log_odds_are_on_their_own_scale():
    model = BayesianClusterClassifier().fit(X, CLASSES)
    unpenalised = LogisticRegression(C=1e9).fit(X[:, [3]], CLASSES).coef_[0, 0]
    assert 0.8 * unpenalised < model.coef_[3] < 1.05 * unpenalised
    assert model.predict_proba(X)[:, 1].mean() == pytest.approx(CLASSES.mean(), abs=0.03)
