"""The principal components of the columns. They come from the smaller Gram matrix, and from a few columns at a time."""

from typing import NamedTuple

import numpy as np

from aclasso.findings import prior
from aclasso.solver.sample import Sample
from aclasso.support.arrays import Array, chunks
from aclasso.support.memory import require_memory

_NEGLIGIBLE = 1e-13  # an eigenvalue, over the largest
_CELLS, _FEW_ROWS = 2**21, 1e-3
_SPARE_COLUMNS = 10  # with fewer beyond the rows, a direction can be nearly empty by chance


class Basis(NamedTuple):
    """Orthonormal rows."""

    free: Array  # the intercept, the covariates, and whatever else says nothing about the effects
    components: Array  # of the columns without their free part, the weakest first
    eigenvalues: Array
    hidden_covariates: int = 0  # among `free`: those that were regressed out of X and y beforehand

    def adjusted_for(self, vectors: Array) -> "Basis":
        """With these free too."""
        _, singular, more = np.linalg.svd(vectors - vectors @ self.free.T @ self.free, full_matrices=False)
        more = more[singular > 1e-7 * np.linalg.norm(vectors)]
        loadings = np.sqrt(self.eigenvalues)[:, None] * (self.components - self.components @ more.T @ more)
        eigenvalues, mixtures = np.linalg.eigh(loadings @ loadings.T)
        kept = eigenvalues > 1e3 * _NEGLIGIBLE * self.eigenvalues.max(initial=0.0)
        components = (mixtures[:, kept] / np.sqrt(eigenvalues[kept])).T @ loadings
        return _without(np.vstack([self.free, more]), components, eigenvalues[kept], self.hidden_covariates)


def principal_components(sample: Sample, response: Array) -> Basis:
    design, free, columns = sample.design, sample.unpenalized, np.flatnonzero(sample.penalized)
    n, side = design.n_rows, min(design.n_rows, len(columns))
    require_memory(8 * (4 * side + 3 * n) * side, f"Weighing {n:,} rows and {len(columns):,} columns", "Use fewer.")

    def adjusted(part: slice) -> Array:
        Z = design.take(columns[part])
        return Z - Z @ free.T @ free

    hidden = 0
    if len(columns) < n:
        _, singular, components = np.linalg.svd(adjusted(slice(None)), full_matrices=False)
        eigenvalues, components = singular[::-1] ** 2, components[::-1]
    else:
        gram = sum(Z.T @ Z for Z in map(adjusted, chunks(len(columns), n, _CELLS)))
        eigenvalues, vectors = np.linalg.eigh(gram - free.T @ free)  # which sorts the free directions first
        eigenvalues, components = eigenvalues[len(free) :], vectors.T[len(free) :]
        if len(columns) >= n + _SPARE_COLUMNS and (hidden := _empty_directions(eigenvalues, components, response)):
            free, eigenvalues, components = (
                np.vstack([free, components[:hidden]]),
                eigenvalues[hidden:],
                components[hidden:],
            )
    kept = eigenvalues > _NEGLIGIBLE * max(eigenvalues.max(initial=0.0), 1.0)
    return _without(free, components[kept], eigenvalues[kept], hidden)


def _without(free: Array, components: Array, eigenvalues: Array, hidden: int) -> Basis:
    """Rounding mixes the faintest components with the free directions."""
    return Basis(free, components - components @ free.T @ free, eigenvalues, hidden)


def _empty_directions(eigenvalues: Array, components: Array, response: Array) -> int:
    """How many of the weakest are empty in X and in the response alike. Each row then follows from the others."""
    weaker = np.maximum(eigenvalues[: len(eigenvalues) // 2 + 1], _NEGLIGIBLE * eigenvalues.max(initial=0.0))
    gaps = np.flatnonzero(weaker[:-1] < prior.DEPENDENT * weaker[1:])
    if not len(gaps):
        return 0
    count, squares = gaps[-1] + 1, np.sum((response @ components.T) ** 2, axis=0)
    leverages = np.sum(components[:count] ** 2, axis=0)
    if np.median(leverages) < _FEW_ROWS * leverages.mean():  # a few near copies, which leave the other rows alone
        return 0
    return int(count) if squares[:count].mean() < prior.DEPENDENT * np.median(squares[count:]) else 0
