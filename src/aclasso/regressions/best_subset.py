"""The best subset of each size, by the splicing algorithm of abess (Zhu et al., 2020).

`subsets.choose_subset` chooses among the sizes. abess is under the GPL, so it is an optional extra, and only this file
imports it.
"""

import warnings
from collections.abc import Iterator
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from itertools import count
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.regressions.options import RegressionOptions
from aclasso.regressions.refits import Refit, refit
from aclasso.solver.sample import Sample
from aclasso.support.arrays import Array, in_use
from aclasso.support.clock import start_up

_OFFERED = 128  # columns besides the subset's own, as in abess's `important_search`
_ESTIMATORS = {"gaussian": "LinearRegression", "log-gaussian": "LinearRegression", "binomial": "LogisticRegression"}
_ESTIMATORS |= {"multinomial": "MultinomialRegression", "poisson": "PoissonRegression", "cox": "CoxPHSurvivalAnalysis"}


def abess_version() -> str:
    """Return the installed version of abess, or raise an error that says how to install it."""
    try:
        return version("abess")
    except PackageNotFoundError:
        raise InputError(
            "best_subset needs the package abess, which is under the GPL and so is not installed with aclasso. "
            "Add it with `pip install abess`, or install the extra `aclasso[abess]`."
        ) from None


def best_subsets(sample: Sample, options: RegressionOptions) -> Iterator[Refit]:
    """Yield the fits on the best subsets of 0, 1, 2, … columns.

    abess finds each subset, starting from the one before. The coefficients are the same refit as for any subset.
    """
    yield refit(sample, np.empty(0, int), options)
    columns = np.flatnonzero(sample.penalized)
    n_fixed = 0 if sample.family.is_quadratic else len(sample.covariates)
    X, y, weights = _problem(sample, columns)
    exchanges = _Exchanges(X, y) if sample.family.is_quadratic else None
    support = np.empty(0, int)
    for size in count(1):
        offered = exchanges.likeliest(support) if exchanges else np.arange(X.shape[1])
        start = np.searchsorted(offered, support)  # It must be sorted, or abess crashes.
        found = offered[_spliced(sample.family.name, X[:, offered], y, weights, size, n_fixed, start)]
        support = exchanges.improved(found) if exchanges and len(found) else found
        yield refit(sample, columns[support[support < len(columns)]], options)


def _spliced(family: str, X: Array, y: Array, weights: Any, size: int, n_fixed: int, start: Array) -> Array:
    """Return the columns that abess finds. The last `n_fixed` are always among them, and do not count in `size`."""
    with start_up():
        import abess
    fixed = list(range(X.shape[1] - n_fixed, X.shape[1]))
    search = getattr(abess, _ESTIMATORS[family])(
        support_size=size + n_fixed, always_select=fixed, A_init=start.tolist() or None, thread=1
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about its own coefficients, which are not used.
        return np.flatnonzero(in_use(search.fit(X, y, sample_weight=weights).coef_.T))


class _Exchanges:
    """The exact effect on a least-squares fit of exchanging a member of a subset for any other column.

    Splicing ranks the columns by approximate gains, and among correlated ones it can miss such an exchange.
    """

    def __init__(self, X: Array, y: Array) -> None:
        self.squares, self.with_y, self.least_gain = np.einsum("ij,ij->j", X, X), y @ X, 1e-10 * (y @ y)
        self.products_of = cache(lambda column: X[:, column] @ X)
        self.gains = self.with_y**2  # of each column, if it joined the latest subset or replaced a member

    def likeliest(self, support: Array) -> Array:
        """Return the columns that abess is to search. It would narrow them down so itself, at a far greater cost."""
        return np.union1d(support, np.argsort(-self.gains)[:_OFFERED])

    def improved(self, support: Array) -> Array:
        """Exchange one column for another for as long as that lowers the residual sum of squares."""
        for _ in range(10 * len(support)):
            products = np.array([self.products_of(column) for column in support.tolist()])
            inverse = np.linalg.pinv(products[:, support], hermitian=True)
            coef, regressions, pivots = inverse @ self.with_y[support], inverse @ products, np.diag(inverse)[:, None]
            # Without member i, column j has this product with the residual, and this much of it is left unexplained.
            overlaps = self.with_y - coef @ products + regressions * (coef[:, None] / pivots)
            left = self.squares - np.einsum("kj,kj->j", products, regressions) + regressions**2 / pivots
            gains = overlaps**2 / np.maximum(left, 1e-9 * self.squares.max()) - coef[:, None] ** 2 / pivots
            gains[:, support] = -np.inf
            self.gains, (member, column) = gains.max(axis=0), np.unravel_index(gains.argmax(), gains.shape)
            if gains[member, column] <= self.least_gain:
                break
            support[member] = column
        return np.sort(support)


def _problem(sample: Sample, columns: Array) -> tuple[Array, Array, Any]:
    """Return X, y and the weights as abess takes them. Any covariates are the last columns of X."""
    Z, basis = sample.design.take(columns), sample.unpenalized
    if sample.family.is_quadratic:
        # The weights are in the rows, and the intercept and covariates are projected out. Rotating what is left so that
        # it has the mean 0 makes the intercept that abess fits come out as 0.
        both = np.vstack([Z, sample.target])
        both -= both @ basis.T @ basis
        mirror = basis[0] + np.sign(basis[0].sum() or 1.0) / np.sqrt(len(basis[0]))
        both -= 2 * np.outer(both @ mirror, mirror) / (mirror @ mirror)
        return both[:-1].T * len(mirror) ** 0.5, both[-1] / both[-1].std(), None
    X = np.hstack([(Z / sample.root).T, sample.X[:, sample.covariates][sample.original.rows]])
    weights, known = sample.root**2 * sample.n_rows, sample.family.observations(sample.target)
    if "event" in known:
        order = np.argsort(known["observed"], kind="stable")  # abess sorts the rows by time, but not their weights.
        return X[order], np.column_stack([known["observed"], known["event"]])[order].astype(float), weights[order]
    if "exposure" in known:  # Rates with the exposures as weights have the same likelihood.
        return X, known["observed"] / known["exposure"], weights * known["exposure"] / known["exposure"].mean()
    return X, sample.target, weights
