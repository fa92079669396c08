"""The estimators that `panel(size)` of a Bayesian estimator returns.

A panel is a fitted model that predicts as its parent does, from a few columns. `stages/panel.py` chooses those.
"""

from typing import Any, Self

import numpy as np
from sklearn.base import clone

from aclasso.estimators.linear import Classifier, LinearSelector, Regressor
from aclasso.support.arrays import Array

_INHERITED = ("n_features_in_", "feature_names_in_", "classes_", "_covariates", "_extras")


class Panel(LinearSelector):
    """A linear model of the `size` columns that best reproduce the predictions of `estimator`.

    Parameters
    ----------
    estimator : Bayesian estimator
        An unfitted copy of the parent, which `fit` uses.
    size : int
        The most columns to use, besides the covariates.

    Attributes
    ----------
    coef_ : ndarray
        The coefficients, with an entry for each of the parent's columns.
    labels_ : ndarray of shape (p,)
        The order in which the columns entered, or -1 for those that did not.
    """

    def __init__(self, estimator: Any, size: int) -> None:
        self.estimator = estimator
        self.size = size

    @property
    def missing(self) -> str:  # type: ignore[override]
        return str(self.estimator.missing)

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None, **further: Any) -> Self:
        """Fit the whole estimator again and choose a new panel, so that cross-validation covers that choice too.

        The arguments are those of the parent's `fit`. Further ones, such as `exposure`, must be given by name.
        """
        parent = clone(self.estimator).fit(X, y, sample_weight=sample_weight, groups=groups, **further)
        self.__dict__.pop("feature_names_in_", None)
        self.__dict__.update(vars(parent.panel(self.size)) | {"estimator": self.estimator})
        return self

    def _adopt(self, parent: Any) -> Self:
        """Become the fitted panel of a fitted parent, with its columns, classes and covariates."""
        for name in _INHERITED:
            if name in vars(parent):
                setattr(self, name, getattr(parent, name))
        fits = parent._panels
        fit = fits.fit(self.size)
        self._keep(fit)
        self.labels_, rows = fit.labels, fits.training
        weights = rows.row_weights(np.arange(len(rows.y)))
        self._family = rows.family.trained(rows.y, weights, fits.narrow_fit(self.size).predict(rows.X))
        return self

    def _read_X(self, X: Any, reset: bool, name: str = "X") -> Array:
        """Read X as the parent does, except that a DataFrame needs only the panel's own columns."""
        if hasattr(X, "reindex") and hasattr(self, "feature_names_in_") and set(self.get_feature_names_out()) <= set(X):
            X = X[self.get_feature_names_out()].reindex(columns=self.feature_names_in_, fill_value=0.0)
        return super()._read_X(X, reset, name)


class PanelRegressor(Panel, Regressor):
    """A panel that predicts a measurement."""


class PanelClassifier(Panel, Classifier):
    """A panel that predicts a class."""
