from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from running import ROOT

from aclasso import BayesianClusterRegressor
from aclasso.errors import InputError
from aclasso.findings import prior
from aclasso.pipeline.plan.study import Plan
from aclasso.study.config.resolve import resolve

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(RNG.standard_normal((60, 8))).add_prefix("g").assign(twin=lambda frame: frame["g2"])
Y = 2 * FRAME["g2"] + RNG.standard_normal(60)
FIT = ["fit", "data.csv", "--response", "y", "--out", "fit", "--outer-folds", 0, "--prior-weights", "weights.csv"]


@pytest.mark.parametrize("weights", [{"twin": 4}, {8: 4}, pd.Series({"twin": 4}), [0.1] * 8 + [0.4]], ids=type)
def test_identical_columns_share_an_effect_as_their_weights_say(weights):
    model = BayesianClusterRegressor(prior_weights=weights).fit(FRAME, Y)
    assert model.inclusion_[8] > 0.75 and model.inclusion_[2] < 0.45 and model.findings_[0][0] == 8


def test_a_column_of_weight_zero_has_no_effect_of_its_own():
    model = BayesianClusterRegressor(prior_weights={"g2": 0}).fit(FRAME, Y)
    assert model.inclusion_[2] == 0 and model.inclusion_[8] > 0.98


def test_a_heavy_weight_keeps_a_column_among_those_that_may_act(monkeypatch):
    monkeypatch.setattr(prior, "MOST_COLUMNS", 20)
    noise = np.random.default_rng(1).standard_normal((60, 301))
    X, y = noise[:, 1:], noise[:, 0]
    faintest = int(np.abs(y @ (X - X.mean(axis=0))).argmin())
    assert BayesianClusterRegressor(prior_weights={faintest: 300}).fit(X, y).inclusion_[faintest] > 0.02


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"g1": -1}, "is -1 for 'g1'"),
        ([np.nan] * 9, "is nan for 'g0'"),
        ([0] * 9, "zero for every variable"),
        ({"twn": 2}, "Did you mean 'twin'"),
        ([1, 2], "2 values, but X has 9 columns"),
        ({"g1": "high"}, "must hold real numbers"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(InputError, match=message):
        BayesianClusterRegressor(prior_weights=weights).fit(FRAME, Y)


def test_the_file_gives_what_the_argument_gives(aclasso):
    FRAME.assign(y=Y).to_csv("data.csv", index=False)
    Path("weights.csv").write_text("variable,weight\ntwin,4\ng0,0\n")
    aclasso(*FIT)
    expected = BayesianClusterRegressor(prior_weights={"twin": 4, "g0": 0}).fit(FRAME, Y).inclusion_
    np.testing.assert_allclose(pd.read_csv("fit/variables.csv")["probability"], expected)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("g1,2\ng2,-3", "'g2' cannot be negative, and this is -3"),
        ("g1,2\ntwn,3", "'twn' is no variable of the data. Did you mean 'twin'?"),
        ("g1,2\ng2,", "'g2' is missing"),
        ("g1,2\ng1,3", "already has the weight 2"),
        ("g1,2\ng2,high", "'high' is not a number"),
        ("\n".join(f"{name},0" for name in FRAME), "Every prior weight in weights.csv is zero"),
    ],
)
def test_a_bad_file_is_refused(aclasso, rows, message):
    FRAME.assign(y=Y).to_csv("data.csv", index=False)
    Path("weights.csv").write_text(f"variable,weight\n{rows}\n")
    assert message in aclasso(*FIT, fails=True)


def test_the_config_key_puts_the_file_into_the_digest(tmp_path):
    def digest(weight):
        (weights := tmp_path / "weights.csv").write_text(f"variable,weight\ng0,{weight}\n")
        dataset = {"path": __file__, "response": "y", "prior_weights": str(weights)}
        files = ROOT / "config/config.yaml", ROOT / "workflow/schemas/config.schema.yaml"
        return Plan(resolve({"datasets": {"mine": dataset}}, *files)).datasets["mine"].on_all_rows["weigh"].digest

    assert digest(2) == digest(2) != digest(3)
