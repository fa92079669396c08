"""Which model is recommended, and which rows may train it."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aclasso.errors import InputError
from aclasso.samples.data import Data
from aclasso.samples.splits import outer_splits


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "better"), [(["--alpha", 1], "bayes"), ([], "acl")])
def test_the_model_with_the_lower_held_out_error_is_recommended(aclasso, flags, better):
    """A heavy penalty spoils `acl`. Without it, 30 alike columns with one coefficient suit its representatives."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((40, 3)).repeat([30, 1, 1], axis=1) + 0.5 * rng.standard_normal((40, 32))
    frame = pd.DataFrame(X).add_prefix("g").assign(y=X[:, :30].sum(axis=1) / 15 + 0.01 * rng.standard_normal(40))
    frame.to_csv("data.csv", index=False)
    printed = aclasso(
        "fit", "data.csv", "--response", "y", "--outer-folds", 2, "--max-sweeps", 50, "--out", "f", *flags
    )
    rows = pd.read_csv("f/held_out.csv").rename(columns={"prediction": "acl", "bayes_prediction": "bayes"})
    errors = (rows[["acl", "bayes"]].sub(rows["observed"], axis=0) ** 2).mean()
    assert errors.idxmin() == better == re.search(r"To predict: .* --model (\w+)", printed)[1]


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 12)), min_size=8, max_size=30))
def test_no_subject_of_a_held_out_site_trains_its_model(rows):
    sites, subjects = np.array(rows).T
    data = Data(np.zeros((len(rows), 1)), np.zeros(len(rows)), sites=sites, subjects=subjects)
    if any(set(subjects[sites == site]) == set(subjects) for site in sites):
        with pytest.raises(InputError, match=r"site .*every subject"):
            outer_splits(data, 4, 0)
        return
    splits = outer_splits(data, 4, 0)
    assert len(splits) == len(set(sites))
    for training, test in splits:
        assert test.tolist() == np.flatnonzero(sites == sites[test[0]]).tolist()
        assert training.tolist() == [row for row, subject in enumerate(subjects) if subject not in subjects[test]]
