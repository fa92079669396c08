"""What `panel(size)` returns: a fitted model that predicts as its parent does, from a few columns."""

from typing import Any, NoReturn, Self

import numpy as np

from aclasso.errors import InputError
from aclasso.estimators.linear import Classifier, LinearSelector, Regressor
from aclasso.methods.panel import PanelFits
from aclasso.support.arrays import Array

_INHERITED = ("missing", "n_features_in_", "feature_names_in_", "classes_", "_covariates", "_extras")


class Panel(LinearSelector):
    """`coef_` has an entry for each of the parent's columns, and `labels_` the order in which they entered, or -1."""

    def _adopt(self, parent: LinearSelector, fits: PanelFits, size: int) -> Self:
        for name in filter(vars(parent).__contains__, _INHERITED):
            setattr(self, name, getattr(parent, name))
        self._keep(fit := fits.fit(size))
        self.labels_, rows = fit.labels, fits.training
        weights = rows.row_weights(np.arange(len(rows.y)))
        self._family = rows.family.trained(rows.y, weights, fits.narrow_fit(size).predict(rows.X))
        return self

    def fit(self, X: Any, y: Any) -> NoReturn:
        raise InputError("A panel comes fitted. For other data, fit the estimator again and call its panel().")

    def _read_X(self, X: Any, reset: bool, name: str = "X") -> Array:
        """A DataFrame needs only the panel's own columns."""
        if hasattr(X, "reindex") and hasattr(self, "feature_names_in_") and set(self.get_feature_names_out()) <= set(X):
            X = X[self.get_feature_names_out()].reindex(columns=self.feature_names_in_, fill_value=0.0)
        return super()._read_X(X, reset, name)


class PanelRegressor(Panel, Regressor):
    pass


class PanelClassifier(Panel, Classifier):
    pass
