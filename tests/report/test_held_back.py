"""Statements that a page makes only where they mean something."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from wording import says

from aclasso.evaluation.calibration import horizon
from aclasso.families.stratified_cox import FROM_THE_START, StratifiedCox

QUICK = "--outer-folds", 3, "--folds", 3, "--max-sweeps", 100, "--out", "fit"


@pytest.mark.parametrize(("entry", "expected"), [(FROM_THE_START, 2), (0, 2), (0.5, None)])
def test_survival_is_checked_at_the_median_event_unless_some_entered_late(entry, expected):
    y = np.array([[1, 1, entry, 0], [2, 1, entry, 0], [3, 1, entry, 0], [9, 0, entry, 0]], float)
    assert horizon(StratifiedCox(), y) == expected


def test_several_classes_have_no_bias_at_a_site(aclasso):
    X = np.random.default_rng(0).standard_normal((90, 4))
    y = np.array(list("abc"))[np.digitize(X[:, 0] + X[:, 3], [-0.6, 0.6])]
    pd.DataFrame(X[:, :3]).add_prefix("g").assign(y=y, centre=np.tile(list("uvw"), 30)).to_csv("data.csv", index=False)
    aclasso("fit", "data.csv", "--response", "y", "--site", "centre", *QUICK)
    sites = pd.read_csv("fit/sites.csv")
    assert len(sites) == 3 and "bias" not in sites


def test_the_page_says_when_the_lasso_predicts_better(aclasso):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, 1)) + 0.1 * rng.standard_normal((100, 10))
    y = 10 * (X[:, 4] - X[:, 5]) + 0.3 * rng.standard_normal(100)
    pd.DataFrame(X).add_prefix("g").assign(y=y).to_csv("data.csv", index=False)
    aclasso("fit", "data.csv", "--response", "y", "--cluster-model", "representative", *QUICK)
    assert says(Path("fit/report.html").read_text(), "plain Lasso", "clearly better")
