"""The transforms of the variables that --transform offers. Covariates are left as they are, and gaps stay gaps.

The reading only checks that a transform is possible. It is learnt from the training rows of a fit, and stored with the
model. Each function in `KINDS` takes X, with samples in rows, and the value that replaces a zero.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from aclasso.errors import InputError
from aclasso.support.arrays import Array
from aclasso.support.sparse import dense

_WINDOW = 11  # of the derivative, in columns


def _log(X: Array, zero: float) -> Array:
    return np.log2(np.where(X == 0, zero, X))


def _log_cpm(X: Array, _: float) -> Array:
    """Return log₂(1 + 10⁶ x / total), with the total of each row."""
    totals = np.nansum(X, axis=1, keepdims=True)
    return np.log2(1 + 1e6 * X / np.where(totals > 0, totals, 1.0))


def _clr(X: Array, zero: float) -> Array:
    """Return the centred log-ratios: log x minus the mean of log x in its row."""
    return _centred(np.log(np.where(X == 0, zero, X)))


def _sqrt(X: Array, _: float) -> Array:
    return np.sqrt(X)


def _hellinger(X: Array, _: float) -> Array:
    """Return √(x / total), with the total of each row."""
    totals = np.nansum(X, axis=1, keepdims=True)
    return np.sqrt(X / np.where(totals > 0, totals, 1.0))


def _snv(X: Array, _: float) -> Array:
    """Return the standard normal variates: (x − mean) / standard deviation, within each row."""
    centred = _centred(X)
    present = np.sum(~np.isnan(X), axis=1, keepdims=True)
    spread = np.sqrt(np.nansum(centred**2, axis=1, keepdims=True) / np.maximum(present - 1, 1))
    return centred / np.where(spread > 0, spread, 1.0)


def _detrend(X: Array, zero: float) -> Array:
    """Subtract its least-squares parabola from each row, and return the standard normal variates of what is left."""
    parabolas = np.linalg.qr(np.vander(np.linspace(-1, 1, X.shape[1]), 3))[0]
    left = X - _bridged(X) @ parabolas @ parabolas.T
    # What is left of a row that is itself a parabola is rounding error, which must not be scaled up.
    return _snv(left * (np.abs(left) > 1e-12 * np.abs(np.nan_to_num(X)).max(axis=1, keepdims=True)), zero)


def _derivative(X: Array, _: float, order: int = 1) -> Array:
    """Return the Savitzky–Golay derivative along each row, from parabolas fitted to windows of adjacent columns."""
    from scipy.signal import savgol_filter

    return np.where(np.isnan(X), np.nan, savgol_filter(_bridged(X), min(_WINDOW, (X.shape[1] - 1) | 1), 2, deriv=order))


def _bridged(X: Array) -> Array:
    """Return X with the gaps of each row filled by linear interpolation."""
    gaps, places, filled = np.isnan(X), np.arange(X.shape[1]), np.nan_to_num(X)
    for row in np.flatnonzero(gaps.any(axis=1) & ~gaps.all(axis=1)):
        filled[row] = np.interp(places, places[~gaps[row]], X[row, ~gaps[row]])
    return filled


def _centred(X: Array) -> Array:
    """Subtract from each row the mean of the values that it has."""
    return X - np.nansum(X, axis=1, keepdims=True) / np.maximum(np.sum(~np.isnan(X), axis=1, keepdims=True), 1)


@dataclass(frozen=True)
class Kind:
    """One kind of transform: its function, its description for reports, and what it needs of the data."""

    function: Callable[[Array, float], Array]
    words: str
    needs_positive: bool = False  # negative values are refused, but zeros are not
    least_columns: int = 1  # more than one if each value depends on the rest of its row
    log_base: float | None = None  # if a difference is the log of a fold change


KINDS = {
    "log": Kind(_log, "log₂, with zeros set to half of the least positive value", True, log_base=2),
    "log-cpm": Kind(_log_cpm, "log₂(1 + counts per million)", True, 2, 2),
    "clr": Kind(_clr, "centred log-ratios, with zeros set to half of the least positive value", True, 2, np.e),
    "sqrt": Kind(_sqrt, "square roots", True),
    "hellinger": Kind(_hellinger, "square roots of their shares of each sample's total", True, 2),
    "snv": Kind(_snv, "standard normal variates, in which each sample has mean 0 and standard deviation 1", False, 2),
    "derivative": Kind(_derivative, f"first derivatives (Savitzky–Golay, quadratic, {_WINDOW} points)", False, 3),
    "detrend": Kind(_detrend, "standard normal variates, after a parabola was removed from each sample", False, 4),
    "derivative2": Kind(
        partial(_derivative, order=2), f"second derivatives (Savitzky–Golay, quadratic, {_WINDOW} points)", False, 3
    ),
}
OF_SPECTRA = "snv", "derivative", "detrend", "derivative2"


@dataclass(frozen=True)
class Transform:
    """A transform from `KINDS`, with the columns that it leaves untouched and the value that replaces a zero."""

    name: str
    untouched: tuple[int, ...] = ()
    zero: float = 0.5  # what a zero counts as under a logarithm: the only thing that is learnt

    @property
    def kind(self) -> Kind:
        return KINDS[self.name]

    def learnt(self, X: Array, rows: Array) -> "Transform":
        """Return the transform with `zero` set to half of the least positive value in these rows.

        A kind that accepts negative values learns nothing.
        """
        if not self.kind.needs_positive:
            return self
        X = dense(X, f"The transform {self.name}")
        least = np.min(X, axis=1, initial=np.inf, where=(X > 0) & self._is_changed(X))[rows].min()
        return replace(self, zero=float(least) / 2) if least < np.inf else self

    def apply(self, X: Array) -> Array:
        """Return a transformed copy of X, which is always dense."""
        X = dense(X, f"The transform {self.name}")
        changed, out = self._is_changed(X), X.astype(float)
        self.check(X, lambda row, column: f"X, row {row}, column {column} (counting from 0)")
        out[:, changed] = self.kind.function(out[:, changed], self.zero)
        return out

    def check(self, X: Array, where: Callable[[int, int], str]) -> None:
        """Refuse an X with too few columns or with negative values, if this kind cannot take them.

        `where(row, column)` describes a cell for the message.
        """
        changed = self._is_changed(X)
        least = self.kind.least_columns
        if least > 1 and changed.sum() < least:
            raise InputError(f"The transform {self.name} works along each row, so it needs at least {least} variables.")
        if self.kind.needs_positive and (negative := (X < 0) & changed).any():
            row, column = divmod(int(negative.argmax()), X.shape[1])
            raise InputError(
                f"{where(row, column)}: the transform {self.name} takes logarithms or roots, and {X[row, column]:g} "
                "is negative. Are the values on a log scale already?"
            )

    def _is_changed(self, X: Array) -> Array:
        """Return a mask of the columns that are transformed."""
        return ~np.isin(np.arange(X.shape[1]), self.untouched)
