"""Putting the pandas objects that a user's generator returns into the order of X.

Their labels, not their positions, say which row or column each value belongs to. `study.simulate.generated` calls this
module.
"""

from typing import Any

from aclasso.errors import InputError


def is_labelled(values: Any) -> bool:
    """Return whether the values are a pandas Series or DataFrame, without importing pandas."""
    return hasattr(values, "reindex")


def by_rows_of(X: Any, y: Any) -> Any:
    """Return y in the order of the rows of X. They are joined by their index if both have one."""
    if not is_labelled(y):
        return y
    y = y.iloc[:, 0] if y.shape[1:] == (1,) else y
    return _in_order(y, X.index, "y", "the index of X") if is_labelled(X) else y


def by_columns_of(X: Any, values: Any, name: str) -> Any:
    """Return a series, or a square table, in the order of the columns of X. A merely numbered one goes by position."""
    if not is_labelled(values):
        return values
    labels = X.columns if is_labelled(X) else None
    if labels is None or set(values.index) != set(labels):
        if list(values.index) == list(range(len(values))):
            return values
        if set(values.index) == set(range(len(values))):
            labels = values.index.sort_values()
        elif labels is None:
            return values
    values = _in_order(values, labels, name, "the columns of X")
    return values if values.ndim == 1 else _in_order(values.T, labels, name, "the columns of X").T


def _in_order(values: Any, labels: Any, name: str, source: str) -> Any:
    """Return the values in the order of `labels`, or refuse them if their index does not match one to one."""
    if values.index.equals(labels):
        return values
    if len(lacking := labels[~labels.isin(values.index)]):
        fault = f"has no {lacking.tolist()[0]!r}"
    elif not (labels.is_unique and values.index.is_unique) or len(values) != len(labels):
        fault = "has further or repeated labels"
    else:
        return values.reindex(labels)
    raise InputError(
        f"{name} cannot be joined to {source}, since its own index {fault}. Give both the same labels, or return "
        f"{name} as a NumPy array if it is in the same order."
    )
