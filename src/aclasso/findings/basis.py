"""The principal components of the columns, which are the basis that `space` writes the model in.

They come from the smaller of the two Gram matrices, which is summed over a few columns or rows at a time. A small table
with more rows than columns is decomposed directly.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aclasso.findings import prior
from aclasso.solver.sample import Sample
from aclasso.support.arrays import Array, chunks
from aclasso.support.memory import available_bytes, require_memory

_NEGLIGIBLE = 1e-13  # an eigenvalue, over the largest
_CELLS, _FEW_ROWS = 2**21, 1e-3
_SPARE_COLUMNS = 10  # with fewer beyond the rows, a direction can be nearly empty by chance
_LARGE = 2**24  # cells, from which a basis is kept in float32 and a tall table goes by its Gram matrix


class Basis(NamedTuple):
    """An orthonormal basis over the rows: the free directions, and then the components without their free part."""

    vectors: Array
    eigenvalues: Array  # of the components, the weakest first
    hidden_covariates: int = 0  # among the free ones: those that were regressed out of X and y beforehand

    @property
    def n_free(self) -> int:
        """The number of free directions: the intercept, the covariates, and others that say nothing of the effects."""
        return self.vectors.shape[1] - len(self.eigenvalues)

    def adjusted_for(self, vectors: Array) -> "Basis":
        """Return the basis in which these vectors are free too, with the components of what they leave."""
        free, components = np.split(self.vectors, [self.n_free], axis=1)
        _, singular, more = np.linalg.svd(vectors - vectors @ free @ free.T, full_matrices=False)
        more = more[singular > max(1e-7, 100 * np.finfo(free.dtype).eps) * np.linalg.norm(vectors)]
        roots = np.sqrt(self.eigenvalues)
        overlaps = product(more, components) * roots
        eigenvalues, mixtures = _decompose(np.diag(self.eigenvalues) - overlaps.T @ overlaps)
        kept = eigenvalues > 1e3 * _NEGLIGIBLE * self.eigenvalues.max(initial=0.0)
        mixtures = mixtures[:, kept] / np.sqrt(eigenvalues[kept])
        parts = ((components[part] * roots - more.T[part] @ overlaps) @ mixtures for part in _row_parts(components))
        return _assemble(np.vstack([free.T, more]), parts, eigenvalues[kept], self.hidden_covariates)


def product(values: Array, matrix: Array) -> Array:
    """Return `values @ matrix`, computed in the matrix's own floating-point type.

    Converting a large matrix would take longer than the product.
    """
    return np.asarray(values.astype(matrix.dtype, copy=False) @ matrix, float)


def require_room(n: int, p: int) -> None:
    """Refuse a table of n rows and p columns if its findings would not fit in memory.

    Call this before any work. The dense term needs every component, so the shorter side of the table decides.
    """

    def needed(rows: int, columns: int) -> float:
        side = min(rows, columns)
        return 28.0 * side**2 + 8.0 * rows * side + 8.0 * rows * min(columns, prior.MOST_COLUMNS)

    if needed(n, p) > _LARGE and needed(n, p) > (free := available_bytes()):
        rows = max((size for size in range(0, n, 100) if needed(size, p) < free), default=0)
        columns = max((size for size in range(0, p, 100) if needed(n, size) < free), default=0)
        remedy = f"About {rows:,} samples would fit, or {columns:,} variables. Or use a larger machine."
        require_memory(needed(n, p), f"Weighing {n:,} samples and {p:,} variables", remedy)


def principal_components(sample: Sample, response: Array) -> Basis:
    """Return the free directions and the principal components of a sample's penalised columns.

    `response` serves only to detect covariates that were regressed out of X and y beforehand. Their directions become
    free.
    """
    design, free, columns = sample.design, sample.unpenalized, np.flatnonzero(sample.penalized)
    n, hidden = design.n_rows, 0
    if len(columns) < n and n * len(columns) > _LARGE:
        return _of_a_tall_table(sample, columns)

    def adjusted(part: slice) -> Array:
        Z = design.take(columns[part])
        return Z - Z @ free.T @ free

    if len(columns) < n:
        _, singular, components = np.linalg.svd(adjusted(slice(None)), full_matrices=False)
        eigenvalues, components = singular[::-1] ** 2, components[::-1]
    else:
        gram = _sum_of_squares(map(adjusted, chunks(len(columns), n, 4 * _CELLS)), n)
        # Centring empties the constant direction, also where the family has no intercept to make it a free one.
        empty = free if sample.family.has_intercept else np.vstack([free, sample.root])
        gram -= empty.T @ empty  # This sorts those directions first.
        eigenvalues, vectors = _decompose(gram)
        eigenvalues, components = eigenvalues[len(empty) :], vectors.T[len(empty) :]
        if len(columns) >= n + _SPARE_COLUMNS and (hidden := _empty_directions(eigenvalues, components, response)):
            free = np.vstack([free, components[:hidden]])
    first = max(hidden, int(np.sum(eigenvalues <= _NEGLIGIBLE * max(eigenvalues.max(initial=0.0), 1.0))))
    return _assemble(free, [components[first:].T], eigenvalues[first:], hidden)


def _of_a_tall_table(sample: Sample, columns: Array) -> Basis:
    """Return the basis of a large table with more rows than columns, in two passes and with no copy of X."""
    whole, free = sample.original, sample.unpenalized
    loadings = np.vstack([whole.take(columns[part]) @ free.T for part in chunks(len(columns), whole.n_rows, _CELLS)])

    def adjusted() -> Iterator[Array]:
        for part in chunks(whole.n_rows, len(columns), _CELLS):
            rows = whole.rows[part]
            some = replace(whole, X=whole.X[rows], rows=np.arange(len(rows)), root=whole.root[part])
            yield (some.take(columns) - loadings @ free[:, part]).T

    eigenvalues, vectors = _decompose(_sum_of_squares(adjusted(), len(columns)))
    first = int(np.sum(eigenvalues <= 1e3 * _NEGLIGIBLE * max(eigenvalues[-1], 1.0)))
    vectors[:, first:] /= np.sqrt(eigenvalues[first:])
    return _assemble(free, (block @ vectors[:, first:] for block in adjusted()), eigenvalues[first:], 0)


def _sum_of_squares(blocks: Iterable[Array], size: int) -> Array:
    """Return the lower triangle of Σ blockᵀ · block."""
    from scipy.linalg.blas import dsyrk

    gram = np.zeros((size, size), order="F")
    for block in blocks:
        gram = dsyrk(1.0, block.T, 1.0, gram, lower=1, overwrite_c=1)
    return gram


def _decompose(gram: Array) -> tuple[Array, Array]:
    """Return the eigenvalues, rising, and the eigenvectors. Only the lower triangle is read, and it is overwritten."""
    from scipy.linalg import eigh

    return eigh(gram, overwrite_a=True, check_finite=False, driver="evd")


def _row_parts(matrix: Array) -> list[slice]:
    return chunks(len(matrix), matrix.shape[1], _CELLS)


def _assemble(free: Array, components: Iterable[Array], eigenvalues: Array, hidden: int) -> Basis:
    """Join the free directions and the components into a basis. `components` yields some rows at a time."""
    shape, filled = (free.shape[1], len(free) + len(eigenvalues)), 0
    vectors = np.empty(shape, np.float32 if shape[0] * shape[1] > _LARGE else float)
    vectors[:, : len(free)], rest = free.T, vectors[:, len(free) :]
    for block in components:
        rest[filled : filled + len(block)] = block
        filled += len(block)
    overlaps = product(free, rest)  # rounding mixes the faintest components with the free directions
    for part in _row_parts(rest):
        rest[part] -= free.T[part] @ overlaps
    return Basis(vectors, eigenvalues, hidden)


def _empty_directions(eigenvalues: Array, components: Array, response: Array) -> int:
    """Count the weakest components that are empty in X and in the response alike.

    If there are any, each row follows from the others.
    """
    weaker = np.maximum(eigenvalues[: len(eigenvalues) // 2 + 1], _NEGLIGIBLE * eigenvalues.max(initial=0.0))
    gaps = np.flatnonzero(weaker[:-1] < prior.DEPENDENT * weaker[1:])
    if not len(gaps):
        return 0
    count, squares = gaps[-1] + 1, np.sum((response @ components.T) ** 2, axis=0)
    leverages = np.sum(components[:count] ** 2, axis=0)
    if np.median(leverages) < _FEW_ROWS * leverages.mean():  # a few near copies, which leave the other rows alone
        return 0
    return int(count) if squares[:count].mean() < prior.DEPENDENT * np.median(squares[count:]) else 0
