"""What the stages return. Some arrays have a row for each training set, of which the final one is first."""

from dataclasses import dataclass, field

import numpy as np

from aclasso.support.arrays import Array
from aclasso.tuning.tuned import Tuned


@dataclass(frozen=True)
class Screening:
    """The result of `screen`: a mask of the columns that each training set picked."""

    screened: Array  # training sets × columns
    model: Tuned  # the Lasso or elastic net that the screen began with
    worst_gap: float


@dataclass(frozen=True)
class Expansion:
    """The result of `expand`: the columns that are kept, each with the screened column that is its partner."""

    partner: Array  # training sets × columns: the screened column that a kept one follows most, or -1
    correlation: Array  # the same shape: the correlation with that partner
    rho: Array = field(default_factory=lambda: np.empty(0))  # for each training set; files of format 1 lack it


@dataclass(frozen=True)
class Clustering:
    """The result of `cluster`: the cluster of each kept column, in each training set."""

    labels: Array  # training sets × columns: clusters are numbered by their first column, and -1 is not kept


@dataclass(frozen=True)
class Selection:
    """The result of `select`: the chosen model and the clusters of the final training set."""

    model: Tuned
    labels: Array
    selected: Array  # the union of the selected clusters
    cluster_model: str
    penalty: str
    candidates: Array  # "model + penalty" for each one that was compared
    candidate_errors: Array
    worst_gap: float


@dataclass(frozen=True)
class Regression:
    """The result of `regress`: the fit of one of the usual rivals."""

    model: Tuned
    penalized: Array  # the columns that it chose among
    importance: Array  # of each column; empty if the path ranks them
