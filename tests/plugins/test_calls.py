"""What a user's code is handed, and when two of its calls count as giving the same result."""

import ast

import numpy as np
import pytest

from aclasso.families import Cox
from aclasso.plugins.calls import are_alike
from aclasso.plugins.rival_estimator import _literal
from aclasso.plugins.rival_script import _responses, _typed_rows
from aclasso.samples.data import Data


@pytest.mark.parametrize(
    ("second", "expected"),
    [([1 + 1e-9, 2, np.nan], True), ([1.001, 2, np.nan], False), ([1.0, 2, 3], False), ([1.0, 2], False)],
)
def test_results_are_alike_only_within_rounding(second, expected):
    assert are_alike(np.array([1, 2, np.nan]), np.array(second)) == expected


def test_an_estimators_params_arrive_as_they_were_written():
    params = {"limit": float("inf"), "name": "inf", 1: [True, None, -float("inf")]}
    assert ast.literal_eval(_literal(params)) == params


def test_a_script_gets_a_list_of_plain_values_as_a_vector_and_any_other_as_json():
    assert list(_typed_rows({"alpha": 0.5, "sizes": [1, 2], "mixed": [1, [2]]})) == [
        ("alpha", "number", 0.5),
        ("sizes", "number", 1),
        ("sizes", "number", 2),
        ("mixed", "json", "[1, [2]]"),
    ]


def test_a_script_gets_survival_as_times_and_events():
    columns = _responses(Data(np.eye(3), np.array([[5.0, 1], [7, 0], [9, 1]]), Cox()))
    expected = {"y": [5, 7, 9], "event": [1, 0, 1], "weight": [1, 1, 1]}
    assert {name: column.tolist() for name, column in columns.items()} == expected
