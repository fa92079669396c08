"""The transforms of `aclasso fit --transform`, for scikit-learn's pipelines."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from aclasso.errors import InputError, suggest
from aclasso.support.arrays import Array
from aclasso.tables.clean.transforms import KINDS, Transform


class SampleTransformer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Put counts, intensities or spectra on a scale that suits a linear model. NaN stays NaN.

    Parameters
    ----------
    method : {"log", "log-cpm", "clr", "sqrt", "hellinger", "snv", "detrend", "derivative", "derivative2"}
        docs/input-files.md has the formulas.

    Attributes
    ----------
    zero_ : what a zero counts as under "log" and "clr": half of the least positive value in training
    """

    def __init__(self, method: str = "log") -> None:
        self.method = method

    def fit(self, X: Any, y: Any = None) -> Self:
        if not isinstance(self.method, str) or self.method not in KINDS:
            raise InputError(
                f"method must be one of {', '.join(KINDS)}, not {self.method!r}.{suggest(str(self.method), KINDS)}"
            )
        X = self._read(X, reset=True)
        self.zero_ = Transform(self.method).learnt(X, np.arange(len(X))).zero
        return self

    def transform(self, X: Any) -> Array:
        check_is_fitted(self)
        return Transform(self.method, zero=self.zero_).apply(self._read(X, reset=False))

    def _read(self, X: Any, reset: bool) -> Array:
        kind = KINDS[self.method]
        least = kind.least_columns if reset else 1
        X = validate_data(self, X, reset=reset, dtype=float, ensure_all_finite="allow-nan", ensure_min_features=least)
        if kind.needs_positive:
            check_non_negative(np.nan_to_num(X), f"the transform {self.method}")
        return X

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.positive_only = self.method in KINDS and KINDS[self.method].needs_positive
        return tags
