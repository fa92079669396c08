"""Findings with probabilities, as scikit-learn estimators."""

import warnings
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from aclasso.errors import InputError, warn_unless_certified
from aclasso.estimators.linear import Classifier, LinearSelector, Regressor
from aclasso.estimators.panel import Panel, PanelClassifier, PanelRegressor
from aclasso.families.observed import Observed
from aclasso.families.reading import on_scale
from aclasso.findings.result import Findings
from aclasso.methods.bayes import Bayes
from aclasso.methods.panel import PanelFits
from aclasso.report.tables.association_table import association_table, size_columns
from aclasso.report.tables.set_table import set_table
from aclasso.report.text.advice import degeneracy
from aclasso.report.text.checks import caveat_sentences, covariate_gaps_message, hidden_covariates_message, scale_name
from aclasso.report.text.wording import words_for
from aclasso.samples.data import Data
from aclasso.stages.results import Selection
from aclasso.support.arrays import Array
from aclasso.support.checks import as_floats, is_count
from aclasso.support.options import options_from
from aclasso.support.progress import progress
from aclasso.support.threads import one_blas_thread
from aclasso.tuning.options import BayesOptions

_LARGEST_PANEL = 50
OPTIONS = """

    A finding is a set of columns, as small as the data allow, with the probability that at least one of them stands
    out from a background of many small effects. docs/findings.md states the model.

    Parameters
    ----------
    fdr : float
        The bound on the expected share of false findings.
    response_scale : {"auto", "linear", "log"}
        For a measurement. "auto" learns the scale of the findings, and leaves `coef_` on that of y. With "log", `coef_`
        is on the log scale too, and `predict` is in the units of y.
    rho : float or "auto"
        The correlation at which columns form a cluster that may act as a whole.
    clusters : array of labels, or a mapping from column name to label
        Your own groups, in place of those. A column with no label, or with -1, stands alone.
    prior_weights : array, or a mapping from column name or index to weight
        How likely each column is to act, as known beforehand. Only ratios count, and columns that a mapping does not
        name have the weight 1.
    covariates : list of column names or indices
        Columns that are always in the model.
    cv : int, splitter or iterable of (train, test) indices
        Tunes the penalised fit that the posterior mean is averaged with.
    missing : {"error", "impute", "low"}
    max_sweeps : int
        For each chain. The sampler stops sooner if its chains agree.
    n_jobs : int
        Threads for the chains and folds. The result does not depend on it.
    random_state : int, generator or None

    Attributes
    ----------
    findings_, probabilities_ : disjoint arrays of column indices, the most certain first, and their probabilities
    leads_, lead_probabilities_ : the same for the best sets that fall short of being findings
    effects_, effect_intervals_ : for each finding, per standard deviation of its first member, with 95% limits. They
        are on the scale `response_scale_`, so log ratios unless y is a measurement. Several classes have one each.
    caveats_ : for each finding, "" or a sentence on why it may not hold
    response_scale_ : "linear", "log" or another short name: the scale of the findings
    outlier_probabilities_ : for each row, that its response is an outlier or its label is wrong
    inclusion_ : each column's own probability
    labels_ : each column's finding, or -1
    diffuse_share_ : of the explained variance, the part that no single column or cluster carries
    cv_gain_ : the share of the held-out error that the penalised fit removes; near 0, nothing predicts
    coef_, intercept_ : the model that predicts, on the scale of X
    n_iter_ : the sweeps of all chains
    """


class BayesianCluster(LinearSelector):
    _panel_class: type[Panel]

    def __init__(
        self,
        fdr: float = 0.1,
        *,
        response_scale: str = "auto",
        rho: float | str = "auto",
        clusters: Any = None,
        prior_weights: Any = None,
        covariates: Any = None,
        cv: Any = 5,
        missing: str = "error",
        max_sweeps: int = 3000,
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.fdr = fdr
        self.response_scale = response_scale
        self.rho = rho
        self.clusters = clusters
        self.prior_weights = prior_weights
        self.covariates = covariates
        self.cv = cv
        self.missing = missing
        self.max_sweeps = max_sweeps
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """`groups` labels rows that are not independent, such as one patient's."""
        return self._fit(self._read(X, y, sample_weight, groups), groups)

    def _fit(self, data: Data, groups: Any) -> Self:
        method = Bayes(options_from(BayesOptions, vars(self)))
        self._family, y = on_scale(data.family, data.y, self.response_scale, Observed.of(data.y, "y"))
        weights = self._read_prior_weights()
        data = replace(data, y=y, family=self._family, response_scale=self.response_scale, prior_weights=weights)
        with one_blas_thread(), progress(["penalised fit", "findings", "associations", "panels"]) as step_done:
            folds = self._folds(data, groups)
            method.run(folds, step_done)
            self._keep(method.fit(folds))
            self._associations = method.associations_stage().result(folds)
            self._panels = PanelFits(method.panel_stage(_LARGEST_PANEL).result(folds), data)
        self._describe(method.last_stage().result(folds), method.penalised.last_stage().result(folds))
        self._sizes = size_columns(self._associations, self._findings, data, words_for(self._family))
        warn_unless_certified(self._worst_gap, method.tol)
        self._learn(data)
        for caution in self._findings.cautions:
            warnings.warn(caution, stacklevel=3)
        gaps = covariate_gaps_message(int(data.lacks_covariate.sum()), len(data.y))
        for trouble in filter(
            None, [degeneracy(folds), hidden_covariates_message(self._findings, "covariates="), gaps]
        ):
            warnings.warn(trouble, stacklevel=3)
        return self

    def _read_prior_weights(self) -> Array | None:
        if self.prior_weights is None:
            return None
        weights = as_floats(self._per_column("prior_weights", default=1.0), "prior_weights", 1).astype(float)
        if len(weights) != self.n_features_in_:
            raise InputError(f"prior_weights has {len(weights)} values, but X has {self.n_features_in_} columns.")
        if len(bad := np.flatnonzero(~np.isfinite(weights) | (weights < 0))):
            name, weight = self._names()[bad[0]], weights[bad[0]]
            raise InputError(f"prior_weights must be finite and not negative, but is {weight:g} for {name!r}.")
        if not np.delete(weights, self._covariates).any():
            raise InputError("prior_weights is zero for every variable, so none could act.")
        return weights

    def _describe(self, findings: Findings, selection: Selection) -> None:
        self._findings, n = findings, findings.n_findings
        self.findings_ = findings.sets[:n]
        self.probabilities_ = findings.probabilities[:n]
        self.leads_ = findings.sets[n:]
        self.lead_probabilities_ = findings.probabilities[n:]
        self.inclusion_, self.labels_ = findings.inclusion, findings.labels
        each = slice(None) if self._family.outputs > 1 else 0
        self.effects_, self.effect_intervals_ = findings.estimates[:, each], findings.intervals[:, each]
        self.caveats_ = caveat_sentences(findings)
        self.outlier_probabilities_ = findings.outlier_probabilities
        self.response_scale_ = scale_name(findings, self._family)
        self.diffuse_share_ = findings.diffuse_share
        self.n_iter_ = max(findings.sweeps, 1)
        without_columns = selection.model.errors[0]
        self.cv_gain_ = float(1 - selection.model.error / without_columns) if without_columns else 0.0

    def summary(self) -> Any:
        """A DataFrame with one row per finding. Without any it lists the leads, and its first column is `lead`."""
        import pandas as pd

        check_is_fitted(self, "coef_")
        return pd.DataFrame(set_table(self._findings, self._names(), words_for(self._family), leads=not self.findings_))

    def associations(self) -> Any:
        """A DataFrame of the variables that go with the response each by itself, at the false discovery rate `fdr`."""
        import pandas as pd

        check_is_fitted(self, "coef_")
        words = words_for(self._family)
        return pd.DataFrame(association_table(self._associations, self._findings, self._names(), words) | self._sizes)

    def panel(self, size: int) -> Any:
        """A fitted linear model of at most this many columns, besides the covariates, that best carries `predict`."""
        check_is_fitted(self, "coef_")
        if not is_count(size) or not 1 <= size <= _LARGEST_PANEL:
            raise InputError(f"The size of a panel must be a whole number from 1 to {_LARGEST_PANEL}, not {size!r}.")
        return self._panel_class(clone(self), size)._adopt(self)


class BayesianClusterRegressor(Regressor, BayesianCluster):
    __doc__ = "Which columns to believe, for a response that is a measurement." + OPTIONS
    _panel_class = PanelRegressor


class BayesianClusterClassifier(Classifier, BayesianCluster):
    __doc__ = "Which columns to believe, for a response that is a class." + OPTIONS
    _panel_class = PanelClassifier
