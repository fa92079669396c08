"""Findings with probabilities as scikit-learn estimators, for a measurement and for classes.

The method itself is in `methods/bayes.py`. The estimators for counts and survival times are in `counts.py` and
`survival.py`.
"""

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


class BayesianCluster(LinearSelector):
    """The parameters, fitting and tables that the four Bayesian estimators share.

    `BayesianClusterRegressor` documents the parameters and attributes.
    """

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
        """Sample the posterior, and derive the findings, the associations and the panels.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (n, p)
            The variables. X is never changed.
        y : array of shape (n,)
            The response: numbers for the regressor, and labels for the classifier.
        sample_weight : array of shape (n,), default=None
            A non-negative weight for each row. For a measurement it is a precision.
        groups : array of shape (n,), default=None
            Labels of rows that are not independent, such as one patient's. They also stay in one fold.

        Returns
        -------
        self
            The fitted estimator.

        Raises
        ------
        aclasso.errors.InputError
            If the data or a parameter cannot be used. It is a `ValueError`.
        """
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
        for trouble in (degeneracy(folds), hidden_covariates_message(self._findings, "covariates="), gaps):
            if trouble:
                warnings.warn(trouble, stacklevel=3)
        return self

    def _read_prior_weights(self) -> Array | None:
        """Return `prior_weights` as a checked weight for each column, or None."""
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
        """Set the public attributes, other than `coef_` and `intercept_`."""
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
        """Return a table of the findings, or of the leads if there is no finding.

        Returns
        -------
        pandas.DataFrame
            One row for each finding, with the columns `finding`, `probability`, `direction`, `size`, `members`,
            `effect`, `effect_low`, `effect_high` and `caveat`. Several classes add three columns of effects each. A
            table of leads has `lead` as its first column, and ends with `members`.
        """
        import pandas as pd

        check_is_fitted(self, "coef_")
        return pd.DataFrame(set_table(self._findings, self._names(), words_for(self._family), leads=not self.findings_))

    def associations(self) -> Any:
        """Return a table of the variables that go with the response, each tested by itself.

        An association is not a finding, because the variable may only move with another one that acts.

        Returns
        -------
        pandas.DataFrame
            One row for each variable that passes at the false discovery rate `fdr`. It has the `variable`, its
            `cluster`, `direction`, `q_value`, `p_value` and `correlation`, its `relation` to a `finding`, and its
            `size` with intervals. docs/associations.md describes every column.
        """
        import pandas as pd

        check_is_fitted(self, "coef_")
        words = words_for(self._family)
        return pd.DataFrame(association_table(self._associations, self._findings, self._names(), words) | self._sizes)

    def panel(self, size: int) -> Any:
        """Return the linear model of few columns that best reproduces this model's predictions.

        Parameters
        ----------
        size : int
            The most columns that the panel may use, from 1 to 50. Covariates are always there, and do not count.

        Returns
        -------
        estimator
            A fitted model that predicts and scores as this one does. It takes the whole X, or a DataFrame of its own
            columns. Its `coef_` has an entry for every column of X, and its `labels_` give the order in which the
            columns entered, or -1. Fitting it again chooses a new panel, so it can be cross-validated.
        """
        check_is_fitted(self, "coef_")
        if not is_count(size) or not 1 <= size <= _LARGEST_PANEL:
            raise InputError(f"The size of a panel must be a whole number from 1 to {_LARGEST_PANEL}, not {size!r}.")
        return self._panel_class(clone(self), size)._adopt(self)


class BayesianClusterRegressor(Regressor, BayesianCluster):
    """Find which columns to believe, for a response that is a measurement.

    A finding is a set of columns, as small as the data allow, with the probability that at least one of them stands
    out from a background of many small effects. docs/findings.md states the model.

    The estimator works in `Pipeline` and `GridSearchCV`. It is also a feature selector: `get_support` and `transform`
    keep the members of the findings, and the covariates. `score` is R². `associations` tests each variable by itself,
    and `panel` gives a model of few variables.

    Parameters
    ----------
    fdr : float, default=0.1
        The bound on the expected share of false findings. It is also the false discovery rate of the associations.
    response_scale : {"auto", "linear", "log"}, default="auto"
        The scale on which effects add up. "auto" learns the scale of the findings, and leaves `coef_` on that of y.
        "linear" keeps y as it is. With "log", `coef_` is on the log scale too, and `predict` gives medians in the units
        of y.
    rho : float or "auto", default="auto"
        The correlation at which columns form a cluster that may act as a whole. "auto" is 0.7, or higher where one
        cluster would hold most of the table.
    clusters : array of shape (p,) or mapping, default=None
        Your own groups, in place of those clusters: a label for each column, or a mapping from some column names to
        labels. A column with a missing label, or with -1, stands alone.
    prior_weights : array of shape (p,) or mapping, default=None
        How likely each column is to act, as known beforehand. A mapping goes from column names or indices to weights,
        and the columns that it does not name have the weight 1. Only ratios count. The weights must not come from the
        same responses.
    covariates : list of str or int, default=None
        Names or indices of columns that are always in the model, without a penalty.
    cv : int, splitter or iterable of (train, test) indices, default=5
        The folds that tune the penalised fit with which the posterior mean is averaged: a number of shuffled folds,
        which are stratified for classes, or any scikit-learn splitter, or a list of splits.
    missing : {"error", "impute", "low"}, default="error"
        What to do with NaN in X. "error" refuses it. "impute" fills in the column's mean, and "low" a value one
        standard deviation below the column's least, each inside every fold.
    max_sweeps : int, default=3000
        The most sweeps that each chain may keep. The sampler stops sooner if its chains agree.
    n_jobs : int, default=None
        The number of threads for the chains and folds. The result does not depend on it.
    random_state : int, generator or None, default=0
        The seed of the chains and folds. None follows `np.random.seed`.

    Attributes
    ----------
    findings_ : list of ndarray
        The findings, as disjoint arrays of column indices. The surest set comes first, and so does each set's likeliest
        member.
    probabilities_ : ndarray of shape (n_findings,)
        For each finding, the probability that at least one of its members acts.
    effects_ : ndarray of shape (n_findings,)
        Each finding's effect, per standard deviation of its first member, on the scale `response_scale_`.
    effect_intervals_ : ndarray of shape (n_findings, 2)
        The 95% limits of `effects_`.
    caveats_ : list of str
        For each finding, a sentence on why it may not hold, or "".
    leads_ : list of ndarray
        The best sets that fall short of being findings, laid out as `findings_`.
    lead_probabilities_ : ndarray of shape (n_leads,)
        The probability of each lead.
    inclusion_ : ndarray of shape (p,)
        Each column's own probability.
    labels_ : ndarray of shape (p,)
        Each column's finding, or -1.
    response_scale_ : str
        The scale of the findings and their effects: "linear", "log" or another short name.
    outlier_probabilities_ : ndarray of shape (n,)
        For each row, the probability that its response is an outlier, or for classes that its label is wrong.
    diffuse_share_ : float
        The dense term's share of the explained variance, which is the part that no single column or cluster carries. It
        means little if nothing predicts.
    cv_gain_ : float
        The share of the held-out error that the penalised fit removes. Near 0, nothing predicts.
    coef_ : ndarray of shape (p,)
        The coefficients of the model that predicts, which is the posterior mean averaged with the penalised fit. It is
        the model `bayes` of ``aclasso fit``, and is linear in X and y as they were given, unless `response_scale` is
        "log".
    intercept_ : float
        The intercept of that model.
    n_iter_ : int
        The number of sweeps of all chains.
    n_features_in_ : int
        The number of columns of X, p.
    feature_names_in_ : ndarray of shape (p,)
        The names of the columns, if X was a DataFrame whose column names are all text.

    See Also
    --------
    AdaptiveClusterLasso : The penalised fit by itself.

    Examples
    --------
    The data cannot tell the first two columns apart, so they form one finding.

    >>> import numpy as np
    >>> from aclasso import BayesianClusterRegressor
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((100, 20))
    >>> X[:, 1] = X[:, 0] + 0.01 * rng.standard_normal(100)
    >>> y = 2 * X[:, 0] + rng.standard_normal(100)
    >>> model = BayesianClusterRegressor().fit(X, y)
    >>> sorted(model.findings_[0].tolist())
    [0, 1]
    >>> bool(model.probabilities_[0] > 0.9)
    True
    """

    _panel_class = PanelRegressor


class BayesianClusterClassifier(Classifier, BayesianCluster):
    """Find which columns to believe, for a response that is a class.

    The parameters and attributes are those of `BayesianClusterRegressor`, except as listed here. `response_scale` must
    stay "auto". A number of folds in `cv` gives stratified folds, and `score` is the accuracy.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels of the classes.
    effects_ : ndarray of shape (n_findings,) or (n_findings, n_classes)
        Each finding's log odds ratio, per standard deviation of its first member. From three classes on there is one
        for each class, against the average class.
    effect_intervals_ : ndarray of shape (n_findings, 2) or (n_findings, n_classes, 2)
        The 95% limits of `effects_`.
    coef_ : ndarray of shape (p,) or (n_classes, p)
        The coefficients of the model that predicts, on the scale of X. For two classes they have one dimension, and
        give the log-odds of `classes_[1]`.
    intercept_ : float or ndarray of shape (n_classes,)
        The intercept, or one for each of three or more classes.

    Examples
    --------
    >>> import numpy as np
    >>> from aclasso import BayesianClusterClassifier
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((100, 20))
    >>> y = np.where(2 * X[:, 0] + rng.standard_normal(100) > 0, "ill", "healthy")
    >>> model = BayesianClusterClassifier().fit(X, y)
    >>> model.findings_[0].tolist()
    [0]
    >>> model.classes_.tolist()
    ['healthy', 'ill']
    """

    _panel_class = PanelClassifier
