"""Stability selection of clusters as a scikit-learn feature selector."""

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
    """Select the clusters that keep being chosen in random halves of the rows, with a bound on false ones.

    Stable does not rule out a stand-in: the bound does not count a cluster that correlates with a true one.

    Parameters
    ----------
    expected_false : float
        The bound on the expected number of false clusters.
    threshold : float
        A frequency to select at, in place of the one that `expected_false` implies. After a fit,
        `set_params` changes either of the two without a refit.
    rho : float
        Average-linkage clusters are cut at 1 − rho.
    n_pairs : int
        Pairs of complementary halves.
    family : {"auto", "gaussian", "binomial", "multinomial", "poisson", "cox"}
        "auto" is logistic for a response with two values, multinomial for other text, and Cox for two columns.
    covariates : list of column names or indices
        Columns that every fit adjusts for, without a penalty.
    missing : {"error", "impute", "low"}
    n_jobs : int
        Threads. The result does not depend on it.
    random_state : int, generator or None

    Attributes
    ----------
    labels_ : each column's cluster; -1 for covariates and constant columns
    frequencies_ : for each cluster, the share of half-samples that kept it
    n_kept_ : how many clusters each half-sample kept
    threshold_ : the frequency that a stable cluster reaches
    false_bound_ : the bound on the expected number of false clusters at that threshold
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
        """`groups` labels repeated measures, which always go into the same half. `exposure` is for counts."""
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
        """The outcome under the present `threshold` and `expected_false`."""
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
        return self._current().threshold

    @property
    def false_bound_(self) -> float:
        return self._current().bound

    def _selected(self) -> Array:
        return self._current().selected

    def summary(self) -> Any:
        """A DataFrame with one row per cluster, the most frequent first, and their members."""
        import pandas as pd

        return pd.DataFrame(self._current().table(self._names()))

    def plot_frequencies(self, ax: Any = None) -> Any:
        """Draw the highest frequencies against the threshold, and return the Matplotlib axes."""
        return self._plots().plot_frequencies(self._current(), self._names(), ax)
