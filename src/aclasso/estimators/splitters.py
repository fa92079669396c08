"""Turn an estimator's `cv` argument into checked row indices, for `LinearSelector._folds`."""

import warnings
from typing import Any

import numpy as np
from sklearn.model_selection import check_cv

from aclasso.errors import InputError
from aclasso.samples.data import Data
from aclasso.samples.splits import Split, split_rows
from aclasso.support.checks import is_count


def splits_from(cv: Any, data: Data, groups: Any, seed: Any) -> list[Split]:
    """Return the training and test rows of each fold, from a number of folds, a splitter or a list of splits.

    A warning is given if the user's own splits put one subject's rows on both sides of a fold.
    """
    if cv is None or is_count(cv):
        return split_rows(data, 5 if cv is None else cv, seed)
    strata = data.family.balanced_on(data.y, np.arange(len(data.y)))  # stand in for a y with two columns
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The groups parameter is ignored")  # only if it matters, below
        pairs = list(check_cv(cv).split(getattr(data.X, "csc", data.X), data.y if data.y.ndim == 1 else strata, groups))
    if not pairs:
        raise InputError("cv gave no folds. A generator is used up by one fit: pass a list or a splitter.")
    rows = np.arange(len(data.y))
    try:
        splits = [(rows[np.asarray(train)], rows[np.asarray(test)]) for train, test in pairs if len(test)]
    except IndexError as error:
        raise InputError(f"cv must give indices of X's {len(rows)} rows: {error}.") from None
    if not splits:
        raise InputError("cv holds out no rows.")
    subjects = data.subjects
    if subjects is not None and any(np.isin(subjects[test], subjects[train]).any() for train, test in splits):
        kin = "copies of a row" if groups is None else "rows with the same `groups` label"
        warnings.warn(
            f"cv puts {kin} on both sides of a fold, which makes its errors too low. "
            "Give a number of folds, or a splitter such as GroupKFold.",
            stacklevel=3,
        )
    return splits
