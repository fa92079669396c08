"""The type `Array`, and small operations on arrays that the numerical code shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
CHUNK_CELLS = 2**16  # stays in the processor's cache


def chunks(count: int, cells_each: int, cells: int = CHUNK_CELLS) -> list[slice]:
    """Cut `count` items into consecutive slices of about `cells` cells, where one item has `cells_each` cells.

    Every slice but the last has at least 16 items.
    """
    width = max(cells // max(cells_each, 1), 16)
    return [slice(start, min(start + width, count)) for start in range(0, count, width)]


def in_use(coef: Array) -> Array:
    """Return a mask of the columns whose coefficient is not zero, for any class if there are several."""
    return np.asarray(np.atleast_2d(coef).any(axis=0))


def normal_scores(values: Array) -> Array:
    """Return the normal scores Φ⁻¹((r − ½) / n) of n values with the ranks r = 1, …, n, along the last axis.

    An increasing transform of the values does not change the scores. Ties get the score of their middle rank.
    """
    from scipy.special import ndtri

    n, order = values.shape[-1], np.argsort(values, axis=-1)
    rises = np.diff(np.take_along_axis(values, order, -1), axis=-1) != 0
    middles = np.broadcast_to(2 * np.arange(n), values.shape)  # twice the rank, counted from 0
    if not rises.all():
        edge = np.ones((*values.shape[:-1], 1), bool)
        firsts = np.maximum.accumulate(np.where(np.concatenate([edge, rises], -1), np.arange(n), 0), -1)
        lasts = np.minimum.accumulate(np.where(np.concatenate([rises, edge], -1), np.arange(n), n)[..., ::-1], -1)
        middles = firsts + lasts[..., ::-1]
    scores = np.empty(values.shape)
    np.put_along_axis(scores, order, ndtri((np.arange(2 * n - 1) + 1) / (2 * n))[middles], -1)
    return scores
