import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aclasso import AdaptiveClusterLasso, BayesianClusterClassifier, BayesianClusterRegressor
from aclasso.errors import InputError
from aclasso.findings.scale import Scale, piles

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
RNG = np.random.default_rng(0)
X = RNG.standard_normal((150, 200))
Z = 0.6 * X[:, 3] - 0.6 * X[:, 40] + 0.5 * RNG.standard_normal(150)
RESPONSES = {
    "as it is": (Z, "linear"),
    "far from zero": (Z + 1e6, "linear"),
    "skewed": (np.exp(1.3 * Z), "log"),
    "in tiny units": (1e-9 * np.exp(1.3 * Z), "log"),
    "skewed and partly negative": (np.exp(1.3 * Z) - 2, "shifted log"),
    "skewed to the left": (5 - np.exp(-1.3 * Z), "reflected log"),
    "with zeros": (np.exp(1.3 * Z) * (Z > -0.6), "log"),
    "counts": (np.round(np.exp(1 + 1.3 * Z)), "log"),
    "a detection limit": (np.maximum(Z, 0), "linear"),
    "a ceiling": (np.minimum(Z, 0.2), "linear"),
    "a score": (np.clip(np.round(Z), -1, 1), "linear"),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", RESPONSES)
def test_the_scale_is_learnt_and_the_findings_are_those_of_the_tidy_response(kind):
    y, scale = RESPONSES[kind]
    model = BayesianClusterRegressor().fit(X, y)
    assert model.response_scale_ == scale
    assert sorted(map(list, model.findings_)) == [[3], [40]] and model.caveats_ == ["", ""]
    assert model.outlier_probabilities_.max() < 0.5
    assert model.predict(X).mean() == pytest.approx(y.mean(), abs=0.02 * y.std())  # the model stays linear in y


def test_a_response_that_is_skewed_only_through_its_variable_stays_linear():
    skewed = np.exp(X[:, :20])
    assert BayesianClusterRegressor().fit(skewed, 3 + skewed[:, 0] + 0.3 * X[:, 50]).response_scale_ == "linear"


def test_an_explicit_scale_overrides_and_log_changes_the_model():
    y = np.exp(1.3 * Z)
    assert BayesianClusterRegressor(response_scale="linear").fit(X, y).response_scale_ == "linear"
    model = BayesianClusterRegressor(response_scale="log").fit(X, y)
    assert model.response_scale_ == "log" and model.coef_[3] == pytest.approx(1.3 * 0.6, abs=0.15)
    np.testing.assert_allclose(model.predict(X), np.exp(X @ model.coef_ + model.intercept_))


@pytest.mark.slow
def test_the_command_line_stores_a_log_model_that_predicts_in_the_responses_units(aclasso):
    import pandas as pd

    pd.DataFrame(X[:, :50]).add_prefix("g").assign(y=np.exp(Z)).to_csv("data.csv", index=False)
    aclasso("fit", "data.csv", "--response", "y", "--response-scale", "log", "--outer-folds", 2, "--out", "fit")
    aclasso("predict", "fit", "data.csv", "--out", "predicted.csv")
    expected = np.exp(AdaptiveClusterLasso().fit(X[:, :50], Z).predict(X[:, :50]))
    np.testing.assert_allclose(pd.read_csv("predicted.csv")["prediction"], expected, rtol=1e-6)
    np.testing.assert_allclose(pd.read_csv("fit/held_out.csv")["observed"], np.exp(Z))


@pytest.mark.parametrize(
    ("kind", "scale", "y", "message"),
    [
        (BayesianClusterRegressor, "log", np.arange(150.0), "row 0 .* needs values above 0"),
        (BayesianClusterRegressor, "logs", Z, "must be one of"),
        (BayesianClusterClassifier, "linear", Z > 0, "not for two classes"),
    ],
)
def test_a_scale_that_cannot_be_is_refused(kind, scale, y, message):
    with pytest.raises(InputError, match=message):
        kind(response_scale=scale).fit(X, y)


def test_only_a_pile_at_an_end_is_censored():
    assert piles(Z) == piles(np.round(Z, 2)) == (0, 0)
    assert piles(np.clip(Z, -1, 1.5)) == (np.sum(Z < -1), np.sum(Z > 1.5))


@given(
    st.sampled_from([Scale("log"), Scale("square root"), Scale("shifted log", -2), Scale("reflected log", 60)]),
    st.floats(0.1, 50),
)
def test_a_scale_rises_can_be_undone_and_knows_its_slope(scale, value):
    z = scale.apply(np.array([value, value + 1e-6]))
    assert scale.undo(z)[0] == pytest.approx(value)
    assert np.exp(scale.log_slopes(np.array([value]))) == pytest.approx(np.diff(z) / 1e-6, rel=1e-3)
