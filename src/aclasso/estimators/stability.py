"""Stability selection of clusters as a scikit-learn feature selector. `stages/stability.py` does the work."""

import warnings
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from aclasso.errors import warn_unless_certified
from aclasso.estimators.selector import Selector
from aclasso.families.base import Family
from aclasso.families.observed import Observed
from aclasso.families.reading import family_named
from aclasso.samples.folds import Folds
from aclasso.stages.stability import TOL, stability
from aclasso.support.arrays import Array
from aclasso.support.checks import as_codes, require_between
from aclasso.support.threads import one_blas_thread
from aclasso.tuning.options import StabilityOptions
from aclasso.tuning.stability_bound import threshold_for
from aclasso.tuning.stability_result import Stability


class ClusterStabilitySelection(Selector):
    """Select the clusters that keep being chosen in random halves of the rows.

    All columns are clustered once, from X alone. On each half, a Lasso on the clusters' representatives keeps the first
    q to enter, where q is about √(expected_false · clusters). A cluster is stable if its frequency reaches the lowest
    threshold at which the expected number of false clusters is bounded by `expected_false`. `get_support` and
    `transform` keep the members of the stable clusters, and the covariates.

    Stable does not rule out a stand-in: the bound does not count a cluster that correlates with a true one.
    docs/stability.md gives the bound's assumptions.

    Parameters
    ----------
    expected_false : float, default=1.0
        The bound on the expected number of false clusters. Changing it with `set_params` after a fit moves the
        threshold and keeps q, with no refit.
    threshold : float, default=None
        A frequency to select at, in place of the one that `expected_false` implies. It too can be changed with
        `set_params` after a fit.
    rho : float, default=0.7
        The tree of average linkage is cut at the height 1 − rho.
    n_pairs : int, default=50
        The number of times that the rows are split into two complementary halves.
    family : {"auto", "gaussian", "binomial", "multinomial", "poisson", "cox"}, default="auto"
        The kind of response. "auto" is binomial for a response with two values, multinomial for other text, Cox for two
        columns, and otherwise Gaussian.
    covariates : list of str or int, default=None
        Names or indices of columns that every fit adjusts for, without a penalty.
    missing : {"error", "impute", "low"}, default="error"
        What to do with NaN in X. "error" refuses it. "impute" fills in the column's mean, and "low" a value one
        standard deviation below the column's least.
    n_jobs : int, default=None
        The number of threads. The result does not depend on it.
    random_state : int, generator or None, default=0
        The seed of the halves. None follows `np.random.seed`.

    Attributes
    ----------
    labels_ : ndarray of shape (p,)
        Each column's cluster, or -1 for covariates and constant columns.
    frequencies_ : ndarray of shape (n_clusters,)
        For each cluster, the share of the halves that kept it.
    n_kept_ : int
        The number of clusters that each half kept, q.
    threshold_ : float
        The frequency that a stable cluster reaches.
    false_bound_ : float
        The bound on the expected number of false clusters at that threshold.
    n_features_in_ : int
        The number of columns of X, p.
    feature_names_in_ : ndarray of shape (p,)
        The names of the columns, if X was a DataFrame whose column names are all text.

    Examples
    --------
    >>> import numpy as np
    >>> from aclasso import ClusterStabilitySelection
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((100, 30))
    >>> X[:, 1] = X[:, 0] + 0.1 * rng.standard_normal(100)
    >>> y = 3 * X[:, 0] + rng.standard_normal(100)
    >>> stable = ClusterStabilitySelection().fit(X, y)
    >>> stable.summary()["members"][0]
    ['x0', 'x1']
    >>> stable.set_params(threshold=0.99).get_support(indices=True).tolist()
    [0, 1]
    """

    _takes_pairs = True

    def __init__(
        self,
        expected_false: float = 1.0,
        *,
        threshold: float | None = None,
        rho: float = 0.7,
        n_pairs: int = 50,
        family: str = "auto",
        covariates: Any = None,
        missing: str = "error",
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.expected_false = expected_false
        self.threshold = threshold
        self.rho = rho
        self.n_pairs = n_pairs
        self.family = family
        self.covariates = covariates
        self.missing = missing
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any, groups: Any = None, exposure: Any = None) -> Self:
        """Cluster the columns, and count how often each cluster is kept in a half of the rows.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (n, p)
            The variables. A sparse X is made dense, and is refused if that would not fit in memory.
        y : array of shape (n,) or (n, 2)
            The response. Survival times are n × 2 (time, event), or scikit-survival's structured array.
        groups : array of shape (n,), default=None
            Labels of repeated measures, which always go into the same half.
        exposure : array of shape (n,), default=None
            For ``family="poisson"``, the time, area or depth over which each count was made.

        Returns
        -------
        self
            The fitted selector.
        """
        options = StabilityOptions(self.expected_false, self.rho, self.n_pairs)
        data = self._read(X, y, None, groups, exposure)
        with one_blas_thread():
            self._stability = found = stability(
                Folds.cross_validation(data, [], n_jobs=self.n_jobs, seed=self._seed()), options
            )
        self.labels_ = found.labels.astype(int)
        self.frequencies_ = found.frequencies
        self.n_kept_ = found.n_kept
        warn_unless_certified(found.worst_gap, TOL)
        if caveat := self._current().caveat(self.expected_false):
            warnings.warn(caveat, stacklevel=2)
        return self

    def _family_of(self, y: Array) -> Family:
        if y.dtype.names or y.ndim == 2:
            observed = Observed.of(np.zeros((len(y), 2)), "y")
        else:
            labels = list(dict.fromkeys(y.tolist())) if any(isinstance(label, str) for label in y.tolist()) else None
            observed = Observed(as_codes(y, "y", len(y), "rows"), labels, "y", str)
        return family_named(self.family, observed).of(y)

    def _current(self) -> Stability:
        """Return the outcome under the present `threshold` and `expected_false`."""
        check_is_fitted(self, "labels_")
        found, threshold = self._stability, self.threshold
        if threshold is None:
            require_between("expected_false", self.expected_false, 0, np.inf)
            threshold = threshold_for(self.expected_false, found.n_kept, len(found.frequencies), found.n_pairs)
        elif threshold != 1:
            require_between("threshold", threshold, 0, 1)
        return replace(found, threshold=threshold)

    @property
    def threshold_(self) -> float:
        """The frequency that a stable cluster reaches, under the present parameters."""
        return self._current().threshold

    @property
    def false_bound_(self) -> float:
        """The bound on the expected number of false clusters at `threshold_`."""
        return self._current().bound

    def _selected(self) -> Array:
        return self._current().selected

    def summary(self) -> Any:
        """Return a table of the clusters, with the most frequent first.

        Returns
        -------
        pandas.DataFrame
            One row for each cluster, with the columns `cluster`, `stable`, `frequency`, `size` and `members`.
        """
        import pandas as pd

        return pd.DataFrame(self._current().table(self._names()))

    def plot_frequencies(self, ax: Any = None) -> Any:
        """Draw the highest frequencies against the threshold.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, default=None
            The axes to draw on. None makes a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return self._plots().plot_frequencies(self._current(), self._names(), ax)
