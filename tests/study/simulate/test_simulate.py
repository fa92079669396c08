import numpy as np
import pytest

from aclasso.study.config.structures import STRUCTURES
from aclasso.study.scoring.score import false_clusters, tpr_curve
from aclasso.study.simulate.designs import draw_design, prepare_matrix, variance_of
from aclasso.study.simulate.responses import draw_response

DESIGN = {"n": 40_000, "p": 12, "correlation": 0.8, "seed": 1, "stream": "s", "fixed": False, "factors": 3}
RESPONSE = {
    "seed": 1,
    "scenario": "s",
    "sigma": 3,
    "active": list(range(20)),
    "coefficients": None,
    "flip_signs": False,
}


@pytest.mark.parametrize(
    "kind",
    [
        *({"structure": structure, "blocks": 5} for structure in STRUCTURES if structure != "given"),
        {"structure": "blocks", "blocks": [4, 2]},
    ],
)
def test_the_closed_form_error_is_that_of_a_large_test_set(kind):
    X, difference = draw_design(DESIGN | kind, 2), np.resize([1.0, 2, 0, -1.5, 0.5], 12)
    np.testing.assert_allclose(X.std(axis=0), 1, atol=0.015)
    assert variance_of(difference, DESIGN | kind, 2) == pytest.approx(np.mean((X @ difference) ** 2), rel=0.02)


def test_a_single_block_and_a_fixed_design():
    design = DESIGN | {"structure": "blocks", "blocks": [4]}
    expected = np.eye(12)
    expected[:4, :4] = 0.8 + 0.2 * np.eye(4)
    np.testing.assert_allclose(np.corrcoef(draw_design(design, 1).T), expected, atol=0.015)
    for fixed in (True, False):
        assert (
            np.array_equal(*(draw_design(design | {"fixed": fixed, "n": 5}, replicate) for replicate in (1, 2)))
            == fixed
        )


def test_the_papers_coefficients():
    X = np.zeros((200, 1000))
    flipped = draw_response(X, RESPONSE | {"flip_signs": True}, 1).coef
    np.testing.assert_allclose(np.sort(abs(flipped[:20])), np.arange(1, 21) / 10)
    assert (flipped < 0).sum() == 10 and not flipped[20:].any()
    duo = draw_response(X, RESPONSE | {"coefficients": [2, "weak"]}, 1).coef
    np.testing.assert_allclose(duo[:20], [2, 0.138329] * 10, atol=1e-6)


def test_a_pseudo_real_active_set_is_a_column_and_its_nearest_neighbours():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((50, 6)).repeat(3, axis=1) * np.resize([1, -1, 1], 18) + 0.1 * rng.standard_normal((50, 18))
    matrix = prepare_matrix(np.column_stack([0.01 * X[:, :2], 5 * X]), 18)
    np.testing.assert_allclose(matrix, (X - X.mean(axis=0)) / X.std(axis=0))
    coef = draw_response(matrix, {"seed": 0, "scenario": "s", "sigma": 1, "n_active": 3}, 1).coef
    assert sorted(coef.reshape(6, 3).sum(axis=1)) == [0, 0, 0, 0, 0, 3]


def test_scores_by_hand():
    active, labels = np.isin(np.arange(8), [0, 1]), np.arange(8) // 2
    assert false_clusters(np.isin(np.arange(8), [1, 4, 5, 6]), active, labels) == 2
    path = [np.isin(np.arange(8), chosen) for chosen in ([], [0], [2], [0, 1, 2, 3, 4])]
    assert tpr_curve(path, active, 6).tolist() == [0, 0.5, 0.625, 0.75, 0.875, 1, 1]
