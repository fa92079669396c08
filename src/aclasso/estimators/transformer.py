"""The transforms of `aclasso fit --transform`, for scikit-learn's pipelines.

The transforms themselves are in `tables/clean/transforms.py`.
"""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from aclasso.errors import InputError, suggest
from aclasso.support.arrays import Array
from aclasso.tables.clean.transforms import KINDS, Transform


class SampleTransformer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Put counts, intensities or spectra on a scale that suits a linear model.

    Every column is transformed, and NaN stays NaN. Logarithms and roots refuse negative values.

    Parameters
    ----------
    method : str, default="log"
        The transform, which is one of these:

        - "log", for intensities: log₂ x.
        - "sqrt", for abundances: √x.
        - "hellinger", for compositions: √(x / the row's total).
        - "log-cpm", for sequencing counts: log₂(1 + 10⁶ · x / the row's total).
        - "clr", for compositions: ln x, less its mean in the row.
        - "snv", for spectra: (x − the row's mean) / the row's standard deviation.
        - "detrend", for spectra: "snv", after the row's least-squares parabola is removed.
        - "derivative" and "derivative2", for spectra: Savitzky and Golay's first or second derivative, from a quadratic
          over 11 columns.

    Attributes
    ----------
    zero_ : float
        What a zero counts as under "log" and "clr": half of the least positive value in training.
    n_features_in_ : int
        The number of columns of X, p.
    feature_names_in_ : ndarray of shape (p,)
        The names of the columns, if X was a DataFrame whose column names are all text.

    Examples
    --------
    >>> from aclasso import SampleTransformer
    >>> transformer = SampleTransformer("log").fit([[0, 2], [4, 8]])
    >>> transformer.zero_
    1.0
    >>> transformer.transform([[0, 2], [4, 8]]).round(2).tolist()
    [[0.0, 1.0], [2.0, 3.0]]
    """

    def __init__(self, method: str = "log") -> None:
        self.method = method

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn what a zero counts as. Nothing else depends on the training rows.

        Parameters
        ----------
        X : array or DataFrame of shape (n, p)
            The training rows.
        y : any, default=None
            Ignored. It is there for scikit-learn's pipelines.

        Returns
        -------
        self
            The fitted transformer.
        """
        if not isinstance(self.method, str) or self.method not in KINDS:
            raise InputError(
                f"method must be one of {', '.join(KINDS)}, not {self.method!r}.{suggest(str(self.method), KINDS)}"
            )
        X = self._read(X, reset=True)
        self.zero_ = Transform(self.method).learnt(X, np.arange(len(X))).zero
        return self

    def transform(self, X: Any) -> Array:
        """Transform each row.

        Parameters
        ----------
        X : array or DataFrame of shape (m, p)
            Rows with the columns that the fit had.

        Returns
        -------
        ndarray of shape (m, p)
            The transformed values. X itself is not changed.
        """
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
