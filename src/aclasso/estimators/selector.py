"""The base class of all estimators that select columns.

It turns what a user passes to `fit` into a checked `Data`, and provides scikit-learn's `get_support` and `transform`.
"""

import warnings
from types import ModuleType
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from aclasso.errors import InputError, suggest
from aclasso.families.base import Family
from aclasso.families.gaussian import LEAST_SQUARES
from aclasso.families.reading import with_exposure, with_strata
from aclasso.report.text.checks import twins_message
from aclasso.samples.data import Data
from aclasso.samples.twins import with_kin_together
from aclasso.support.arrays import Array
from aclasso.support.checks import (
    as_codes,
    as_floats,
    as_weights,
    is_count,
    require_count,
    require_finite,
    require_labels,
)
from aclasso.support.sparse import SparseMatrix, dense


class Selector(SelectorMixin, BaseEstimator):
    """A scikit-learn feature selector that checks its input and knows its columns by name.

    A subclass calls `_read` in its `fit`, sets `labels_`, and implements `_selected`.
    """

    covariates: Any
    missing: str
    random_state: Any
    # Under metadata routing a search hands `groups` on, or the inner folds would part a subject's rows.
    __metadata_request__fit = {"groups": True}  # noqa: RUF012
    _takes_pairs = False  # a y with two columns, or two fields

    def _family_of(self, y: Array) -> Family:
        """Return the family that models this response. It is least squares unless a subclass overrides it."""
        return LEAST_SQUARES

    def _selected(self) -> Array:
        """Return the mask of the selected columns, to which `get_support` adds the covariates."""
        raise NotImplementedError

    def _read(
        self,
        X: Any,
        y: Any,
        sample_weight: Any,
        groups: Any,
        exposure: Any = None,
        strata: Any = None,
        entry: Any = None,
    ) -> Data:
        """Check the arguments of `fit`, and return them as `Data`.

        This also records the columns, the classes, the family and the covariates on the estimator. Rows that are copies
        or twins of each other are grouped, so that no fold parts them.
        """
        if self.missing not in ("error", "impute", "low"):
            raise InputError(f"missing must be 'error', 'impute' or 'low', not {self.missing!r}.")
        if y is None:
            raise InputError(f"{type(self).__name__} requires y to be passed, but the target y is None.")
        X = self._read_X(X, reset=True)
        y = self._read_y(y, "y")
        weights = as_weights(sample_weight, len(X))
        family = self._family_of(y)
        if family.classes is not None:
            self.classes_ = np.array(family.classes, y.dtype)
        extras = {"exposure": exposure, "strata": strata, "entry": entry}
        self._extras = [name for name, given in extras.items() if given is not None]
        y = with_exposure(family, family.encode(y, "y", len(X)), exposure)
        family, y = with_strata(family, y, strata, entry)
        family.check(y, weights)
        self._family = family
        covariates = [] if self.covariates is None else self.covariates
        if np.isscalar(covariates):
            covariates = [covariates]
        self._covariates = sorted(set(self._columns(covariates, "covariates")))
        subjects = None
        if groups is not None:
            subjects = as_codes(groups, "groups", len(X), "rows")
            require_labels(groups, "groups")
        impute = self.missing != "error" and isinstance(X, np.ndarray)
        data = Data(X, y, family, weights, self._covariates, subjects, impute, fills_low=self.missing == "low")
        data, twins = with_kin_together(data)
        if twins is not None:
            warnings.warn(twins_message(twins, in_python=True), stacklevel=3)
        return data

    def _require_extras(self, **given: Any) -> None:
        """Refuse to score without the exposure, strata or entry times that the fit was given.

        A score without them would judge another model, and a search could prefer the wrong one.
        """
        for name in self._extras:
            if given[name] is None:
                raise InputError(
                    f"The fit was given {name}, so the score needs it too. In a search, pass it on with "
                    "sklearn.set_config(enable_metadata_routing=True)."
                )

    def _read_y(self, y: Any, name: str) -> Array:
        """Return y as a checked vector, or as it is if it has two columns or fields and those are allowed."""
        y = np.asarray(y)
        if self._takes_pairs and (y.dtype.names or y.shape[1:] == (2,)):
            return y
        if y.dtype.kind == "f" and y.ndim and y.size:
            require_finite(y, name)  # says where, which scikit-learn does not
        if y.dtype.kind == "O":
            require_labels(y.ravel(), name)
        return column_or_1d(y, warn=True)

    def _read_X(self, X: Any, reset: bool, name: str = "X") -> Array:
        """Return X as a checked matrix of floats. With `reset`, record its columns instead of comparing them."""
        for column, kind in _column_types(X):
            if content := _other_than_numbers(X, column, kind):
                raise InputError(f"{name} has {content} in column {column!r}. Encode it as numbers, or leave it out.")
        X = validate_data(
            self, X, reset=reset, accept_sparse=["csc", "csr"], dtype=[np.float64, np.float32], ensure_all_finite=False
        )
        X = as_floats(X, name, 2)
        require_finite(X, name, getattr(self, "feature_names_in_", None), allow_nan=self.missing != "error")
        return dense(X, "Imputing") if isinstance(X, SparseMatrix) and np.isnan(X.csc.data).any() else X

    def _columns(self, wanted: Any, option: str) -> list[int]:
        """Return the positions of columns that are given by name or index. An error names `option`."""
        count = self.n_features_in_
        names = list(getattr(self, "feature_names_in_", []))
        places = {name: j for j, name in enumerate(names)}
        for column in wanted:
            if isinstance(column, str) and column not in places:
                hint = suggest(column, names) if names else " Names need X to be a DataFrame."
                raise InputError(f"{option} names {column!r}, which is not a column of X.{hint}")
            if not isinstance(column, str) and not (is_count(column) and -count <= column < count):
                raise InputError(f"{option} holds {column!r}, which is no name or index of X's {count} columns.")
        return [places[column] if isinstance(column, str) else int(column) % count for column in wanted]

    def _names(self) -> list[str]:
        """Return the names of the columns, or x0, x1, ... if X had none."""
        names = getattr(self, "feature_names_in_", None)
        return [f"x{j}" for j in range(self.n_features_in_)] if names is None else list(names)

    def _seed(self) -> Any:
        """Return a seed from `random_state`. For None it is drawn from NumPy's global state."""
        state = check_random_state(None) if self.random_state is None else self.random_state
        if np.isscalar(state):
            require_count("random_state", state, 0)
        return state.randint(2**31) if isinstance(state, np.random.RandomState) else state

    def _plots(self) -> ModuleType:
        """Return the plotting module, which is imported only now because it loads Matplotlib."""
        from aclasso.report.plots import fit_plots

        check_is_fitted(self, "labels_")
        return fit_plots

    def _get_support_mask(self) -> Array:
        """Mark the selected columns, and the covariates, which a later step of a pipeline needs too."""
        check_is_fitted(self, "labels_")
        mask = self._selected().copy()
        mask[self._covariates] = True
        return mask

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.missing != "error"
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _column_types(X: Any) -> Any:
    """Return the pairs (name, dtype) of a DataFrame's columns, or none for any other X."""
    return X.dtypes.items() if hasattr(X, "iloc") and X.ndim == 2 else ()


def _other_than_numbers(X: Any, column: Any, dtype: Any) -> str | None:
    """Say what a column holds if that is text, dates or times, and otherwise return None."""
    kind = getattr(dtype, "kind", "")
    if kind == "O" and any(isinstance(value, str) for value in X[column]):
        return "text"
    return "dates or times" if kind in ("M", "m") else None
