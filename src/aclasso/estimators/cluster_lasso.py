"""Adaptive Cluster Lasso as scikit-learn estimators, for a measurement and for classes.

The method itself is in `methods/cluster.py`. The estimators for counts and survival times are in `counts.py` and
`survival.py`.
"""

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


class ClusterLassoBase(LinearSelector):
    """The parameters, fitting, summary and plots that the four Adaptive Cluster Lasso estimators share.

    `AdaptiveClusterLasso` documents the parameters and attributes.
    """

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
        """Screen, expand, cluster and select, and tune the penalties on held-out rows.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (n, p)
            The variables. X is never changed.
        y : array of shape (n,)
            The response: numbers for the regressor, and labels for the classifier.
        sample_weight : array of shape (n,), default=None
            A non-negative weight for each row.
        groups : array of shape (n,), default=None
            Labels of rows that must stay in one fold, such as one patient's. Rows that are copies or twins of each
            other stay together too. A warning says if your own splitter parts them.
        X_val, y_val : arrays, default=None
            A validation set, which tunes the model in place of cross-validation. It is never trained on.

        Returns
        -------
        self
            The fitted estimator.

        Raises
        ------
        aclasso.errors.InputError
            If the data or a parameter cannot be used. It is a `ValueError`.

        Warns
        -----
        aclasso.errors.ConvergenceWarning
            If a fit misses `tol`, in any fold.
        aclasso.errors.LassoPredictsBetterWarning
            If the plain Lasso clearly predicts better. The message says what to change.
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
        """Set the public attributes, other than `coef_` and `intercept_`."""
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
        """Return a table of the clusters, with the selected ones first.

        Returns
        -------
        pandas.DataFrame
            One row for each cluster, with the columns `cluster`, `selected`, `size`, `effect` and `members`. The effect
            is the standard deviation of the cluster's share of the linear predictor. Your own clusters also have their
            `name`. With several classes, `direction` says which of them the cluster tells apart.
        """
        import pandas as pd

        check_is_fitted(self, "coef_")
        return pd.DataFrame(self._details.cluster_table(self._names()))

    def plot_path(self, ax: Any = None) -> Any:
        """Draw each cluster's effect against alpha.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            The axes to draw on. None makes a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return self._plots().plot_path(self._details, self._names(), ax)

    def plot_cv(self, ax: Any = None) -> Any:
        """Draw the held-out error against alpha, beside the Lasso's.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            The axes to draw on. None makes a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return self._plots().plot_cv(self._details, ax)

    def plot_correlation(self, ax: Any = None) -> Any:
        """Draw the correlations of the kept columns, in order of cluster.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            The axes to draw on. None makes a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return self._plots().plot_correlation(self._details, self._names(), ax)


class AdaptiveClusterLasso(Regressor, ClusterLassoBase):
    """Least-squares regression that selects whole clusters of correlated columns.

    A first fit screens the columns. Those that correlate with a screened one are added, the kept columns are clustered,
    and a second penalised fit selects among the clusters. By default the data choose how a cluster enters that fit. The
    paper's two methods are ``rho=0.7, penalty="lasso"`` with ``cluster_model="group"`` (ACGL) or
    ``cluster_model="representative"`` (ACRL).

    The estimator works in `Pipeline` and `GridSearchCV`. It is also a feature selector: `get_support` and `transform`
    keep the members of the selected clusters, and the covariates. `score` is R².

    Parameters
    ----------
    screen : {"lasso", "adaptive", "thresholded", "elasticnet", None}, default="lasso"
        The first selection. None clusters every column, which needs memory for p² distances.
    rho : float or "auto", default="auto"
        Columns whose absolute correlation with a screened one exceeds rho are kept too. It also sets the cut. "auto" is
        0.7, or higher where one screened column would bring in over half of the table and over 50 columns.
    linkage : {"average", "complete", "homogeneity", "canonical", "leader"}, default="average"
        How the likeness of two clusters is measured. "average" and "complete" use the distance 1 − abs(r),
        "homogeneity" the loss in first eigenvalue, and "canonical" the largest canonical correlation. With "leader",
        each column joins the screened one that it correlates with most.
    cut : {"auto", "rho", "gap"} or int, default="auto"
        Where to cut the tree: at the height 1 − rho, below the largest gap between merges, or at a number of clusters.
        "auto" is "rho", except that canonical linkage cuts where the largest correlation between clusters is least.
    clusters : array of shape (p,) or mapping, default=None
        Your own groups: a label for each column, or a mapping from some column names to labels. A screened column then
        brings in its group, and nothing is clustered. A column with a missing label, or with -1, stands alone.
    cluster_model : {"auto", "representative", "group", "orthonormal", "individual"}, default="auto"
        How a cluster enters the last fit: as the mean of its members with their signs aligned, as a group of
        standardised columns, as a whitened group, or column by column. "auto" compares candidates on the same folds.
    penalty : {"auto", "lasso", "adaptive", "sqrt", "mcp"}, default="auto"
        The penalty of the last fit: the Lasso, the adaptive Lasso, the square-root Lasso (for least squares only) or
        the minimax concave penalty. "auto" compares candidates on the same folds.
    covariates : list of str or int, default=None
        Names or indices of columns that every stage adjusts for, without a penalty.
    cv : int, splitter or iterable of (train, test) indices, default=5
        A number of shuffled folds, which are stratified for classes, or any scikit-learn splitter, or a list of splits.
        Every stage is redone inside each fold. With `alpha`, `screen_alpha` and `cluster_model` all fixed, nothing is
        held out, unless the screen or the penalty is adaptive or thresholded and so needs a tuned first fit.
    rule : {"min", "1se", "ebic"}, default="min"
        How the last penalty is chosen: by the least held-out error, as the largest within a standard error of that, or
        by the extended BIC. "ebic" aims at the right selection and not at prediction. `coef_` is then an unpenalised
        refit, and `cv_error_` is NaN.
    alpha : float, default=None
        A fixed penalty for the last stage, on the standardised scale. None tunes it.
    screen_alpha : float, default=None
        A fixed penalty for the screen, on the standardised scale. None tunes it.
    l1_ratio : float, default=0.5
        The L1 share of the penalty, for ``screen="elasticnet"``.
    gamma : float, default=3.0
        The parameter of ``penalty="mcp"``. Larger is nearer to the Lasso.
    missing : {"error", "impute", "low"}, default="error"
        What to do with NaN in X. "error" refuses it. "impute" fills in the column's mean, and "low" a value one
        standard deviation below the column's least, each inside every fold. Covariates always get their means.
    solver : {"numba", "group-lasso"}, default="numba"
        The program that solves the last stage. The package group-lasso is a slow cross-check for least squares.
    tol : float, default=1e-6
        The bound on the duality gap divided by the objective at β = 0.
    max_iter : int, default=10000
        The most steps for one alpha.
    n_jobs : int, default=None
        The number of threads for the folds. The result does not depend on it.
    random_state : int, generator or None, default=0
        The seed of the folds. None follows `np.random.seed`.

    Attributes
    ----------
    coef_ : ndarray of shape (p,)
        The coefficients, on the scale of X.
    intercept_ : float
        The intercept, on the scale of X.
    alpha_ : float
        The penalty of the last stage, as tuned or given.
    rho_ : float
        The rho that was used.
    cluster_model_ : str
        The cluster model that was used, which tuning chose if it was "auto".
    penalty_ : str
        The penalty that was used, which tuning chose if it was "auto".
    labels_ : ndarray of shape (p,)
        Each column's cluster, or -1 if it was screened out or is a covariate.
    partners_ : ndarray of shape (p,)
        The screened column that brought each column in, or -1 if none did. A screened column is its own partner.
    alphas_ : ndarray of shape (n_alphas,)
        The penalties of the tuning curve.
    cv_errors_ : ndarray of shape (n_alphas,)
        The held-out error at each of `alphas_`. Here it is the mean squared error.
    cv_standard_errors_ : ndarray of shape (n_alphas,)
        The standard errors of `cv_errors_`.
    cv_error_ : float
        The held-out error at `alpha_`. It is slightly optimistic, because the same folds chose the penalties.
    lasso_cv_error_ : float
        The held-out error of the plain Lasso on the same folds, or NaN if nothing was held out.
    n_iter_ : int
        The length of `alphas_`.
    n_features_in_ : int
        The number of columns of X, p.
    feature_names_in_ : ndarray of shape (p,)
        The names of the columns, if X was a DataFrame whose column names are all text.

    See Also
    --------
    BayesianClusterRegressor : Says which columns to believe, with probabilities.

    Notes
    -----
    X may be a DataFrame, or any dense array, read-only or memory-mapped. Large float32 and float64 arrays are not
    copied, unless they have gaps to impute.

    X may also be SciPy's CSR or CSC, with the same results. It is centred and scaled implicitly, and only the kept
    columns become dense. ``screen=None`` and imputation need all columns dense, and are refused if that would not fit
    in memory.

    Examples
    --------
    The first two columns are nearly the same. Only one acts, and they are selected together.

    >>> import numpy as np
    >>> from aclasso import AdaptiveClusterLasso
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((100, 8))
    >>> X[:, 1] = X[:, 0] + 0.1 * rng.standard_normal(100)
    >>> y = 3 * X[:, 0] + rng.standard_normal(100)
    >>> model = AdaptiveClusterLasso().fit(X, y)
    >>> sorted(model.summary()["members"][0])
    ['x0', 'x1']
    >>> model.get_support()[:2].tolist()
    [True, True]
    """


class AdaptiveClusterLassoClassifier(Classifier, ClusterLassoBase):
    """Logistic or multinomial regression that selects whole clusters of correlated columns.

    The parameters and attributes are those of `AdaptiveClusterLasso`, except as listed here. ``penalty="sqrt"`` and
    ``solver="group-lasso"`` are refused. A number of folds in `cv` gives stratified folds, and `score` is the accuracy.

    With three or more classes, a cluster is selected for all of them at once. `fit` warns if a fold trains on one class
    only, or if the covariates predict some rows perfectly.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels of the classes.
    coef_ : ndarray of shape (p,) or (n_classes, p)
        The coefficients, on the scale of X. For two classes they have one dimension, and give the log-odds of
        `classes_[1]`. From three classes on there is a row for each, and each column sums to zero.
    intercept_ : float or ndarray of shape (n_classes,)
        The intercept, or one for each of three or more classes.
    cv_errors_ : ndarray of shape (n_alphas,)
        The held-out log loss at each of `alphas_`.

    Examples
    --------
    >>> import numpy as np
    >>> from aclasso import AdaptiveClusterLassoClassifier
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((100, 8))
    >>> y = np.where(2 * X[:, 0] + rng.standard_normal(100) > 0, "ill", "healthy")
    >>> model = AdaptiveClusterLassoClassifier().fit(X, y)
    >>> model.summary()["members"][0]
    ['x0']
    >>> model.predict([[2, 0, 0, 0, 0, 0, 0, 0]]).tolist()
    ['ill']
    """
