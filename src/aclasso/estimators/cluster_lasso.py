"""Adaptive Cluster Lasso as scikit-learn estimators."""

import warnings
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from aclasso.errors import warn_unless_certified
from aclasso.estimators.linear import Classifier, LinearSelector, Regressor
from aclasso.methods.cluster import ClusterLasso
from aclasso.report.tables.cluster_details import ClusterDetails
from aclasso.samples.data import Data
from aclasso.support.options import options_from
from aclasso.support.threads import one_blas_thread
from aclasso.tuning.options import ClusterOptions

OPTIONS = """

    Parameters
    ----------
    screen : {"lasso", "adaptive", "thresholded", "elasticnet", None}
        The first selection. None clusters every column.
    rho : float or "auto"
        Columns whose absolute correlation with a screened one exceeds rho are kept too. "auto" is 0.7, or higher
        where one cluster would swallow the table.
    linkage : {"average", "complete", "homogeneity", "canonical", "leader"}
    cut : {"auto", "rho", "gap"} or int
        Where to cut the tree, or a number of clusters. "auto" is "rho", except for canonical linkage.
    clusters : array of labels, or a mapping from column name to label
        Your own groups, in place of expansion by correlation and clustering. A column with no label, or with -1,
        stands alone.
    cluster_model : {"auto", "representative", "group", "orthonormal", "individual"}
    penalty : {"auto", "lasso", "adaptive", "sqrt", "mcp"}
        "auto" compares candidates on the same folds.
    covariates : list of column names or indices
        Columns that every fit adjusts for, without a penalty.
    cv : int, splitter or iterable of (train, test) indices
        Every stage is redone inside each fold.
    rule : {"min", "1se", "ebic"}
        How the last penalty is chosen. "ebic" aims at the right selection and not at prediction. `coef_` is then an
        unpenalised refit, and `cv_error_` is NaN.
    alpha, screen_alpha : float
        Fixed penalties on the standardised scale, for the last and the first stage. None tunes them.
    l1_ratio : float
        For screen="elasticnet".
    gamma : float
        For penalty="mcp".
    missing : {"error", "impute", "low"}
        "impute" fills NaN with the column's mean, and "low" with a value below its least, inside each fold.
    solver : {"numba", "group-lasso"}
    tol : float
        Bound on the duality gap divided by the objective at β = 0.
    max_iter : int
        Most steps for one alpha.
    n_jobs : int
        Threads for the folds. The result does not depend on it.
    random_state : int, generator or None
        Seeds the folds.

    Attributes
    ----------
    coef_, intercept_ : the model, on the scale of X
    alpha_, rho_ : the last stage's penalty, and the rho that was used
    labels_ : each column's cluster; -1 if it was screened out or is a covariate
    partners_ : the screened column that brought each column in (itself, if screened); -1 if none did
    cluster_model_, penalty_ : what "auto" chose
    alphas_, cv_errors_, cv_standard_errors_ : the tuning curve (the family's held-out error)
    cv_error_, lasso_cv_error_ : its value at `alpha_`, and the plain Lasso's on the same folds
    """


class ClusterLassoBase(LinearSelector):
    def __init__(
        self,
        *,
        screen: str | None = "lasso",
        rho: float | str = "auto",
        linkage: str = "average",
        cut: str | int = "auto",
        clusters: Any = None,
        cluster_model: str = "auto",
        penalty: str = "auto",
        covariates: Any = None,
        cv: Any = 5,
        rule: str = "min",
        alpha: float | None = None,
        screen_alpha: float | None = None,
        l1_ratio: float = 0.5,
        gamma: float = 3.0,
        missing: str = "error",
        solver: str = "numba",
        tol: float = 1e-6,
        max_iter: int = 10_000,
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.screen = screen
        self.rho = rho
        self.linkage = linkage
        self.cut = cut
        self.clusters = clusters
        self.cluster_model = cluster_model
        self.penalty = penalty
        self.covariates = covariates
        self.cv = cv
        self.rule = rule
        self.alpha = alpha
        self.screen_alpha = screen_alpha
        self.l1_ratio = l1_ratio
        self.gamma = gamma
        self.missing = missing
        self.solver = solver
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        groups: Any = None,
        X_val: Any = None,
        y_val: Any = None,
    ) -> Self:
        """Fit the model.

        `groups` labels rows that must stay in one fold, such as one patient's. `X_val` and `y_val` are a
        validation set, which tunes the model in place of cross-validation.
        """
        return self._fit(self._read(X, y, sample_weight, groups), groups, X_val, y_val)

    def _fit(self, data: Data, groups: Any, X_val: Any = None, y_val: Any = None) -> Self:
        options = options_from(ClusterOptions, vars(self))
        method = ClusterLasso(options)
        with one_blas_thread():
            folds = self._folds(data, groups, X_val, y_val, options.needs_tuning)
            self._keep(method.fit(folds))
            self._describe(ClusterDetails(method, folds, self._given_clusters()))
        self._learn(data)
        warn_unless_certified(self._worst_gap, options.tol)
        for category, message in self._details.cautions.items():
            if message:
                warnings.warn(message, category, stacklevel=3)
        return self

    def _describe(self, details: ClusterDetails) -> None:
        self._details, selection, model = details, details.selection, details.selection.model
        self.alpha_, self.rho_ = model.alpha, details.rho
        self.labels_ = selection.labels.astype(int)
        self.partners_ = details.partner.astype(int)
        self.cluster_model_, self.penalty_ = selection.cluster_model, selection.penalty
        self.alphas_ = model.alphas
        self.cv_errors_ = model.errors
        self.cv_standard_errors_ = model.standard_errors
        self.cv_error_ = model.error
        self.lasso_cv_error_ = np.nan if details.lasso is None else details.lasso.error
        self.n_iter_ = len(model.alphas)

    def summary(self) -> Any:
        """A DataFrame with one row per cluster, the selected ones first, and their members."""
        import pandas as pd

        check_is_fitted(self, "coef_")
        return pd.DataFrame(self._details.cluster_table(self._names()))

    def plot_path(self, ax: Any = None) -> Any:
        """Draw each cluster's effect against alpha, and return the Matplotlib axes."""
        return self._plots().plot_path(self._details, self._names(), ax)

    def plot_cv(self, ax: Any = None) -> Any:
        """Draw the held-out error against alpha, beside the Lasso's."""
        return self._plots().plot_cv(self._details, ax)

    def plot_correlation(self, ax: Any = None) -> Any:
        """Draw the correlations of the kept columns, in order of cluster."""
        return self._plots().plot_correlation(self._details, self._names(), ax)


class AdaptiveClusterLasso(Regressor, ClusterLassoBase):
    __doc__ = "Least-squares regression that selects whole clusters of correlated columns." + OPTIONS


class AdaptiveClusterLassoClassifier(Classifier, ClusterLassoBase):
    __doc__ = "Logistic or multinomial regression that selects whole clusters of correlated columns." + OPTIONS
