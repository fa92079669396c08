"""The type of arrays, and cutting work on them into pieces."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
CHUNK_CELLS = 2**16  # stays in the processor's cache


def chunks(count: int, cells_each: int, cells: int = CHUNK_CELLS) -> list[slice]:
    width = max(cells // max(cells_each, 1), 16)
    return [slice(start, min(start + width, count)) for start in range(0, count, width)]


def in_use(coef: Array) -> Array:
    """For each column, whether it has a coefficient: for any class, if there are several."""
    return np.asarray(np.atleast_2d(coef).any(axis=0))


def normal_scores(values: Array) -> Array:
    """They are the same on every scale. Ties get the score of their middle rank."""
    from scipy.special import ndtri

    _, codes, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return ndtri((np.cumsum(sizes) - sizes / 2) / len(values))[codes]
