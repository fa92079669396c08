"""The estimators for counts."""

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
    """Only the caller tells a wrong use of the rate from a right one. A scorer that takes the exposure is right."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_globals.get("__name__") == "sklearn.metrics._scorer" and frame.f_code.co_name == "_score":
            return "exposure" not in frame.f_locals.get("kwargs", {})
    return False


class _Counts(RegressorMixin, LinearSelector):
    _fit: Callable[..., Any]
    __metadata_request__fit = {"groups": True, "exposure": True}  # noqa: RUF012
    __metadata_request__score = {"exposure": True}  # noqa: RUF012

    def _family_of(self, y: Array) -> Family:
        return Poisson()

    def fit(self, X: Any, y: Any, exposure: Any = None, sample_weight: Any = None, groups: Any = None) -> Self:
        """`exposure` is the time, area or depth over which each count was made. `groups` labels repeated measures."""
        return self._fit(self._read(X, y, sample_weight, groups, exposure), groups)

    def predict(self, X: Any, exposure: Any = None) -> Array:
        """The expected count. Without an exposure, that per unit of it."""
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
        """The share of the deviance that is explained, as for scikit-learn's `PoissonRegressor`."""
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
    __doc__ = "Poisson regression that selects whole clusters of correlated columns." + cluster_lasso.OPTIONS

    def _learn(self, data: Data) -> None:
        if message := words_for(self._family).misfit(self.cv_error_):
            warnings.warn(message, stacklevel=4)


class PanelPoisson(Panel, _Counts):  # type: ignore[misc]
    pass


class BayesianClusterPoisson(_Counts, bayes.BayesianCluster):  # type: ignore[misc]
    __doc__ = "Which columns to believe, for a response that is a count." + bayes.OPTIONS
    _panel_class = PanelPoisson
