"""Methods and scenarios from outside the package, other families, planted signals, and the workflow as a module."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from examples import assert_self_contained, blocks
from running import BIN, ROOT, TINY, Study, resolved, run
from sklearn.linear_model import RidgeCV

from aclasso.errors import InputError
from aclasso.plugins import dependencies
from aclasso.samples.data import Data
from aclasso.samples.splits import outer_splits, split_rows

MINE = """
import os
import numpy as np
from helper import FIRST

class Oracle:
    findings_ = [[0, 1], [59]]
    def __init__(self, fault=None):
        self.fault = fault
    def fit(self, X, y):
        if self.fault == "raises":
            raise KeyError("no luck")
        if self.fault == "dies":
            os.abort()
    def predict(self, X):
        return np.abs(X[:, FIRST])

def v_shape(n, sigma, rng, p):
    X = rng.standard_normal((n, p))
    return X, np.abs(X[:, 0]) + sigma * rng.standard_normal(n), np.arange(p) < 1
"""
CONFIG = {
    "seed": 3,
    "replicates": 4,
    "scenarios": {"tiny": TINY, "v": {"generator": "mine.v_shape", "n": 40, "params": {"p": 60}, "sigma": 0.1}},
    "datasets": {"table": {"path": "table.csv", "response": "y", "outer_folds": 2}},
    "methods": {
        "ridge": {"estimator": "sklearn.linear_model.RidgeCV", "params": {"alphas": [1.0, 10.0]}},
        "knn": {"estimator": "sklearn.neighbors.KNeighborsRegressor"},
        "oracle": {"estimator": "mine.Oracle"},
        "raises": {"estimator": "mine.py:Oracle", "params": {"fault": "raises"}},
        "dies": {"like": "raises", "params": {"fault": "dies"}},
    },
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("rivals"), CONFIG)
    (study.folder / "mine.py").write_text(MINE)
    (study.folder / "helper.py").write_text("FIRST = 0\n")
    X, y = blocks()
    pd.DataFrame(X).add_prefix("g").assign(y=y).to_csv(study.folder / "table.csv")
    study.printed = study.snakemake().stdout
    return study


@pytest.mark.slow
@pytest.mark.xdist_group("rivals")
class TestRivals:
    def test_an_estimator_gets_the_same_rows_and_folds(self, study):
        X, y = blocks()
        errors = []
        for train, test in (split for repeat in range(5) for split in outer_splits(Data(X, y), 2, 3, repeat)):
            ridge = RidgeCV([1.0, 10.0], cv=split_rows(Data(X[train], y[train]), 5, 3)).fit(X[train], y[train])
            errors.append(np.mean((ridge.predict(X[test]) - y[test]) ** 2))
        compared = pd.read_csv(study.results / "datasets/table/comparison.csv").set_index("method")
        assert compared.loc["ridge", "error"] == pytest.approx(np.mean(errors))
        assert compared.loc["raises", "failure"] == "KeyError: 'no luck'"

    def test_each_is_scored_on_what_it_offers(self, study):
        means = pd.read_csv(study.results / "summary/means.csv").set_index(["scenario", "method"])
        assert means.loc[("tiny", "ridge"), "n_selected"] == 60 and 4 < means.loc[("tiny", "ridge"), "mse"] < 30
        assert np.isnan(means.loc[("tiny", "knn"), "tpr"]) and means.loc[("tiny", "knn"), "mse"] > 10
        oracle = means.loc["v", "oracle"]
        assert oracle["mse"] == pytest.approx(0.01, rel=0.1) and (oracle["tpr"], oracle["false_share"]) == (1, 0.5)
        pairs = pd.read_csv(study.results / "summary/paired.csv").query("scenario == 'v' and measure == 'test_error'")
        assert pairs.query("other == 'oracle'")["beyond_noise"].tolist() == [True, True]
        assert "ridge − oracle" in (study.results / "report.html").read_text().lower()

    def test_a_failure_is_recorded_and_stops_nothing_else(self, study):
        failures = study.scores().groupby("method")["failure"].first()
        assert failures["raises"] == "KeyError: 'no luck'" and "died" in failures["dies"]
        assert "raises failed with: KeyError" in study.printed

    def test_editing_the_users_file_redoes_what_imports_it(self, study, tmp_path):
        copy = Study(
            shutil.copytree(study.folder, tmp_path / "copy"), CONFIG | {"datasets": {}, "scenarios": {"tiny": TINY}}
        )
        (copy.folder / "helper.py").write_text("FIRST = 1\n")
        assert {rule: n for rule, n in copy.planned("scored").items() if rule != "scored"} == {"rival": 3, "score": 3}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"estimator": "sklearn.linear_model.Rigde"}, "Did you mean 'Ridge'"),
        ({"estimator": "sklaern.Ridge"}, "cannot import 'sklaern'"),
        ({"estimator": "sklearn.linear_model.Ridge", "params": {"alhpa": 1}}, "alhpa"),
        ({"estimator": "sklearn.linear_model.Ridge", "params": {"alpha": -1}}, "'alpha' parameter"),
        ({"estimator": "sklearn.preprocessing.StandardScaler"}, "predict"),
        ({"script": "absent.py"}, "no script 'absent.py'"),
    ],
)
def test_a_wrong_path_or_parameter_stops_before_any_job(entry, message):
    with pytest.raises(InputError, match=f"methods.mine: .*{message}"):
        resolved(methods={"mine": entry})


def test_params_keep_their_types_and_a_librarys_version_counts(monkeypatch):
    methods = {"forest": {"estimator": "sklearn.ensemble.RandomForestRegressor", "params": {"max_features": 1.0}}}
    before = resolved(methods=methods).methods["forest"]
    assert repr(before.options["params"]["max_features"]) == "1.0"
    monkeypatch.setattr(dependencies, "version", lambda _: "99")
    assert resolved(methods=methods).methods["forest"].code == {"scikit-learn": "99"} != before.code


@pytest.mark.slow
def test_every_family_with_glmnet_as_a_script(tmp_path):
    if not shutil.which("Rscript") or run("Rscript", "-e", "library(glmnet)", check=False).returncode:
        pytest.skip("R with glmnet is not installed")
    families = ["gaussian", "binomial", "multinomial", "poisson", "cox"]
    scenarios = {name: TINY | {"n": 80, "p": 30, "family": name, "sigma": 4} for name in families}
    methods = {"lasso": None, "glmnet": {"script": "config/rivals/glmnet.R"}}
    study = Study(tmp_path, {"replicates": 1, "tuning": "cv", "scenarios": scenarios, "methods": methods})
    study.snakemake("summary")
    scores = study.scores()
    troubled = scores[scores["status"] != "ok"]  # glmnet can stop short at the end of a path, and then says so.
    assert len(troubled) < 2 and all("onvergence" in str(warning) for warning in troubled["warning"]), troubled
    assert "ties" not in str(scores["warning"].tolist())
    errors = scores.pivot(index="scenario", columns="method", values="test_error")
    np.testing.assert_allclose(errors["glmnet"], errors["lasso"], rtol=0.06)
    assert scores["tpr"].min() > 0.2


@pytest.mark.slow
def test_planted_signals_in_any_matrix(tmp_path):
    config = yaml.safe_load((ROOT / "config/planted.yaml").read_text())
    scenarios = {"planted": {"r2": 0.95}, "all_diffuse": None, "survival": {"like": "planted", "family": "cox"}}
    study = Study(
        tmp_path, config | {"results": "results", "replicates": 2, "scenarios": scenarios, "methods": ["bayes"]}
    )
    pd.DataFrame(blocks(correlation=0.3)[0]).add_prefix("g").to_csv(tmp_path / "my genes.csv")
    study.snakemake("--config", "matrices=[my genes.csv]")
    means = pd.read_csv(study.results / "summary/means.csv").set_index("scenario")
    assert means.loc["planted.my_genes", ["false_share", "found", "sharpness"]].tolist() == [0, 1, 1]
    assert means.loc["survival.my_genes", "found"] > 0.3 and np.isnan(means.loc["all_diffuse.my_genes", "found"])
    assert pd.read_csv(study.results / "summary/calibration.csv")["sets"].sum() == 2 * means["n_sets"].sum()
    page = (study.results / "report.html").read_text()
    assert "Calibration over all scenarios" in page
    assert_self_contained(page)


@pytest.mark.slow
@pytest.mark.parametrize("snakefile", ["Snakefile", "workflow/Snakefile"])
def test_as_a_module_of_another_workflow(tmp_path, snakefile):
    (tmp_path / "Snakefile").write_text(f"""
rule mine:
    input: "study/summary/scores.csv"
    output: "seen.txt"
    shell: "cat study/.lock > {{output}}"

module study:
    snakefile: {str(ROOT / snakefile)!r}
    config: {{"results": "study", "replicates": 2, "scenarios": {{"tiny": {TINY}}}, "methods": ["lasso"]}}

use rule * from study as study_*

onstart:
    print("the importer's own handler")
""")
    if snakefile == "Snakefile":
        assert "study_screen" in run(BIN / "snakemake", "--dry-run", cwd=tmp_path).stdout
        return
    assert "the importer's own handler" in run(BIN / "snakemake", "--cores", 2, cwd=tmp_path).stdout
    assert len(pd.read_csv(tmp_path / "study/summary/scores.csv")) == 2
    assert not (tmp_path / "study/report.html").exists()
    assert (tmp_path / "seen.txt").read_text().split()[1].isdigit()  # the lock was held meanwhile
    assert json.loads((tmp_path / "study/study.json").read_text())["config"]["replicates"] == 2
    assert "All fits are done" in run(BIN / "aclasso", "status", "study", cwd=tmp_path).stdout


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("micromamba"), reason="needs micromamba")
def test_susie_in_an_environment_of_its_own(tmp_path):
    susie = yaml.safe_load((ROOT / "config/rivals.yaml").read_text())["methods"]["susie"]
    scenario = {"n": 200, "p": 40, "blocks": 5, "n_active": 3, "placement": "spread", "coefficients": 1, "snr": 9}
    methods = {"susie": susie, "hasty": susie | {"params": {"max_iter": 1}}, "misspelt": susie | {"params": {"l": 1}}}
    study = Study(tmp_path, {"replicates": 2, "scenarios": {"a": scenario}, "methods": methods})
    assert "Making the environment" in study.snakemake("summary").stdout
    assert study.scores()["status"].tolist() == ["ok"] * 2 + ["not converged"] * 2 + ["failed"] * 2
    scores = study.scores()[:2]
    assert scores["warning"].isna().all()
    assert scores[["n_sets", "found", "false_share"]].to_numpy().tolist() == [[3, 1, 0]] * 2, scores["failure"].tolist()
    assert scores["relative_risk"].max() < 0.02
    shutil.rmtree(tmp_path / ".snakemake")  # Finished fits need no environment.
    assert "Making the environment" not in study.snakemake("conditions", "summary").stdout
