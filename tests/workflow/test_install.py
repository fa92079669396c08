"""The package as users install it, outside the checkout."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from examples import blocks
from running import ROOT, run

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("install")]


def test_a_read_only_wheel_in_a_new_environment(tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    run(sys.executable, "-m", "venv", tmp_path / "env")
    tools = tmp_path / "env/bin"
    run(tools / "pip", "install", "--constraint", ROOT / "envs/requirements.txt", *tmp_path.glob("*.whl"))
    package = next(tmp_path.glob("env/lib/*/site-packages/aclasso"))
    run("chmod", "-R", "a-w", package)
    files = sorted(package.rglob("*"))
    env = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}
    env["XDG_CACHE_HOME"] = str(tmp_path / "cache")

    # 32 processes meet a cold cache. One of them compiles, and it gets the same digits as those that load its code.
    code = (
        "import aclasso, numpy; X = numpy.random.default_rng(0).random((50, 200)); "
        "print(aclasso.group_lasso_path([[0], [2]], [0, 2], alphas=[0.5]).coefs.round(9)); "
        "print(aclasso.group_lasso_path(X, X[:, :40].sum(axis=1)).coefs[-1].tolist())"
    )
    started = [
        subprocess.Popen([tools / "python", "-c", code], env=env, text=True, stdout=-1, stderr=-1) for _ in range(32)
    ]
    outputs, messages = zip(*(process.communicate(timeout=500) for process in started), strict=True)
    assert len(set(outputs)) == 1 and outputs[0].startswith("[[0.5]]\n")
    assert sum("compiling" in message for message in messages) == 1
    assert len(list(tmp_path.glob("cache/aclasso/**/kernel.*.nbc"))) == 1

    X, y = blocks()
    pd.DataFrame(X).add_prefix("g").assign(y=y).to_csv(tmp_path / "data.csv")
    run(tools / "aclasso", "fit", "data.csv", "--response", "y", "--out", "fit", cwd=tmp_path, env=env)
    assert pd.read_csv(tmp_path / "fit/variables.csv")["selected"][:10].all()

    run(tools / "aclasso", "init", "study", cwd=tmp_path, env=env)
    assert "Nothing was changed" in run(tools / "aclasso", "init", "study", cwd=tmp_path, check=False).stdout
    run(
        tools / "snakemake",
        "--cores",
        32,
        "--config",
        "replicates=2",
        "scenarios=E3",
        cwd=tmp_path / "study",
        env=env,
    )
    assert len(pd.read_csv(tmp_path / "study/results/summary/scores.csv")) == 2 * 2 * 11
    run(
        tools / "snakemake",
        "--report",
        "page.html",
        "--config",
        "replicates=2",
        "scenarios=E3",
        cwd=tmp_path / "study",
        env=env,
    )
    assert "tpr_duo_block" in (tmp_path / "study/page.html").read_text()
    assert sorted(package.rglob("*")) == files  # which matters, since root can write anywhere
    run("chmod", "-R", "u+w", package)
    check_an_archive(tmp_path, tools, env)


def check_an_archive(tmp_path, tools, env):
    """Unpacked in an empty folder, in an environment that has its requirements and no aclasso, it has its scores."""
    study, unpacked = tmp_path / "study", tmp_path / "unpacked"
    (study / "mine.py").write_text("def first(X, label):\n    return [len(label)]")
    methods = "methods={mine: {screen: mine.first, params: {label: '10'}}, lasso: }"
    run(tools / "snakemake", "--cores", 2, "--config", "replicates=2", "scenarios=E3", methods, cwd=study, env=env)
    run(tools / "aclasso", "archive", "--out", "../study.zip", cwd=study, env=env)
    shutil.unpack_archive(tmp_path / "study.zip", unpacked)
    shutil.rmtree(study)
    run(tools / "pip", "uninstall", "--yes", "aclasso")
    run(tools / "pip", "install", "--no-index", "--requirement", unpacked / "requirements.txt")
    assert "other code" not in run(tools / "snakemake", "--cores", 2, cwd=unpacked, env=env).stdout
    then, now = (pd.read_csv(unpacked / one / "summary/scores.csv") for one in ("archived", "results"))
    pd.testing.assert_frame_equal(now.drop(columns="cpu_seconds"), then.drop(columns="cpu_seconds"))
    assert set(now["status"]) == {"ok"} and len(now) == 8
