"""The estimators for counts: those of `cluster_lasso.py` and `bayes.py`, with the Poisson family and an exposure."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from sklearn.base import RegressorMixin

from aclasso.errors import InputError
from aclasso.estimators import bayes, cluster_lasso
from aclasso.estimators.linear import LinearSelector
from aclasso.estimators.panel import Panel
from aclasso.families.base import Family
from aclasso.families.poisson import LOG_EXPOSURE, Poisson
from aclasso.families.reading import with_exposure
from aclasso.report.text.wording import words_for
from aclasso.samples.data import Data
from aclasso.support.arrays import Array
from aclasso.support.checks import as_weights


def _is_called_by_a_scorer_of_counts() -> bool:
    """Return whether one of scikit-learn's scorers is calling, without an exposure.

    Such a scorer would compare predicted rates with counts. Only the call stack tells this wrong use of the rate from a
    right one. A scorer that takes the exposure is right.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_globals.get("__name__") == "sklearn.metrics._scorer" and frame.f_code.co_name == "_score":
            return "exposure" not in frame.f_locals.get("kwargs", {})
    return False


class _Counts(RegressorMixin, LinearSelector):
    """The fitting, prediction and scoring that the estimators for counts share."""

    _fit: Callable[..., Any]
    __metadata_request__fit = {"groups": True, "exposure": True}  # noqa: RUF012
    __metadata_request__score = {"exposure": True}  # noqa: RUF012

    def _family_of(self, y: Array) -> Family:
        return Poisson()

    def fit(self, X: Any, y: Any, exposure: Any = None, sample_weight: Any = None, groups: Any = None) -> Self:
        """Fit the model to counts.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (n, p)
            The variables. X is never changed.
        y : array of shape (n,)
            The counts, as whole numbers.
        exposure : array of shape (n,), default=None
            The time, area or depth over which each count was made. Its log is added to the linear predictor.
        sample_weight : array of shape (n,), default=None
            A non-negative weight for each row.
        groups : array of shape (n,), default=None
            Labels of repeated measures, such as one patient's. They stay in one fold.

        Returns
        -------
        self
            The fitted estimator.
        """
        return self._fit(self._read(X, y, sample_weight, groups, exposure), groups)

    def predict(self, X: Any, exposure: Any = None) -> Array:
        """Predict the expected count.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (m, p)
            New rows, with the columns that the fit had.
        exposure : array of shape (m,), default=None
            The exposure of each new row. None gives the count per unit of exposure.

        Returns
        -------
        ndarray of shape (m,)
            The expected counts.
        """
        predictor = self._linear_predictor(X)
        if exposure is None and "exposure" in self._extras and _is_called_by_a_scorer_of_counts():
            raise InputError(
                "The fit was given an exposure, and scikit-learn's scorers cannot pass one to predict. They would set "
                "rates against counts, and prefer the wrong model. Leave `scoring` unset, and pass the exposure on "
                "with sklearn.set_config(enable_metadata_routing=True)."
            )
        no_counts = np.zeros((len(predictor), 2))
        return np.exp(predictor + with_exposure(self._family, no_counts, exposure)[:, LOG_EXPOSURE])

    def score(self, X: Any, y: Any, sample_weight: Any = None, exposure: Any = None) -> float:
        """Return the share of the deviance that is explained, as scikit-learn's `PoissonRegressor` does.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (m, p)
            The rows to score on.
        y : array of shape (m,)
            Their counts.
        sample_weight : array of shape (m,), default=None
            A non-negative weight for each row.
        exposure : array of shape (m,), default=None
            Their exposures, which are required if the fit had any. A search passes them on under metadata routing.
            scikit-learn's named scorers cannot do that, and are refused.

        Returns
        -------
        float
            The share of the deviance that is explained. 1 is a perfect fit.
        """
        predictor = self._linear_predictor(X)
        self._require_extras(exposure=exposure)
        y = with_exposure(self._family, self._family.encode(y, "y", len(predictor)), exposure)
        weights = as_weights(sample_weight, len(predictor))
        measures = self._family.measures(y, np.ones(len(y)) if weights is None else weights, predictor, y)
        return measures["deviance explained"].value

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags


class AdaptiveClusterLassoPoisson(_Counts, cluster_lasso.ClusterLassoBase):  # type: ignore[misc]
    """Poisson regression that selects whole clusters of correlated columns.

    The parameters and attributes are those of `AdaptiveClusterLasso`, except as listed here. ``penalty="sqrt"`` and
    ``solver="group-lasso"`` are refused. `fit`, `predict` and `score` take an exposure, and `fit` takes no validation
    set. A held-out deviance above 3 per row gives a warning of overdispersion.

    Attributes
    ----------
    coef_ : ndarray of shape (p,)
        The log rate ratios, per unit of each column of X.
    cv_errors_ : ndarray of shape (n_alphas,)
        The held-out deviance at each of `alphas_`.

    Examples
    --------
    >>> import numpy as np
    >>> from aclasso import AdaptiveClusterLassoPoisson
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((100, 8))
    >>> years = rng.uniform(5, 10, 100)
    >>> y = rng.poisson(years * np.exp(X[:, 0]))
    >>> model = AdaptiveClusterLassoPoisson().fit(X, y, exposure=years)
    >>> model.summary()["members"][0]
    ['x0']
    >>> bool(model.score(X, y, exposure=years) > 0.8)
    True
    """

    def _learn(self, data: Data) -> None:
        """Warn if the held-out deviance shows overdispersion."""
        if message := words_for(self._family).misfit(self.cv_error_):
            warnings.warn(message, stacklevel=4)


class PanelPoisson(Panel, _Counts):  # type: ignore[misc]
    """A panel that predicts counts."""


class BayesianClusterPoisson(_Counts, bayes.BayesianCluster):  # type: ignore[misc]
    """Find which columns to believe, for a response that is a count.

    The parameters and attributes are those of `BayesianClusterRegressor`, except as listed here. `response_scale` must
    stay "auto". `fit`, `predict` and `score` take an exposure.

    Attributes
    ----------
    effects_ : ndarray of shape (n_findings,)
        Each finding's log rate ratio, per standard deviation of its first member.
    coef_ : ndarray of shape (p,)
        The log rate ratios of the model that predicts, per unit of each column of X.

    Examples
    --------
    >>> import numpy as np
    >>> from aclasso import BayesianClusterPoisson
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((100, 20))
    >>> years = rng.uniform(5, 10, 100)
    >>> y = rng.poisson(years * np.exp(X[:, 0]))
    >>> model = BayesianClusterPoisson().fit(X, y, exposure=years)
    >>> model.findings_[0].tolist()
    [0]
    >>> round(float(model.effects_[0]))
    1
    """

    _panel_class = PanelPoisson
