"""What `panel(size)` returns: a fitted model that predicts as its parent does, from a few columns."""

from typing import Any, Self

import numpy as np
from sklearn.base import clone

from aclasso.estimators.linear import Classifier, LinearSelector, Regressor
from aclasso.support.arrays import Array

_INHERITED = ("n_features_in_", "feature_names_in_", "classes_", "_covariates", "_extras")


class Panel(LinearSelector):
    """The `size` columns that best carry the predictions of `estimator`.

    `coef_` has an entry for each of the parent's columns, and `labels_` the order in which they entered, or -1.
    """

    def __init__(self, estimator: Any, size: int) -> None:
        self.estimator = estimator
        self.size = size

    @property
    def missing(self) -> str:  # type: ignore[override]
        return str(self.estimator.missing)

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None, **further: Any) -> Self:
        """Fit the whole estimator again, and choose a new panel. So a panel can be cross-validated honestly."""
        parent = clone(self.estimator).fit(X, y, sample_weight=sample_weight, groups=groups, **further)
        self.__dict__.pop("feature_names_in_", None)
        self.__dict__.update(vars(parent.panel(self.size)) | {"estimator": self.estimator})
        return self

    def _adopt(self, parent: Any) -> Self:
        for name in filter(vars(parent).__contains__, _INHERITED):
            setattr(self, name, getattr(parent, name))
        fits = parent._panels
        self._keep(fit := fits.fit(self.size))
        self.labels_, rows = fit.labels, fits.training
        weights = rows.row_weights(np.arange(len(rows.y)))
        self._family = rows.family.trained(rows.y, weights, fits.narrow_fit(self.size).predict(rows.X))
        return self

    def _read_X(self, X: Any, reset: bool, name: str = "X") -> Array:
        """A DataFrame needs only the panel's own columns."""
        if hasattr(X, "reindex") and hasattr(self, "feature_names_in_") and set(self.get_feature_names_out()) <= set(X):
            X = X[self.get_feature_names_out()].reindex(columns=self.feature_names_in_, fill_value=0.0)
        return super()._read_X(X, reset, name)


class PanelRegressor(Panel, Regressor):
    pass


class PanelClassifier(Panel, Classifier):
    pass
