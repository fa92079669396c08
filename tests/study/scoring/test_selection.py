"""The measures of both sides of a selection, against scikit-learn."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import f1_score, matthews_corrcoef, precision_score, roc_auc_score

from aclasso.study.scoring.selection import partial_auc, selection_scores
from aclasso.tuning.tuned import steps_stayed

MASKS = st.lists(st.booleans(), min_size=12, max_size=12).map(np.array)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(MASKS, MASKS.filter(np.any))
def test_they_are_scikit_learns(selected, active):
    scores = selection_scores(selected, active, ~active, np.arange(12) // 3)
    by_block = [mask.reshape(4, 3).any(axis=1) for mask in (active, selected)]
    wanted = {"false_variables": sum(selected > active), "ppv": precision_score(active, selected, zero_division=0)}
    wanted |= {
        "f1": f1_score(active, selected),
        "mcc": matthews_corrcoef(active, selected),
        "block_f1": f1_score(*by_block),
    }
    assert scores == pytest.approx(wanted | {"fdp": 1 - wanted["ppv"] if selected.any() else 0})


def test_without_active_columns_only_the_false_ones_are_counted():
    nothing = np.zeros(4, bool)
    assert selection_scores(np.arange(4) < 3, nothing, ~nothing, None) == {"false_variables": 3, "fdp": 1, "ppv": 0}
    assert np.isnan(partial_auc(np.arange(4), nothing, ~nothing))


@pytest.mark.parametrize("p", [30, 400])
def test_the_partial_auc_is_scikit_learns_without_its_correction(p):
    active = np.arange(p) < 10
    importance = np.maximum(np.round(3 * np.random.default_rng(p).normal(2 * active)), 0)
    limit = min(50 / (p - 10), 1)
    corrected = roc_auc_score(active, importance, max_fpr=limit)
    area = limit**2 / 2 + (2 * corrected - 1) * (limit - limit**2 / 2)
    assert partial_auc(importance, active, ~active) == pytest.approx(area / limit)
    assert partial_auc(1 * active, active, ~active) == 1


def test_a_path_ranks_a_column_by_when_it_came_to_stay():
    path = np.array([[1, 0, 0, 1], [0, 1, 0, 1], [1, 1, 0, 0]], bool)
    assert steps_stayed(path, 4).tolist() == [1, 2, 0, 0]
