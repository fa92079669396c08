import os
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
    """The folder with riboflavin.RData and riboflavin.csv.gz."""
    folder = HERE.parent.parent / "shared/data"
    if not (folder / "riboflavin.RData").exists():
        pytest.skip("the riboflavin data is not ours to ship, and there is no copy in ../shared/data")
    return folder
