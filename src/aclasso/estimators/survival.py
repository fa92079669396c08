"""The estimators for survival times."""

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

_RESPONSE = " y is n × 2 (time, event), or scikit-survival's structured array."


class _Survival(LinearSelector):
    _takes_pairs = True
    __metadata_request__fit = {"groups": True, "strata": True, "entry": True}  # noqa: RUF012
    __metadata_request__score = {"strata": True, "entry": True}  # noqa: RUF012

    def _family_of(self, y: Array) -> Family:
        return Cox()

    def _learn(self, data: Data) -> None:
        weights = data.row_weights(np.arange(len(data.y)))
        self._family = self._family.trained(data.y, weights, self._model.predict(data.X))

    def predict(self, X: Any) -> Array:
        """The log relative hazard."""
        return self._linear_predictor(X)

    def predict_survival(self, X: Any, times: Any, strata: Any = None) -> Array:
        """Rows × times: the probability of no event up to each time, from Breslow's baseline hazard.

        A fit with strata needs them here. The result is NaN beyond a stratum's last follow-up.
        """
        predictor, codes = self.predict(X), None
        if strata is not None:
            known, labels = list(getattr(self._family, "strata", ())), stratum_labels(strata, len(predictor))
            if unknown := sorted(set(labels) - set(known)):
                raise InputError(f"The fit had no stratum {listing(unknown)}, so it has no baseline hazard for that.")
            codes = np.searchsorted(known, labels)
        return self._family.survival(predictor, as_floats(np.atleast_1d(times), "times", 1).tolist(), codes)

    def score(self, X: Any, y: Any, sample_weight: Any = None, strata: Any = None, entry: Any = None) -> float:
        """Harrell's concordance, among rows of one stratum that were at risk together."""
        risk = self.predict(X)
        self._require_extras(strata=strata, entry=entry)
        family, y = with_strata(Cox(), Cox().encode(y, "y", len(risk)), strata, entry)
        weights = as_weights(sample_weight, len(risk))
        measures = family.measures(y, np.ones(len(y)) if weights is None else weights, risk, np.zeros(len(y)))
        return measures["concordance"].value


class AdaptiveClusterLassoCox(_Survival, cluster_lasso.ClusterLassoBase):
    __doc__ = "Cox regression that selects whole clusters of correlated columns." + _RESPONSE + cluster_lasso.OPTIONS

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
        """Each label in `strata` has its own baseline hazard. A row is at risk only after its `entry`."""
        if X_val is not None and (strata is not None or entry is not None):
            raise InputError(
                "A validation set cannot bring strata or entries. Add its rows to X, and give cv a PredefinedSplit."
            )
        return self._fit(self._read(X, y, sample_weight, groups, strata=strata, entry=entry), groups, X_val, y_val)


class PanelCox(Panel, _Survival):
    pass


class BayesianClusterCox(_Survival, bayes.BayesianCluster):
    __doc__ = "Which columns to believe, for survival times." + _RESPONSE + bayes.OPTIONS
    _panel_class = PanelCox

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None, strata: Any = None, entry: Any = None
    ) -> Self:
        """Each label in `strata` has its own baseline hazard. A row is at risk only after its `entry`."""
        return self._fit(self._read(X, y, sample_weight, groups, strata=strata, entry=entry), groups)
