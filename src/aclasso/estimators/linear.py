"""The base classes of the estimators that predict.

They add to `Selector` the folds for tuning, the user's own clusters, and prediction from a method's `Fit`.
"""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from aclasso.errors import ExtrapolationWarning, InputError
from aclasso.estimators.selector import Selector
from aclasso.estimators.splitters import splits_from
from aclasso.families import for_classes
from aclasso.families.base import Family
from aclasso.methods.fit import Fit
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.support.arrays import Array
from aclasso.support.checks import as_codes, cluster_codes, is_missing
from aclasso.support.sparse import stack_rows


class LinearSelector(Selector):
    """A selector that also fits a linear model, with `coef_` and `intercept_`."""

    clusters: Any
    cv: Any
    n_jobs: int | None

    def _folds(self, data: Data, groups: Any, X_val: Any = None, y_val: Any = None, tuned: bool = True) -> Folds:
        """Return the folds for tuning: the validation set if there is one, and else those of `cv`.

        Without a validation set, `tuned=False` holds nothing out.
        """
        given, seed = self._given_clusters(), self._seed()
        data = replace(data, clusters=None if given is None else cluster_codes(given))
        if X_val is None and y_val is None:
            splits = splits_from(self.cv, data, groups, seed) if tuned else []
            return Folds.cross_validation(data, splits, n_jobs=self.n_jobs, seed=seed)
        return Folds.validation(self._with_validation(data, X_val, y_val), len(data.y), n_jobs=self.n_jobs, seed=seed)

    def _with_validation(self, data: Data, X_val: Any, y_val: Any) -> Data:
        """Return the data with the validation rows appended. Each of those has the weight 1."""
        if X_val is None or y_val is None:
            raise InputError("A validation set needs both X_val and y_val.")
        X_val = self._read_X(X_val, reset=False, name="X_val")
        y_val = self._family.encode(self._read_y(y_val, "y_val"), "y_val", len(X_val))
        weights = None if data.weights is None else np.append(data.weights, np.ones(len(y_val)))
        return replace(
            data, X=stack_rows(data.X, X_val), y=np.concatenate([data.y, y_val]), weights=weights, subjects=None
        )

    def _given_clusters(self) -> list[Any] | None:
        """Return each column's label in `clusters`, with None for a column that stands alone."""
        if self.clusters is None:
            return None
        labels = self._per_column("clusters", default=None)
        as_codes(labels, "clusters", self.n_features_in_, "columns")
        return [None if is_missing(label) or (isinstance(label, Real) and label == -1) else label for label in labels]

    def _per_column(self, parameter: str, default: Any) -> Any:
        """Return a parameter's value for each column, whether it was given by position or by name."""
        values = getattr(self, parameter)
        is_named = hasattr(values, "iloc") and all(isinstance(name, str) for name in values.index)
        if not is_named and not isinstance(values, Mapping):
            return values
        names, listed = zip(*values.items(), strict=True) if len(values) else ((), ())
        given = dict(zip(self._columns(names, parameter), listed, strict=True))
        return [given.get(j, default) for j in range(self.n_features_in_)]

    def _keep(self, fit: Fit) -> None:
        """Store the model and the selection of a method's fit."""
        self._model, self._support, self._worst_gap = fit.model, fit.selected, fit.worst_gap
        self.coef_, self.intercept_ = fit.model.coef, fit.model.intercept

    def _learn(self, data: Data) -> None:
        """Do what the family still needs after a fit, such as estimating a baseline hazard."""

    def _selected(self) -> Array:
        return self._support

    def _linear_predictor(self, X: Any) -> Array:
        """Return the linear predictor of new rows, and warn of any that cannot be trusted."""
        check_is_fitted(self, "coef_")
        model = replace(self._model, coef=self.coef_, intercept=self.intercept_)
        X = self._read_X(X, reset=False)
        if message := model.extrapolation(X, self._names()):
            warnings.warn(message, ExtrapolationWarning, stacklevel=3)
        if self.missing == "impute" and isinstance(X, np.ndarray) and (is_blank := np.isnan(X).all(axis=1)).any():
            told = f"Row {is_blank.argmax()} (counting from 0) has no value at all, so it gets the average prediction."
            warnings.warn(told, ExtrapolationWarning, stacklevel=3)
        return model.predict(X)


class Regressor(RegressorMixin, LinearSelector):
    """The base class of the estimators for a measurement."""

    def predict(self, X: Any) -> Array:
        """Predict the response.

        A value is clipped to one training range beyond the training values, with an `ExtrapolationWarning` if that
        matters to the prediction.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (m, p)
            New rows, with the columns that the fit had.

        Returns
        -------
        ndarray of shape (m,)
            The predictions, in the units of y.
        """
        predictor = self._linear_predictor(X)
        return self._family.predictions(predictor)["prediction"]


class Classifier(ClassifierMixin, LinearSelector):
    """The base class of the estimators for two or more classes."""

    def _family_of(self, y: Array) -> Family:
        if len(set(y.tolist())) != 2:  # two numbers such as 0.5 and 1.5 are classes too
            check_classification_targets(y)
        return for_classes(y)

    def decision_function(self, X: Any) -> Array:
        """Return the linear predictor.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (m, p)
            New rows, with the columns that the fit had.

        Returns
        -------
        ndarray of shape (m,) or (m, n_classes)
            The log-odds of `classes_[1]`. From three classes on, there is a score for each class.
        """
        return self._linear_predictor(X)

    def predict_proba(self, X: Any) -> Array:
        """Predict the probability of each class.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (m, p)
            New rows, with the columns that the fit had.

        Returns
        -------
        ndarray of shape (m, n_classes)
            The probabilities, in the order of `classes_`.
        """
        predictor = self.decision_function(X)
        return self._family.probabilities(predictor)

    def predict(self, X: Any) -> Array:
        """Predict the likeliest class.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (m, p)
            New rows, with the columns that the fit had.

        Returns
        -------
        ndarray of shape (m,)
            A label from `classes_` for each row.
        """
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]
