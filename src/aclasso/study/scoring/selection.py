"""Measures that judge a selection, or a ranking, by both its true and its false columns. `score` calls them."""

from typing import Any

import numpy as np

from aclasso.support.arrays import Array

MOST_FALSE = 50  # columns, up to which the partial AUC goes, as in Wang, Mukherjee, Richardson and Hill (2020)


def selection_scores(selected: Array, active: Array, inactive: Array, blocks: Array | None) -> dict[str, Any]:
    """Return the number and the share of false variables, the PPV, the F1 score and the Matthews correlation.

    F1 and the correlation need an active column. With `blocks`, there is an F1 score by block too. A planted column
    with a small effect is neither active nor inactive, so neither selecting it nor missing it is an error.
    """
    n_selected, n_false = selected.sum(), np.sum(selected & inactive)
    scores = {"false_variables": n_false, "fdp": n_false / max(n_selected, 1)}
    scores["ppv"] = (n_selected - n_false) / max(n_selected, 1)
    if active.any():
        counts = _confusion(selected, active, inactive)
        scores |= {"f1": _f1(*counts), "mcc": _matthews(*counts)}
        if blocks is not None:
            chosen, acting = (np.bincount(blocks, columns) > 0 for columns in (selected, active))
            scores["block_f1"] = _f1(*_confusion(chosen, acting, np.bincount(blocks, ~inactive) == 0))
    return {name: float(value) for name, value in scores.items()}


def _confusion(selected: Array, active: Array, inactive: Array) -> list[float]:
    """Count the true positives, false positives, false negatives and true negatives."""
    return [float(np.sum(chosen & truth)) for chosen in (selected, ~selected) for truth in (active, inactive)]


def _f1(true: float, false: float, missed: float, _: float) -> float:
    return 2 * true / (2 * true + false + missed)


def _matthews(true: float, false: float, missed: float, rejected: float) -> float:
    """Return the correlation between being selected and being active. It is 0 if all or nothing is selected."""
    spread = (true + false) * (true + missed) * (rejected + false) * (rejected + missed)
    return (true * rejected - false * missed) / spread**0.5 if spread else 0.0


def partial_auc(importance: Array, active: Array, inactive: Array) -> float:
    """Return the area under the ROC curve up to `MOST_FALSE` false columns, over that of a perfect ranking.

    Columns of equal importance count as if they came in random order.
    """
    if not (active.any() and inactive.any()):
        return np.nan
    rank = np.unique(-importance, return_inverse=True)[1]
    true, false = (np.cumsum(np.append(0, np.bincount(rank, columns))) for columns in (active, inactive))
    limit = min(MOST_FALSE, false[-1])
    # Between two whole numbers of false columns the curve is straight, so its midpoints give the area.
    return float(np.interp(np.arange(limit) + 0.5, false, true).mean() / true[-1])
