"""The estimators for survival times: those of `cluster_lasso.py` and `bayes.py`, with the Cox family."""

from typing import Any, Self

import numpy as np

from aclasso.errors import InputError
from aclasso.estimators import bayes, cluster_lasso
from aclasso.estimators.linear import LinearSelector
from aclasso.estimators.panel import Panel
from aclasso.families.base import Family
from aclasso.families.cox import Cox
from aclasso.families.reading import stratum_labels, with_strata
from aclasso.samples.data import Data
from aclasso.support.arrays import Array
from aclasso.support.checks import as_floats, as_weights
from aclasso.support.names import listing


class _Survival(LinearSelector):
    """The prediction and scoring that the estimators for survival times share."""

    _takes_pairs = True
    __metadata_request__fit = {"groups": True, "strata": True, "entry": True}  # noqa: RUF012
    __metadata_request__score = {"strata": True, "entry": True}  # noqa: RUF012

    def _family_of(self, y: Array) -> Family:
        return Cox()

    def _learn(self, data: Data) -> None:
        """Estimate the baseline hazard from the training rows."""
        weights = data.row_weights(np.arange(len(data.y)))
        self._family = self._family.trained(data.y, weights, self._model.predict(data.X))

    def predict(self, X: Any) -> Array:
        """Predict the log relative hazard.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (m, p)
            New rows, with the columns that the fit had.

        Returns
        -------
        ndarray of shape (m,)
            The log relative hazards. A higher one means a shorter time to the event.
        """
        return self._linear_predictor(X)

    def predict_survival(self, X: Any, times: Any, strata: Any = None) -> Array:
        """Predict the probability of no event up to each time, from Breslow's baseline hazard.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (m, p)
            New rows, with the columns that the fit had.
        times : float or array of shape (n_times,)
            The times at which to predict.
        strata : array of shape (m,), default=None
            The stratum of each new row, which is required if the fit had strata.

        Returns
        -------
        ndarray of shape (m, n_times)
            The probabilities. They are NaN beyond a stratum's last follow-up.
        """
        predictor, codes = self.predict(X), None
        if strata is not None:
            known, labels = list(getattr(self._family, "strata", ())), stratum_labels(strata, len(predictor))
            if unknown := sorted(set(labels) - set(known)):
                raise InputError(f"The fit had no stratum {listing(unknown)}, so it has no baseline hazard for that.")
            codes = np.searchsorted(known, labels)
        return self._family.survival(predictor, as_floats(np.atleast_1d(times), "times", 1).tolist(), codes)

    def score(self, X: Any, y: Any, sample_weight: Any = None, strata: Any = None, entry: Any = None) -> float:
        """Return Harrell's concordance, among rows of one stratum that were at risk together.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (m, p)
            The rows to score on.
        y : array of shape (m, 2), or structured array
            Their times and events, as for `fit`.
        sample_weight : array of shape (m,), default=None
            A non-negative weight for each row.
        strata, entry : arrays of shape (m,), default=None
            Their strata and times of entry. Each is required if the fit had it.

        Returns
        -------
        float
            The concordance. 0.5 is chance, and 1 is a perfect ranking.
        """
        risk = self.predict(X)
        self._require_extras(strata=strata, entry=entry)
        family, y = with_strata(Cox(), Cox().encode(y, "y", len(risk)), strata, entry)
        weights = as_weights(sample_weight, len(risk))
        measures = family.measures(y, np.ones(len(y)) if weights is None else weights, risk, np.zeros(len(y)))
        return measures["concordance"].value


class AdaptiveClusterLassoCox(_Survival, cluster_lasso.ClusterLassoBase):
    """Cox regression that selects whole clusters of correlated columns.

    The parameters and attributes are those of `AdaptiveClusterLasso`, except as listed here. ``penalty="sqrt"`` and
    ``solver="group-lasso"`` are refused. y is n × 2 (time, event), or scikit-survival's structured array. Ties are
    treated by Breslow's method, and the model has no intercept.

    Attributes
    ----------
    coef_ : ndarray of shape (p,)
        The log hazard ratios, per unit of each column of X.
    cv_errors_ : ndarray of shape (n_alphas,)
        The held-out error at each of `alphas_`, from the partial likelihood.

    Examples
    --------
    >>> import numpy as np
    >>> from aclasso import AdaptiveClusterLassoCox
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((100, 8))
    >>> time, follow_up = rng.exponential(np.exp(-1.5 * X[:, 0])), rng.uniform(2, 4, 100)
    >>> y = np.column_stack([np.minimum(time, follow_up), time < follow_up])
    >>> model = AdaptiveClusterLassoCox().fit(X, y)
    >>> model.summary()["members"][0]
    ['x0']
    >>> model.predict_survival(X[:5], times=[1, 2]).shape
    (5, 2)
    """

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        groups: Any = None,
        X_val: Any = None,
        y_val: Any = None,
        strata: Any = None,
        entry: Any = None,
    ) -> Self:
        """Fit the model to survival times.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (n, p)
            The variables. X is never changed.
        y : array of shape (n, 2), or structured array
            The time and the event (1, or 0 if censored) of each row, or scikit-survival's structured array.
        sample_weight : array of shape (n,), default=None
            A non-negative weight for each row.
        groups : array of shape (n,), default=None
            Labels of rows that must stay in one fold, such as one patient's.
        X_val, y_val : arrays, default=None
            A validation set, which tunes the model in place of cross-validation. It is never trained on, and cannot be
            combined with `strata` or `entry`.
        strata : array of shape (n,), default=None
            Labels that each have their own baseline hazard.
        entry : array of shape (n,), default=None
            The time at which each row came under observation. A row is at risk only after it.

        Returns
        -------
        self
            The fitted estimator.
        """
        if X_val is not None and (strata is not None or entry is not None):
            raise InputError(
                "A validation set cannot bring strata or entries. Add its rows to X, and give cv a PredefinedSplit."
            )
        return self._fit(self._read(X, y, sample_weight, groups, strata=strata, entry=entry), groups, X_val, y_val)


class PanelCox(Panel, _Survival):
    """A panel that predicts survival."""


class BayesianClusterCox(_Survival, bayes.BayesianCluster):
    """Find which columns to believe, for survival times.

    The parameters and attributes are those of `BayesianClusterRegressor`, except as listed here. `response_scale` must
    stay "auto". y is n × 2 (time, event), or scikit-survival's structured array.

    Attributes
    ----------
    effects_ : ndarray of shape (n_findings,)
        Each finding's log hazard ratio, per standard deviation of its first member.
    coef_ : ndarray of shape (p,)
        The log hazard ratios of the model that predicts, per unit of each column of X.

    Examples
    --------
    >>> import numpy as np
    >>> from aclasso import BayesianClusterCox
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((100, 20))
    >>> time, follow_up = rng.exponential(np.exp(-1.5 * X[:, 0])), rng.uniform(2, 4, 100)
    >>> y = np.column_stack([np.minimum(time, follow_up), time < follow_up])
    >>> model = BayesianClusterCox().fit(X, y)
    >>> model.findings_[0].tolist()
    [0]
    >>> bool(model.effects_[0] > 0)
    True
    """

    _panel_class = PanelCox

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None, strata: Any = None, entry: Any = None
    ) -> Self:
        """Sample the posterior, and derive the findings, the associations and the panels.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (n, p)
            The variables. X is never changed.
        y : array of shape (n, 2), or structured array
            The time and the event (1, or 0 if censored) of each row, or scikit-survival's structured array.
        sample_weight : array of shape (n,), default=None
            A non-negative weight for each row.
        groups : array of shape (n,), default=None
            Labels of rows that are not independent, such as one patient's. They also stay in one fold.
        strata : array of shape (n,), default=None
            Labels that each have their own baseline hazard.
        entry : array of shape (n,), default=None
            The time at which each row came under observation. A row is at risk only after it.

        Returns
        -------
        self
            The fitted estimator.
        """
        return self._fit(self._read(X, y, sample_weight, groups, strata=strata, entry=entry), groups)
