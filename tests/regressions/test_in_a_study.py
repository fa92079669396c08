"""The usual rivals, the oracles and the rankings of a user's rivals, in a study."""

import sys
from importlib.metadata import PackageNotFoundError
from pathlib import Path

import numpy as np
import pytest
from running import TINY, Here, resolved

from aclasso.errors import InputError
from aclasso.pipeline.cache.store import read_arrays
from aclasso.regressions import best_subset
from aclasso.regressions.options import MODELS
from aclasso.study.figures.study_figures import study_figures

SPARSE = {"n": 80, "p": 25, "blocks": 5, "correlation": 0.3, "n_active": 3, "active_per_block": 1, "coefficients": 1}


@pytest.mark.slow
@pytest.mark.parametrize("family", ["gaussian", "binomial", "multinomial", "poisson", "cox"])
def test_each_runs_in_its_families_and_finds_a_strong_signal(family):
    names = [name for name in MODELS if family != "multinomial" or name not in ("scad", "mcp", "stepwise")]
    study = Here(scenarios={"s": SPARSE | {"family": family, "snr": 3}}, methods=["lasso", *names], replicates=1)
    scores = study.run().scores().set_index("method")
    assert set(scores["status"]) == {"ok"} and scores["model"][1:].tolist() == names
    assert (scores["tpr"] == 1).all() and scores["pauc"].min() > 0.9 and scores["kept"].isna().all()
    assert (scores["test_error"] < 1.5 * scores["test_error"]["lasso"]).all()
    assert scores.loc[["oracle", "ridge"], "false_variables"].tolist() == [0, 22]


def test_what_cannot_run_is_refused_by_name(monkeypatch):
    with pytest.raises(InputError, match=r"methods\.scad.* scenario s: .*not defined.* multinomial"):
        resolved(scenarios={"s": TINY | {"family": ["gaussian", "multinomial"]}}, methods=["scad"])
    with pytest.raises(InputError, match=r"gamma .*scad and mcp.* not .*ridge"):
        resolved(methods={"ridge": {"gamma": 3}})

    def absent(name):
        raise PackageNotFoundError(name)

    monkeypatch.setattr(best_subset, "version", absent)
    with pytest.raises(InputError, match=r"methods\.best_subset: .* GPL .* `pip install abess`"):
        resolved(methods=["best_subset"])


def test_a_method_of_ones_own_may_have_the_name_of_a_preset():
    methods = {"ridge": {"estimator": "sklearn.linear_model.Ridge"}, "mcp": {"penalty": "mcp"}, "scad": {"gamma": 5}}
    assert [entry.kind for entry in resolved(methods=methods).methods.values()] == ["rival", "cluster", "regression"]


def test_the_oracle_is_least_squares_on_the_true_columns_and_leads_nothing():
    study = Here(scenarios={"s": SPARSE | {"sigma": 1}}, methods=["oracle", "lasso", "scad"], replicates=10).run()
    steps = study.plan.runs[0].step.inputs
    X, y, fit = (read_arrays(study.path(steps[role], "0001-0010")) for role in ("design", "response", "fit"))
    wanted = np.linalg.lstsq(np.column_stack([np.ones(80), X["X"][3, :80][:, [0, 5, 10]]]), y["y"][3, :80])[0]
    np.testing.assert_allclose(fit["model.coef"][3, [0, 5, 10]], wanted[1:], rtol=1e-6)
    assert "Oracle" not in " ".join(study.table("leaders")["sentence"])


@pytest.mark.slow
@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_tuning_by_the_oracle_takes_the_step_with_the_least_true_error(family):
    names, scenario = ["lasso", "ridge", "stepwise", "relaxed_lasso"], SPARSE | {"family": family, "snr": 1}
    methods = dict.fromkeys([*names, "acl"]) | {
        f"{name}_held_out": {"like": name, "tuning": "validation"} for name in names
    }
    study = Here(scenarios={"s": scenario}, methods=methods, tuning="oracle", replicates=3).run()
    errors = study.scores().pivot(index="replicate", columns="method", values="test_error")
    gains = errors[[f"{name}_held_out" for name in names]].to_numpy() - errors[names].to_numpy()
    assert gains.min() > -1e-6 and gains.max() > 1e-3 and errors["acl"].notna().all()
    path = read_arrays(study.path(study.plan.runs[0].step.inputs["fit"], "0001-0003"))
    np.testing.assert_allclose(path["model.errors"][np.arange(3), path["model.best"]], errors["lasso"], rtol=1e-6)
    pairs = study.table("paired").set_index(["method", "other"])["equal_terms"].sort_index()
    assert pairs["lasso", "ridge"].all() and not pairs["lasso", "lasso_held_out"].any()


MINE = """
import sys
import numpy as np

class Gives:
    def __init__(self, what):
        self.what = what
    def fit(self, X, y):
        self.coef_ = 1.0 * (np.arange(60) < 2)
        ranks = np.zeros(60)
        ranks[[*range(5), *range(10, 20), *range(5, 10)]] = np.arange(1, 21)
        if self.what == "ranks":
            self.ranking_ = ranks
        elif self.what == "importances":
            self.feature_importances_ = np.where(ranks > 0, -ranks, -99)
        elif self.what == "path":
            self.coef_path_ = 0.1 * ((ranks[:, None] <= np.arange(21)) & (ranks[:, None] > 0))
        self.ranks = ranks

if __name__ == "__main__":
    model = Gives("path")
    model.fit(None, None)
    ranking = model.coef_path_ if sys.argv[1] == "path" else model.ranks
    for name, values in {"selected": model.coef_, sys.argv[1]: ranking}.items():
        np.savetxt(f"{sys.argv[2]}/{name}.csv", values, delimiter=",", header="a", comments="")
"""


def test_a_rival_with_a_ranking_has_a_curve_and_one_without_is_a_point():
    Path("mine.py").write_text(MINE)
    methods = {
        what: {"estimator": "mine.Gives", "params": {"what": what}} for what in ("ranks", "importances", "path", "no")
    }
    methods |= {f"script_{name}": {"script": [sys.executable, "mine.py", name]} for name in ("ranking", "path")}
    study = Here(methods=methods, replicates=2).run()
    pauc, curves = (
        study.scores().groupby("method")["pauc"].mean(),
        study.table("curves").set_index(["method", "n_selected"]),
    )
    for name in set(methods) - {"no"}:
        assert pauc[name] == pytest.approx((10 * 0.5 + 40) / 50)
        assert curves["tpr"][name][[5, 15, 20]].tolist() == [0.5, 0.5, 1]
    assert np.isnan(pauc["no"]) and curves["tpr"]["no"].isna().all()
    tables = map(study.table, ("curves", "stages", "calibration"))
    _, figure = next(study_figures(study.by_replicate(), *tables, ["tpr_tiny"]))
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[2, 0.2]]


def test_a_path_goes_on_until_it_has_fifty_false_columns():
    scenario = {"n": 150, "p": 400, "blocks": 1, "correlation": 0, "n_active": 40, "snr": 0.25}
    study = Here(scenarios={"s": scenario}, methods=["lasso", "stepwise"], replicates=1).run()
    assert len(study.plan.runs) == 2
    for run in study.plan.runs:
        path = read_arrays(study.path(run.step.inputs["fit"], "0001-0001"))
        assert np.count_nonzero(path["model.path.coefs"][0, -1]) >= 90
        assert not np.isnan(path["model.errors"][0, path["model.best"][0]])
    assert np.isnan(path["model.errors"][0, -1])  # No fold has had to go that far.
