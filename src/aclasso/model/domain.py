"""Whether a new sample is like the training set as a whole, in the columns that a model uses.

A sample has two distances: one within the leading principal components (leverage), and one from them (residual). Their
limits come from training samples that were set aside in turn, since a sample lies nearer to components that it helped
to make. `aclasso predict` marks a sample beyond either limit as unusual.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from aclasso.support.arrays import Array

MOST_COLUMNS, MOST_ROWS = 500, 1000
_MOST_COMPONENTS, _FOLDS = 10, 5
_USUAL = 0.98  # the share of those samples that each limit holds


@dataclass(frozen=True)
class Domain:
    """The training set's leading principal components, and the limits of a usual sample's two distances."""

    means: Array
    deviations: Array
    components: Array  # components × columns
    variances: Array
    limits: Array  # of the two distances

    @classmethod
    def of(cls, values: Array, subjects: Array) -> "Domain":
        """Learn what is usual from these training values, which must have no gaps."""
        codes = np.unique(subjects, return_inverse=True)[1]
        folds = codes % _FOLDS
        count = max(min(_MOST_COMPONENTS, (codes.max() + 1) // 4, values.shape[1]), 1)
        means, deviations = values.mean(axis=0), values.std(axis=0)
        deviations[deviations == 0] = 1.0
        Z = (values - means) / deviations
        distances = []
        for fold in np.unique(folds):
            spread = Z[folds != fold].std(axis=0)  # a rare variable's is often far too small for a new sample
            own = (Z - Z[folds != fold].mean(axis=0)) / np.where(spread > 1e-9, spread, 1.0)
            distances.append(_distances(own[folds == fold], *_components(own[folds != fold], count)))
        limits = np.quantile(np.hstack(distances), _USUAL, axis=1, method="weibull")
        return cls(means, deviations, *_components(Z, count), limits + 1e-6)

    def is_unusual(self, values: Array) -> Array:
        """Mark the rows that exceed the limit of either distance."""
        distances = _distances((values - self.means) / self.deviations, self.components, self.variances)
        return np.asarray((distances > self.limits[:, None]).any(axis=0))

    def to_record(self) -> dict[str, Any]:
        return {name: values.tolist() for name, values in vars(self).items()}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Domain":
        return cls(**{name: np.array(values, float) for name, values in record.items()})


def _components(Z: Array, count: int) -> tuple[Array, Array]:
    """Return the `count` leading principal components of Z, as rows, and their variances."""
    from scipy.linalg import eigh

    is_wide = len(Z) < Z.shape[1]
    gram = Z @ Z.T if is_wide else Z.T @ Z
    squares, vectors = eigh(gram, subset_by_index=(max(len(gram) - count, 0), len(gram) - 1))
    squares = np.maximum(squares, 1e-9)
    return vectors.T @ Z / np.sqrt(squares)[:, None] if is_wide else vectors.T, squares / len(Z)


def _distances(Z: Array, components: Array, variances: Array) -> Array:
    """Return each row's squared Mahalanobis distance within the components, and its squared distance from them."""
    scores = Z @ components.T
    return np.array([scores**2 @ (1 / variances), np.sum((Z - scores @ components) ** 2, axis=1)])
