"""Reading a covariance that a user gives as a file, or as the correlations of a table.

It is kept as a root R with RᵀR = Σ, so that `designs` can draw a row of X as a row of independent normal numbers times
R.
"""

import csv
import math
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.study.simulate.designs import prepare_matrix
from aclasso.support.arrays import Array
from aclasso.tables.dataset import read_matrix
from aclasso.tables.options import ReadOptions

_DELIMITERS = ",\t; "
_ROUNDING = 1e-3  # of the largest eigenvalue or entry. A matrix that is printed with few digits may be off by this.


def read_covariance(path: str) -> Array:
    """Read a square matrix from a CSV file, which may have a header and a first column of names."""
    try:
        lines = [line.rstrip(_DELIMITERS) for line in Path(path).read_text("utf-8-sig").splitlines()]
        lines = [line for line in lines if line]
        delimiter = max(_DELIMITERS, key=lambda one: lines[-1].count(one) if lines else 0)
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        size = _size_of(rows)
        matrix = _numbers([row[-size:] for row in rows[-size:]])
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path} must hold a square matrix of numbers, as CSV: {error}.") from None
    if (variances := np.diagonal(matrix)).min() <= 0:
        raise InputError(f"{path} must hold variances above 0 on the diagonal: see row {variances.argmin() + 1}.")
    scale = np.sqrt(variances)
    if (asymmetry := np.abs(matrix - matrix.T) / np.outer(scale, scale)).max() > _ROUNDING:
        row, column = np.unravel_index(asymmetry.argmax(), matrix.shape)
        raise InputError(f"{path} is not symmetric: see row {row + 1} and column {column + 1}.")
    return (matrix + matrix.T) / 2


def _numbers(cells: list[list[str]]) -> Array:
    """Convert the cells to numbers, or raise with the place of the first that is no finite number."""
    matrix = np.empty((len(cells), len(cells)))
    for row, texts in enumerate(cells):
        for column, text in enumerate(texts + [""] * (len(cells) - len(texts))):
            try:
                matrix[row, column] = value = float(text)
            except ValueError:
                value = math.nan
            if not math.isfinite(value):
                raise ValueError(f"row {row + 1} and column {column + 1} of the matrix has {text!r}")
    return matrix


def _size_of(rows: list[list[str]]) -> int:
    """Return the side of the square that is left without any header and any names. Either may be made of numbers."""
    below_header = rows[1:] if len(rows) > 2 else rows  # Two rows have no room for a header.
    if not rows or len({len(row) for row in below_header}) > 1:
        raise ValueError("it is empty, or its rows differ in length")
    height, width = len(rows), len(rows[-1])
    if height == width + 1:
        return width
    if height == width - 1:
        return height
    if height != width:
        raise ValueError(f"it has {height:,} rows and {width:,} columns")
    try:
        float(rows[0][0])
    except ValueError:
        return height - 1
    return height


def root_of(covariance: Array, path: str) -> Array:
    """Return a root R with RᵀR = Σ: the symmetric square root of the correlations, times the standard deviations.

    Unlike a root of eigenvectors, it is the same on every machine. `path` is only for the message.
    """
    scale = np.sqrt(np.diagonal(covariance))
    variances, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    if variances[0] < -_ROUNDING * variances[-1]:
        raise InputError(f"{path} is no covariance matrix: its correlations have the eigenvalue {variances[0]:.2g}.")
    return (vectors * np.sqrt(np.maximum(variances, 0))) @ vectors.T * scale


def standardised_table(path: str, options: ReadOptions, top_variance: int | None) -> Array:
    """Read a table, and return its columns of largest variance, centred and scaled."""
    X = prepare_matrix(read_matrix(path, options)[0].astype(float), top_variance)
    if not X.size:
        raise InputError(f"No column of {path} varies.")
    return X


def root_of_table(X: Array, path: str) -> Array:
    """Return a root of the correlations of a standardised table.

    For a wide table that is X / √n, which is far smaller than the p × p correlations.
    """
    return X / np.sqrt(len(X)) if len(X) <= X.shape[1] else root_of(X.T @ X / len(X), path)


def shape_of(source: dict[str, Any]) -> tuple[int, int]:
    """Return an upper limit on the rank, and the number of columns, of the covariance that a scenario's keys name."""
    if "covariance" in source:
        return read_covariance(source["covariance"]).shape
    options = ReadOptions(**source.get("read", {}))
    n, p = standardised_table(source["covariance_of"], options, source.get("top_variance")).shape
    return min(n - 1, p), p
