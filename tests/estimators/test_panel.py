"""`panel(size)`, against forward selection written out and against the truth."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression

import aclasso
from aclasso.errors import InputError

RNG = np.random.default_rng(0)
X = RNG.standard_normal((1300, 30))
ETA = X[:, [3, 7, 11]] @ [1.2, -0.9, 0.6]
RESPONSES = {
    "Regressor": ETA + RNG.standard_normal(1300),
    "Classifier": ETA + RNG.logistic(size=1300) > 0.7,
    "Poisson": RNG.poisson(np.exp(ETA / 2)),
    "Cox": np.column_stack([RNG.exponential(np.exp(-ETA)), RNG.random(1300) < 0.8]),
}


@pytest.mark.parametrize("kind", RESPONSES)
def test_three_columns_predict_as_well_as_all(kind):
    y = RESPONSES[kind]
    model = getattr(aclasso, f"BayesianCluster{kind}")().fit(X[:300], y[:300])
    panel = pickle.loads(pickle.dumps(model.panel(3)))
    assert np.flatnonzero(panel.get_support()).tolist() == np.flatnonzero(panel.coef_).tolist() == [3, 7, 11]
    assert panel.score(X[300:], y[300:]) > model.score(X[300:], y[300:]) - 0.02
    one = model.panel(1)
    if kind == "Classifier":
        assert one.predict_proba(X[:300])[:, 1].mean() == pytest.approx(y[:300].mean(), abs=1e-4)
        chances = model.predict_proba(X[:300]).T.ravel()  # each row counts for both classes
        alone = LogisticRegression(C=1e9).fit(np.tile(X[:300, [3]], (2, 1)), np.repeat([0, 1], 300), chances)
        assert one.coef_[3] == pytest.approx(alone.coef_[0, 0], rel=0.02)
    if kind == "Poisson":
        assert one.predict(X[:300]).mean() == pytest.approx(y[:300].mean(), abs=1e-4)
    if kind == "Cox":
        np.testing.assert_allclose(panel.predict_survival(X[:9], 1), model.predict_survival(X[:9], 1), atol=0.1)


def test_it_is_forward_selection_on_the_predictions_given_the_covariates():
    mixed = X[:80] + X[:80, ::-1].cumsum(axis=1) / 3
    model = aclasso.BayesianClusterRegressor(covariates=[5]).fit(mixed, RESPONSES["Regressor"][:80])
    fitted, chosen = model.predict(mixed), [5]

    def refit(columns):
        return LinearRegression().fit(mixed[:, columns], fitted)

    for _ in range(4):
        chosen.append(max(range(30), key=lambda j: refit([*chosen, j]).score(mixed[:, [*chosen, j]], fitted)))
    np.testing.assert_allclose(model.panel(4).coef_[chosen], refit(chosen).coef_, atol=1e-8)
    assert model.panel(4).predict(mixed).mean() == pytest.approx(RESPONSES["Regressor"][:80].mean())


def test_several_classes_and_a_frame_with_only_the_panels_columns():
    frame = pd.DataFrame(X).add_prefix("g")
    y = np.array(list("abc"))[(3 * X[:, :3] + np.random.default_rng(1).gumbel(size=(1300, 3))).argmax(axis=1)]
    model = aclasso.BayesianClusterClassifier().fit(frame[:200], y[:200])
    panel = model.panel(3)
    assert panel.coef_.shape == (3, 30) and panel.score(frame[["g2", "g0", "g1"]], y) > 0.75
    with pytest.raises(InputError, match="from 1 to 50, not 0"):
        model.panel(0)
