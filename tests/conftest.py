import os
import sys
from pathlib import Path
from types import SimpleNamespace

for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{library}_NUM_THREADS"] = "1"  # tests run side by side
os.environ["MPLBACKEND"] = "agg"
os.environ["OFFLINE"] = "1"
for inherited in ("ACLASSO_DOWNLOAD", "ACLASSO_RIBOFLAVIN", "MAKEFLAGS", "MAKELEVEL"):
    os.environ.pop(inherited, None)

import pandas as pd  # noqa: E402
import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def reference():
    """Synthetic data with answers from glmnet, gglasso, grpreg, hclust and ClustOfVar: see reference/README.md."""
    tables = {path.stem: pd.read_csv(path) for path in (HERE / "reference").glob("*.csv")}
    return SimpleNamespace(**tables, X=tables["design"].iloc[:, 3:].to_numpy())


@pytest.fixture(scope="session")
def riboflavin():
    """The path of riboflavin.RData."""
    if not (path := HERE.parent / os.environ.get("RIBOFLAVIN", "")).is_file():
        pytest.skip("the riboflavin data is not ours to ship: set RIBOFLAVIN to the path of a copy")
    return path


@pytest.fixture
def aclasso(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder, and return what it printed.

    A fit draws its outer folds once, which is quicker, unless the test is about repeats and says so.
    """
    from aclasso.cli import main

    monkeypatch.chdir(tmp_path)

    def call(*words, fails=False, repeats=False):
        words = [*words, "--outer-repeats", 1] if words[:1] == ("fit",) and not repeats else words
        monkeypatch.setattr(sys, "argv", ["aclasso", *map(str, words)])
        with pytest.raises(SystemExit) as ending:
            main()
        printed = "".join(capsys.readouterr()) + str(ending.value.code or "")
        assert bool(ending.value.code) == fails, printed
        return printed

    return call
