"""The exact test error under a user's generator, and its check against the generator's own test rows.

With y = β₀ + xᵀβ + ε, E x = μ and Δ = b − β, a linear fit (b₀, b) has the excess error ΔᵀΣΔ + (b₀ + μᵀΔ − β₀)².
The generator gives β and Σ. It does not give β₀ and μ, so those come from its rows.
"""

import numpy as np

from aclasso.support.arrays import Array

_CLEARLY = 4  # standard errors. A mean that is nearer to 0 is taken to be 0, which keeps the usual case exact.
# A disagreement stops the run only if it is this many standard errors, and this share of the exact error.
_BEYOND_DOUBT, _MATTERS = 6, 0.1
_CAUSES = (
    "its fifth result is not the covariance of its X",
    "its third result does not hold the coefficients of its y, or the mean of y is not linear in X",
)


def _mean_if_clear(values: Array) -> float:
    """Return the mean of the values, or 0 if it lies within `_CLEARLY` standard errors of 0."""
    mean = float(values.mean())
    return mean if abs(mean) > _CLEARLY * values.std() / np.sqrt(len(values)) else 0.0


def intercept_of(X: Array, y: Array, coef: Array) -> float:
    """Estimate β₀ from all rows of a replicate. Only a measured response has a use for it."""
    return _mean_if_clear(y - X @ coef) if y.ndim == 1 else 0.0


def mean_shift(X_test: Array, difference: Array) -> float:
    """Estimate μᵀΔ."""
    return _mean_if_clear(X_test @ difference)


def evidence(X_test: Array, y_test: Array, coef: Array, difference: Array, exact: float) -> Array:
    """Compare the test rows with `exact`, which is ΔᵀΣΔ. Return that, and for each cause a gap and its variance.

    The first gap is the variance of xᵀΔ less `exact`. The second is twice the covariance of xᵀΔ with ε.
    """
    error, noise = X_test @ difference, y_test - X_test @ coef
    error, noise = error - error.mean(), noise - noise.mean()
    squares, products, n = error**2, 2 * error * noise, len(error)
    # With heavy tails, rows that show too small a variance also show too small a standard error for it.
    scale = max(exact / squares.mean(), 1.0) if squares.any() else 1.0
    return np.array([exact, squares.mean() - exact, squares.var() * scale**2 / n, products.mean(), products.var() / n])


def disagreement(totals: Array) -> str | None:
    """Return the cause, if the summed `evidence` of a method's replicates shows that the exact error is wrong."""
    exact, *rest = totals
    for cause, gap, variance in zip(_CAUSES, rest[::2], rest[1::2], strict=True):
        if abs(gap) > max(_BEYOND_DOUBT * np.sqrt(variance), _MATTERS * abs(exact), 1e-20):
            return cause
    return None
