"""The dense linear algebra of the compiled code: products, sums and Cholesky factors.

Z[j] is column j of the design, so that every loop runs over contiguous memory. Four columns go through `products` and
`accumulate` together, which loads the shared vector a quarter as often.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from aclasso.solver.compilation import loop

Floats = NDArray[Any]  # float64, or float32 in the model of `block_descent`
Integers = NDArray[np.int64]
ZERO: Any = np.int64(0)  # for a literal 0, numba would compile each function that receives it a second time


@loop
def dot(a: Floats, b: Floats) -> float:
    total = a.dtype.type(0)
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@loop
def norm(vector: Floats, start: int, stop: int) -> float:
    """Return the Euclidean length of vector[start:stop]."""
    if stop == start + 1:
        return abs(vector[start])
    total = 0.0
    while start < stop:  # groups are short: this stays scalar, and small enough to be inlined
        total += vector[start] * vector[start]
        start += 1
    return np.sqrt(total)


@loop
def copy(source: Floats, out: Floats) -> None:
    """Fill `out` from the front of `source`. Slice assignment does the same, but takes numba seconds to compile."""
    for i in range(len(out)):
        out[i] = source[i]


@loop
def add_multiple(factor: float, source: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] += factor * source[i]


@loop
def products(Z: Floats, which: Integers, start: int, stop: int, vector: Floats, out: Floats) -> None:
    """Set out[j] = Z[j] · vector, for each j in which[start:stop]."""
    last, zero = stop - 1, out.dtype.type(0)
    while start < last:
        a = which[start]
        b = which[start + 1]
        c = which[min(start + 2, last)]
        d = which[min(start + 3, last)]
        sum_a = sum_b = sum_c = sum_d = zero
        for i in range(len(vector)):
            sum_a += Z[a, i] * vector[i]
            sum_b += Z[b, i] * vector[i]
            sum_c += Z[c, i] * vector[i]
            sum_d += Z[d, i] * vector[i]
        out[a], out[b], out[c], out[d] = sum_a, sum_b, sum_c, sum_d
        start += 4
    if start == last:
        a, sum_a = which[last], zero
        for i in range(len(vector)):
            sum_a += Z[a, i] * vector[i]
        out[a] = sum_a


@loop
def accumulate(Z: Floats, which: Integers, start: int, stop: int, factors: Floats, out: Floats) -> None:
    """Add Σ factors[j] · Z[j] to `out`, over j in which[start:stop]."""
    last, zero = stop - 1, out.dtype.type(0)
    while start < last:
        a = which[start]
        b = which[start + 1]
        c = which[min(start + 2, last)]
        d = which[min(start + 3, last)]
        for_a, for_b = factors[a], factors[b]
        for_c = factors[c] if c != b else zero
        for_d = factors[d] if d != c else zero
        for i in range(len(out)):
            out[i] += for_a * Z[a, i] + for_b * Z[b, i] + for_c * Z[c, i] + for_d * Z[d, i]
        start += 4
    if start == last:
        a, for_a = which[last], factors[which[last]]
        for i in range(len(out)):
            out[i] += for_a * Z[a, i]


@loop
def extend_cholesky(factor: Floats, size: int, least_pivot: float) -> bool:
    """Turn row `size`, which holds a row of the Gram matrix, into the next row of the lower factor.

    Return whether the row is independent of the earlier ones. If not, its pivot is raised to `least_pivot`
    times its diagonal entry.
    """
    return _finish_row(factor, size, ZERO, least_pivot)


@loop
def _finish_row(factor: Floats, size: int, n_done: int, least_pivot: float) -> bool:
    """Do `extend_cholesky` for a row whose first `n_done` entries are already those of the factor."""
    for j in range(n_done, size):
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


@loop
def cholesky(factor: Floats, size: int, least_pivot: float) -> None:
    """Do `extend_cholesky` for all rows, in tiles of four rows by two columns, which stay in the registers."""
    a = ZERO
    while a + 4 <= size:
        b, c, d = a + 1, a + 2, a + 3
        for j in range(0, a, 2):
            k = j + 1
            aj = bj = cj = dj = ak = bk = ck = dk = 0.0
            for i in range(j):
                of_j, of_k = factor[j, i], factor[k, i]
                aj, ak = aj + factor[a, i] * of_j, ak + factor[a, i] * of_k
                bj, bk = bj + factor[b, i] * of_j, bk + factor[b, i] * of_k
                cj, ck = cj + factor[c, i] * of_j, ck + factor[c, i] * of_k
                dj, dk = dj + factor[d, i] * of_j, dk + factor[d, i] * of_k
            first, link, second = 1.0 / factor[j, j], factor[k, j], 1.0 / factor[k, k]
            for row, known_j, known_k in ((a, aj, ak), (b, bj, bk), (c, cj, ck), (d, dj, dk)):
                factor[row, j] = value = (factor[row, j] - known_j) * first
                factor[row, k] = (factor[row, k] - known_k - link * value) * second
        for row in range(a, a + 4):
            _finish_row(factor, row, a, least_pivot)
        a += 4
    for row in range(a, size):
        _finish_row(factor, row, ZERO, least_pivot)


@loop
def solve_lower(factor: Floats, size: int, vector: Floats) -> None:
    """Overwrite vector with L⁻¹ vector."""
    for j in range(size):
        known = 0.0
        for i in range(j):
            known += factor[j, i] * vector[i]
        vector[j] = (vector[j] - known) / factor[j, j]


@loop
def solve_cholesky(factor: Floats, size: int, vector: Floats) -> None:
    """Overwrite vector with (L Lᵀ)⁻¹ vector."""
    solve_lower(factor, size, vector)
    for j in range(size - 1, -1, -1):
        vector[j] = value = vector[j] / factor[j, j]
        for i in range(j):
            vector[i] -= value * factor[j, i]
