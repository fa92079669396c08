"""Where the rows lie: their standardised values, their leading components, and each row's nearest neighbours.

`twins` and `groups` search this picture of X.

The work is linear in the number of rows. A very large table is seen through evenly spaced columns.
"""

import math
from functools import cached_property

import numpy as np

from aclasso.samples.data import Data
from aclasso.support.arrays import Array, chunks

_MOST_COLUMNS, _FEWEST_COLUMNS, _MOST_CELLS = 2000, 100, 2**21
_WILD = 4.0  # standard deviations, beyond which one cell would decide where its row lies
_COMPONENTS, _SPARE_COMPONENTS, _POWER_STEPS = 30, 10, 3


class Geometry:
    """The rows as points. `values` has the variables standardised and clipped, with gaps at the mean.

    Covariates and constant columns are left out.
    """

    def __init__(self, data: Data, rows: Array | slice = slice(None)) -> None:
        n, variables = len(data.y), np.setdiff1d(np.arange(data.X.shape[1]), data.covariates)
        step = math.ceil(len(variables) / int(np.clip(_MOST_CELLS // n, _FEWEST_COLUMNS, _MOST_COLUMNS)))
        values = np.asarray(data.learnt(np.arange(n))[1][:, variables[:: step or 1]][rows], float)
        values = values[:, np.fmax.reduce(values) > np.fmin.reduce(values)]
        values = np.nan_to_num(values - np.nanmean(values, axis=0))
        values /= np.abs(values).max(axis=0)  # so that no square overflows
        self.values = np.clip(values / values.std(axis=0), -_WILD, _WILD)
        self.values -= self.values.mean(axis=0)

    @cached_property
    def scores(self) -> Array:
        """The scores on the leading components, as rows × components with the strongest first.

        They come from a randomised SVD (Halko, Martinsson and Tropp, 2011).
        """
        values = self.values
        span = values @ np.random.default_rng(0).standard_normal((values.shape[1], _COMPONENTS + _SPARE_COMPONENTS))
        for _ in range(_POWER_STEPS):
            span = values @ np.linalg.qr(values.T @ np.linalg.qr(span)[0])[0]
        span = np.linalg.qr(span)[0]
        left, singular, _ = np.linalg.svd(span.T @ values, full_matrices=False)
        return (span @ left * singular)[:, singular > 1e-7 * singular.max(initial=0.0)][:, :_COMPONENTS]

    @property
    def components(self) -> Array:
        """The scores, each of length one."""
        return self.scores / np.linalg.norm(self.scores, axis=0)


def nearest(points: Array, rows: Array, count: int) -> tuple[Array, Array]:
    """Return, for these rows, the `count` nearest others and their squared distances, the nearest first."""
    lengths = np.sum(points**2, axis=1)
    others, squares = np.empty((len(rows), count), int), np.empty((len(rows), count))
    for part in chunks(len(rows), len(points), _MOST_CELLS):
        own = rows[part]
        distances = lengths[own, None] - 2 * points[own] @ points.T + lengths
        distances[np.arange(len(own)), own] = np.inf
        some = np.argpartition(distances, count - 1, axis=1)[:, :count]
        others[part] = np.take_along_axis(some, np.take_along_axis(distances, some, 1).argsort(axis=1), 1)
        squares[part] = np.take_along_axis(distances, others[part], 1)
    return others, np.where(squares > 1e-10 * lengths.mean(), squares, 0.0)
