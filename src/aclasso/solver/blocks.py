"""Groups of columns, rotated so that each group's Gram matrix is diagonal.

A rotation changes neither ‖β_g‖ nor the fit. Scaling the rotated columns to length one as well turns the penalty
into ‖X_g β_g‖, the orthonormalised group Lasso, whose weight is √rank. A group wider than n keeps n columns.

`singletons`, `rotate` and `representatives` are the three ways in which clusters enter a fit. Each returns `Blocks`,
whose design the solver fits, and whose `decode` leads back to the original columns.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from aclasso.solver.design import Design, Stored
from aclasso.support.arrays import Array, chunks
from aclasso.support.memory import require_memory

_WELL_CONDITIONED = 1e-5  # ratio of eigenvalues below which the Gram matrix has lost too many digits


@dataclass(frozen=True)
class Blocks:
    """New columns made group by group from old ones. Group g is design.Z[starts[g]:starts[g + 1]]."""

    design: Stored
    starts: Array
    weights: Array
    columns: Array  # the old ones, group by group
    rotations: list[Array]  # for each run of alike groups: groups × new columns × old columns

    def norms(self, rotated: Array) -> Array:
        """Return the length of each group's part of a vector over the new columns."""
        return np.sqrt(np.add.reduceat(rotated**2, self.starts[:-1]))

    def decode(self, Z: Array, coefs: Array) -> tuple[Array, Array]:
        """Convert coefficients of some new columns, whose indices are `Z`, to coefficients of the old ones.

        Return the old columns of their groups, and the coefficients of those.
        """
        places = np.full(self.design.n_columns, -1)
        places[Z] = np.arange(len(Z))
        padded = np.vstack([coefs.T, np.zeros(len(coefs))])
        columns, parts = [self.columns[:0]], [padded[:0]]
        for rotation, new, old in self._runs():
            own = places[new].reshape(len(rotation), -1)
            used = own.max(axis=1) >= 0
            if used.any():
                product: Any = np.multiply if own.shape[1] == 1 else np.matmul
                parts.append(product(rotation[used].transpose(0, 2, 1), padded[own[used]]).reshape(-1, len(coefs)))
                columns.append(self.columns[old].reshape(len(rotation), -1)[used].ravel())
        return np.concatenate(columns), np.concatenate(parts).T

    def reweighted(self, columns: Array, coefs: Array) -> "Blocks":
        """Keep the groups that a fit uses, and divide each weight by the length of the group's coefficients.

        This gives the adaptive penalty. The fit is given on the old columns.
        """
        dense = np.zeros((self.columns.max(initial=0) + 1, len(coefs)))
        dense[columns] = coefs.T
        lengths, members, rotations = [np.empty(0)], [self.columns[:0]], []
        for rotation, _, old in self._runs():
            own = self.columns[old].reshape(len(rotation), -1)
            used = dense[own].any(axis=(1, 2))
            lengths.append(np.zeros(len(rotation)))
            if used.any():
                rotated = dense[own[used]].transpose(0, 2, 1) @ np.linalg.pinv(rotation[used])
                lengths[-1][used] = np.linalg.norm(rotated, axis=(1, 2))
                members.append(own[used].ravel())
                rotations.append(rotation[used])
        length = np.concatenate(lengths)
        widths = np.diff(self.starts)
        used = length > 0
        design = Stored(self.design.Z[used.repeat(widths)])
        starts = np.append(0, np.cumsum(widths[used]))
        return Blocks(design, starts, self.weights[used] / length[used], np.concatenate(members), rotations)

    def _runs(self) -> Iterator[tuple[Array, slice, slice]]:
        """Yield the rotations of each run of alike groups, with its slices of the new and the old columns."""
        new = old = 0
        for rotation in self.rotations:
            count, n_new, n_old = rotation.shape
            yield rotation, slice(new, new + count * n_new), slice(old, old + count * n_old)
            new, old = new + count * n_new, old + count * n_old


def singletons(design: Design, columns: Array) -> Blocks:
    """Make each of these columns a group of its own, unchanged and with the weight 1."""
    count = len(columns)
    rotations = [np.ones((count, 1, 1))] if count else []
    return Blocks(Stored(design.take(columns)), np.arange(count + 1), np.ones(count), columns, rotations)


def equal_sized(design: Design, columns: Array, labels: Array) -> Iterator[tuple[Array, Array]]:
    """Yield batches of groups of one size: their members (groups × size) and values (groups × size × n).

    `labels` are non-negative integers, one for each of `columns`.
    """
    sizes = np.bincount(labels)[labels]
    order = np.lexsort((labels, sizes))
    columns, sizes = columns[order], sizes[order]
    for size in np.unique(sizes):
        members = columns[sizes == size].reshape(-1, size)
        for part in chunks(len(members), size * design.n_rows):
            yield members[part], design.take(members[part].ravel()).reshape(-1, size, design.n_rows)


def rotate(design: Design, columns: Array, labels: Array, orthonormalize: bool) -> Blocks:
    """Rotate each group to its principal axes, with the weight √size. `labels` gives the group of each column.

    With `orthonormalize`, the new columns of each group are an orthonormal basis of its span, and the weight is √rank.
    """
    n = design.n_rows
    n_new = np.minimum(np.bincount(labels), n).sum()
    require_memory(8 * n_new * n, f"Rotating the groups of {len(columns):,} columns", "Use fewer columns.")
    Z = np.empty((n_new, n))
    order, widths, weights, rotations = [columns[:0]], [[0]], [np.empty(0)], []
    filled = 0
    for members, groups in equal_sized(design, columns, labels):
        rotation, rank = _rotations(groups, orthonormalize)
        count, width, size = rotation.shape
        np.matmul(rotation, groups, out=Z[filled : filled + count * width].reshape(count, width, n))
        filled += count * width
        order.append(members.ravel())
        widths.append([width] * count)
        weights.append(np.sqrt(np.maximum(rank, 1) if orthonormalize else np.full(count, size)))
        rotations.append(rotation)
    starts = np.cumsum(np.concatenate(widths), dtype=np.int64)
    return Blocks(Stored(Z), starts, np.concatenate(weights), np.concatenate(order), rotations)


def representatives(design: Design, columns: Array, labels: Array) -> Blocks:
    """Replace each group by one column: the mean of its members, rescaled to length one.

    Each member enters with the sign of its loading on the group's first principal component.
    """
    Z = [np.empty((0, design.n_rows))]
    order = [columns[:0]]
    rotations = []
    for members, groups in equal_sized(design, columns, labels):
        signs = _aligned_signs(groups)[:, None, :]
        sums = (signs @ groups)[:, 0]
        lengths = np.linalg.norm(sums, axis=1, keepdims=True)
        Z.append(sums / lengths)
        order.append(members.ravel())
        rotations.append(signs / lengths[:, :, None])
    stacked = np.vstack(Z)
    count = len(stacked)
    return Blocks(Stored(stacked), np.arange(count + 1), np.ones(count), np.concatenate(order), rotations)


def _aligned_signs(groups: Array) -> Array:
    """Return the sign, 1 or −1, with which each member enters the mean of its group."""
    _, size, n = groups.shape
    loadings = (groups @ groups[:, 0, :, None])[:, :, 0]
    # Columns within 45° of the first all correlate positively once aligned with it. Others need the component.
    loose = (loadings**2).min(axis=1) <= 0.5
    if loose.any() and size > 2:
        some = groups[loose]
        if size <= n:
            loadings[loose] = np.linalg.eigh(some @ some.transpose(0, 2, 1))[1][:, :, -1]
        else:
            loadings[loose] = (some @ np.linalg.eigh(some.transpose(0, 2, 1) @ some)[1][:, :, -1:])[:, :, 0]
    return np.where(loadings < 0, -1.0, 1.0)


def _rotations(groups: Array, orthonormalize: bool) -> tuple[Array, Array]:
    """Return each group's matrix that makes its new columns from the old, and each group's rank."""
    _, size, n = groups.shape
    lengths = np.sqrt(np.einsum("gjn,gjn->gj", groups, groups))
    scales = (lengths > 0) / (np.where(lengths > 0, lengths, 1.0) if orthonormalize else 1.0)
    if size == 1:
        return scales[:, :, None], (lengths[:, 0] > 0) * 1
    if size <= n:
        grams = groups @ groups.transpose(0, 2, 1) * scales[:, :, None] * scales[:, None, :]
        if orthonormalize and (whitening := _inverse_cholesky(grams)) is not None:
            return whitening * scales[:, None, :], np.full(len(groups), size)
        squares, vectors = np.linalg.eigh(grams)
        singular = np.sqrt(np.maximum(squares, 0.0))
    else:
        scaled = groups * scales[:, :, None]
        vectors = scaled @ np.linalg.eigh(scaled.transpose(0, 2, 1) @ scaled)[1]
        singular = np.linalg.norm(vectors, axis=1)
        vectors /= np.maximum(singular, 1e-300)[:, None, :]
    ratios = singular / np.maximum(singular.max(axis=1, keepdims=True), 1e-300)
    # Centring takes one direction from a group wider than n. Any other small one needs the SVD's precision.
    delicate = ((ratios**2 <= _WELL_CONDITIONED) & ((ratios > 1e-13) | (size <= n))).any(axis=1)
    if delicate.any():
        scaled = groups[delicate] * scales[delicate, :, None]
        vectors[delicate], singular[delicate], _ = np.linalg.svd(scaled, full_matrices=False)
    kept = singular > (1e-8 if orthonormalize else 1e-13) * singular.max(axis=1, keepdims=True)
    stretch = kept / np.where(kept, singular, 1.0) if orthonormalize else kept
    return vectors.transpose(0, 2, 1) * stretch[:, :, None] * scales[:, None, :], kept.sum(axis=1)


def _inverse_cholesky(correlations: Array) -> Array | None:
    """Return the inverse Cholesky factors, or None unless all groups are well conditioned.

    They whiten the groups more cheaply than eigenvectors do.
    """
    try:
        inverse = np.linalg.inv(np.linalg.cholesky(correlations))
    except np.linalg.LinAlgError:
        return None
    return inverse if np.square(inverse).sum(axis=(1, 2)).max() * _WELL_CONDITIONED < 1 else None
