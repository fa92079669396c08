"""Dense loops. Columns of the design are stored as rows, so that every loop runs over contiguous memory.

Four rows go through each loop together, which loads the shared vector a quarter as often.
"""

import numpy as np
from numpy.typing import NDArray

from aclasso.solver.compilation import helper

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@helper
def dot(a: Floats, b: Floats, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += a[i] * b[i]
    return total


@helper
def norm(vector: Floats, start: int, stop: int) -> float:
    if stop == start + 1:
        return abs(vector[start])
    total = 0.0
    for i in range(start, stop):
        total += vector[i] * vector[i]
    return np.sqrt(total)


@helper
def copy(source: Floats, out: Floats) -> None:
    """Slice assignment does the same, but takes numba seconds to compile."""
    for i in range(len(out)):
        out[i] = source[i]


@helper
def products(rows: Floats, which: Integers, start: int, stop: int, vector: Floats, out: Floats) -> None:
    """out[j] = rows[j] · vector, for each j in which[start:stop]."""
    while start + 4 <= stop:
        a, b, c, d = which[start], which[start + 1], which[start + 2], which[start + 3]
        sum_a = sum_b = sum_c = sum_d = 0.0
        for i in range(len(vector)):
            sum_a += rows[a, i] * vector[i]
            sum_b += rows[b, i] * vector[i]
            sum_c += rows[c, i] * vector[i]
            sum_d += rows[d, i] * vector[i]
        out[a], out[b], out[c], out[d] = sum_a, sum_b, sum_c, sum_d
        start += 4
    for position in range(start, stop):
        a = which[position]
        sum_a = 0.0
        for i in range(len(vector)):
            sum_a += rows[a, i] * vector[i]
        out[a] = sum_a


@helper
def accumulate(rows: Floats, which: Integers, start: int, stop: int, factors: Floats, out: Floats) -> None:
    """out += Σ factors[j] · rows[j], over j in which[start:stop]."""
    while start + 4 <= stop:
        a, b, c, d = which[start], which[start + 1], which[start + 2], which[start + 3]
        for_a, for_b, for_c, for_d = factors[a], factors[b], factors[c], factors[d]
        for i in range(len(out)):
            out[i] += for_a * rows[a, i] + for_b * rows[b, i] + for_c * rows[c, i] + for_d * rows[d, i]
        start += 4
    for position in range(start, stop):
        a = which[position]
        for_a = factors[a]
        for i in range(len(out)):
            out[i] += for_a * rows[a, i]


@helper
def extend_cholesky(factor: Floats, size: int, least_pivot: float) -> bool:
    """Turn row `size`, which holds a row of the Gram matrix, into the next row of the lower factor.

    Returns whether the row is independent of the earlier ones. If not, its pivot is raised to `least_pivot`
    times its diagonal entry.
    """
    for j in range(size):
        known = 0.0
        for i in range(j):
            known += factor[j, i] * factor[size, i]
        factor[size, j] = (factor[size, j] - known) / factor[j, j]
    pivot = factor[size, size]
    least = least_pivot * pivot + 1e-300
    for i in range(size):
        pivot -= factor[size, i] * factor[size, i]
    factor[size, size] = np.sqrt(max(pivot, least))
    return pivot > least


@helper
def solve_cholesky(factor: Floats, size: int, vector: Floats) -> None:
    """Overwrite vector with (L Lᵀ)⁻¹ vector."""
    for j in range(size):
        known = 0.0
        for i in range(j):
            known += factor[j, i] * vector[i]
        vector[j] = (vector[j] - known) / factor[j, j]
    for j in range(size - 1, -1, -1):
        vector[j] = value = vector[j] / factor[j, j]
        for i in range(j):
            vector[i] -= value * factor[j, i]
