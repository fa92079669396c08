"""The estimators for survival times."""

from typing import Any

import numpy as np

from aclasso.estimators import bayes, cluster_lasso
from aclasso.estimators.linear import LinearSelector
from aclasso.families.base import Family
from aclasso.families.cox import Cox
from aclasso.samples.data import Data
from aclasso.support.arrays import Array
from aclasso.support.checks import as_floats, as_weights

_RESPONSE = " y is n × 2 (time, event), or scikit-survival's structured array."


class _Survival(LinearSelector):
    _takes_pairs = True

    def _family_of(self, y: Array) -> Family:
        return Cox()

    def _learn(self, data: Data) -> None:
        weights = data.row_weights(np.arange(len(data.y)))
        self._family = self._family.trained(data.y, weights, self._model.predict(data.X))

    def predict(self, X: Any) -> Array:
        """The log relative hazard."""
        return self._linear_predictor(X)

    def predict_survival(self, X: Any, times: Any) -> Array:
        """Rows × times: the probability of no event up to each time, from Breslow's baseline hazard."""
        predictor = self.predict(X)
        return self._family.survival(predictor, as_floats(np.atleast_1d(times), "times", 1).tolist())

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Harrell's concordance."""
        risk = self.predict(X)
        y = self._family.encode(y, "y", len(risk))
        weights = as_weights(sample_weight, len(risk))
        measures = self._family.measures(y, np.ones(len(y)) if weights is None else weights, risk, np.zeros(len(y)))
        return float(measures["concordance"].estimate(None)[0])


class AdaptiveClusterLassoCox(_Survival, cluster_lasso.ClusterLassoBase):
    __doc__ = "Cox regression that selects whole clusters of correlated columns." + _RESPONSE + cluster_lasso.OPTIONS


class BayesianClusterCox(_Survival, bayes.BayesianCluster):
    __doc__ = "Which columns to believe, for survival times." + _RESPONSE + bayes.OPTIONS
