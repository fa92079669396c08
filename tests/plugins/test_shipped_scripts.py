"""The scripts for glmnet and susieR, in their pinned environments."""

import shutil

import pytest
from running import TINY, Study

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("micromamba"), reason="needs micromamba")]


def rival(name, params=None, **keys):
    return {"script": f"config/rivals/{name}.R", "conda": f"config/rivals/{name}.yaml", "params": params or {}} | keys


def test_glmnet_gets_every_param_or_refuses_it(tmp_path):
    methods = {
        "plain": rival("glmnet"),
        "relaxed": rival("glmnet", {"relax": True, "nlambda": 20}),
        "validated": rival("glmnet", {"relax": True, "nlambda": 20}, validation_rows=True),
        "excluding": rival("glmnet", {"exclude": list(range(1, 11))}),
        "hasty": rival("glmnet", {"maxit": 30}),
        "misspelt": rival("glmnet", {"standardise": False}),
    }
    study = Study(tmp_path, {"replicates": 1, "scenarios": {"a": TINY}, "methods": methods})
    study.snakemake("summary")
    scores = study.scores().set_index(["scenario", "method"])
    assert scores["status"]["a"].tolist() == ["ok"] * 4 + ["not converged", "failed"], scores["failure"].tolist()
    assert "standardise" in scores["failure"]["a", "misspelt"] and scores["tpr"]["a", "excluding"] == 0
    assert scores["mse"]["a"][:3].nunique() == 3 and scores["warning"]["a"][["plain", "relaxed"]].isna().all()
