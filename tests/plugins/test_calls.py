"""When two calls of a user's code count as giving the same result."""

import numpy as np
import pytest

from aclasso.plugins.calls import are_alike


@pytest.mark.parametrize(
    ("second", "expected"),
    [([1 + 1e-9, 2, np.nan], True), ([1.001, 2, np.nan], False), ([1.0, 2, 3], False), ([1.0, 2], False)],
)
def test_results_are_alike_only_within_rounding(second, expected):
    assert are_alike(np.array([1, 2, np.nan]), np.array(second)) == expected
