"""Choose a transform for `--transform auto`: the suitable one under which ridge regression predicts best.

The suitable ones are listed when a table is read. Each `OuterFold` then chooses among them with its own training rows.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aclasso.samples.copies import sorted_rows
from aclasso.samples.data import Data
from aclasso.samples.imputation import column_means
from aclasso.support.arrays import Array
from aclasso.tables.clean.transforms import KINDS, OF_SPECTRA, Transform

LEAST_GAIN = 0.05  # in the leave-one-out error, for a transform to be chosen over none
_MOST_ROWS, _MOST_COLUMNS, _MOST_CELLS = 500, 2000, 2**22  # that the choice looks at
_PENALTIES = np.geomspace(1e-6, 1e3, 19)
_NEIGHBOURS_CORRELATE = 0.9


class Choice(NamedTuple):
    """The name of the chosen transform, or "none", and what it gains over no transform."""

    name: str
    gain: float  # the share of the error that it removes


def suitable_transforms(data: Data) -> list[str]:
    """Return the names of the transforms that are worth trying, going by X alone.

    None suits a sparse matrix, or a table with only two or three different values.
    """
    variables = np.setdiff1d(np.arange(data.X.shape[1]), data.covariates)
    if not isinstance(data.X, np.ndarray) or len(variables) < 3:
        return []
    some = np.nan_to_num(data.X[sorted_rows(data)[:: math.ceil(len(data.y) / 200)]][:, variables[:_MOST_COLUMNS]])
    if len(np.unique(some)) <= 3:
        return []
    if is_smooth(some):
        return [name for name in OF_SPECTRA if KINDS[name].least_columns <= len(variables)]
    if np.fmin.reduce(data.X)[variables].min() < 0:
        return []
    are_abundances = np.mean(some == 0) > 0.1 or not (some % 1).any()
    return ["sqrt", "log", "hellinger", "log-cpm", "clr"] if are_abundances else ["sqrt", "log"]


def is_smooth(values: Array) -> bool:
    """Return whether neighbouring columns move together as in a spectrum, with no breaks as between blocks."""
    centred = values - values.mean(axis=0)
    centred = centred / (np.linalg.norm(centred, axis=0) + 1e-300)
    neighbours = np.sum(centred[:, 1:] * centred[:, :-1], axis=0)
    return bool(np.quantile(neighbours, 0.03) >= 0.3 and np.median(neighbours) >= _NEIGHBOURS_CORRELATE)


def with_chosen_transform(data: Data) -> Data:
    """Return the data with the best of its `transform_options` as its transform, if it has any."""
    if not len(data.transform_options):
        return data
    name = choose_transform(data).name
    return replace(
        data, transform=None if name == "none" else Transform(name, tuple(data.covariates)), transform_options=()
    )


def choose_transform(data: Data) -> Choice:
    """Return the transform with the least leave-one-out error of ridge, if it gains at least `LEAST_GAIN`."""
    rows = sorted_rows(data)
    rows = rows[data.row_weights(rows) > 0]
    if data.subjects is not None:  # a row that is left out must leave no twin behind
        rows = rows[np.sort(np.unique(data.subjects[rows], return_index=True)[1])]
    data = data.rows(rows[:: math.ceil(len(rows) / int(np.clip(_MOST_CELLS // data.X.shape[1], 50, _MOST_ROWS)))])
    response, errors = data.family.latent(data.y).start.T, {}
    for name in ("none", *data.transform_options):
        transform = None if name == "none" else Transform(name, tuple(data.covariates))
        X = replace(data, transform=transform).prepared(np.arange(len(data.y)))
        errors[name] = _ridge_error(X, list(data.covariates), response)
    best = min(errors, key=errors.__getitem__)
    gain = 1 - errors[best] / errors["none"] if 0 < errors["none"] < np.inf else 0.0
    return Choice(best, gain) if gain >= LEAST_GAIN else Choice("none", 0.0)


def _ridge_error(X: Array, covariates: list[int], response: Array) -> float:
    """Return the least leave-one-out error of ridge regression over the penalties, in closed form."""
    n, variables = len(X), np.setdiff1d(np.arange(X.shape[1]), covariates)
    X = np.asarray(
        X[:, np.append(covariates, variables[:: math.ceil(len(variables) / _MOST_COLUMNS)]).astype(int)], float
    )
    X = X - column_means(X, np.ones(n))
    X /= np.abs(X).max(axis=0) + 1e-300  # so that no square overflows
    fixed, Z = np.split(X / (X.std(axis=0) + 1e-300), [len(covariates)], axis=1)
    free, singular, _ = np.linalg.svd(np.column_stack([np.ones(n), fixed]), full_matrices=False)
    free = free[:, singular > 1e-7]
    if n < free.shape[1] + 3:
        return np.inf
    Z = Z - free @ (free.T @ Z)
    eigenvalues, vectors = np.linalg.eigh(Z @ Z.T / Z.shape[1] - free @ free.T)  # the free directions come first
    eigenvalues, vectors = np.maximum(eigenvalues[free.shape[1] :], 0.0), vectors[:, free.shape[1] :]
    left, rotated = _PENALTIES[:, None] / (eigenvalues + _PENALTIES[:, None]), vectors.T @ response
    errors = vectors @ (left[:, :, None] * rotated) / np.maximum(left @ (vectors**2).T, 1e-12)[:, :, None]
    return float(np.mean(errors**2, axis=(1, 2)).min())
