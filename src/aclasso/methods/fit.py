"""What every method returns. Scoring, outer folds, model.json and the estimators predict through this alone."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from aclasso.families.fitting import best_intercept
from aclasso.samples.data import Data
from aclasso.samples.imputation import fill_missing
from aclasso.support.arrays import Array, chunks, in_use
from aclasso.support.names import count, listing, quote

if TYPE_CHECKING:  # A simulated study has no transform, so an edit to those must redo none of its fits.
    from aclasso.tables.clean.transforms import Transform

REFIT = "selector + refit"  # the name of the model that predicts for a method that only selects
ONLY_SELECTS = (
    "only selects, so its error is that of a least-squares refit on the selected columns, or of a maximum-likelihood "
    "refit if the response is no measurement."
)
_CELLS = 2**20
_TRIFLE = 0.05  # of the range of the predictions. Among thousands of columns, some value is always far out.


@dataclass(frozen=True)
class LinearModel:
    """Coefficients and an intercept, with what is needed to apply them to new rows."""

    coef: Array  # on the scale of X; with several classes, a row for each
    intercept: Any
    means: Array | None = None  # in training, to fill gaps with; or else what counts as too low to detect
    limits: Array | None = None  # the lowest and highest value that counts, so that one wild cell cannot ruin a row
    transform: "Transform | None" = None  # it comes first, so all of the above is on its scale

    def predict(self, X: Array) -> Array:
        """Return the linear predictor of each row. Columns without a coefficient are never read."""
        total = np.zeros((len(X), *self.coef.shape[:-1])) + self.intercept
        for used, block in self._blocks(X):
            block = block if self.means is None else fill_missing(block, self.means[used])
            total += (block if self.limits is None else np.clip(block, *self.limits[:, used])) @ self.coef[..., used].T
        return total

    def extrapolation(self, X: Array, names: Sequence[str], samples: Sequence[str] | None = None) -> str | None:
        """Return a warning if `predict` clips any of these values by enough to matter, or else None."""
        if self.limits is None:
            return None
        cells, weights = [], np.abs(np.atleast_2d(self.coef)).max(axis=0)
        for used, block in self._blocks(X):
            excess = np.abs(block - np.clip(block, *self.limits[:, used])) * weights[used]
            cells += [(used[j], row, block[row, j]) for row, j in np.argwhere(excess > _TRIFLE * self._span)]
        if not cells:
            return None
        column, row, value = cells[0]
        columns = dict.fromkeys(names[cell[0]] for cell in cells)
        low, high = self.limits[:, column] + np.ptp(self.limits[:, column]) * np.array([1, -1]) / 3
        return (
            f"Far outside the training range: {count(len(cells), 'value')} of {listing(columns)}. "
            f"{quote(names[column])} is {value:.4g} in {f'row {row}' if samples is None else quote(samples[row])}, and "
            f"ran from {low:.4g} to {high:.4g} in training. Such values were clipped to one range beyond its ends. "
            "Check them, and do not trust those predictions."
        )

    def trained_on(self, data: Data, columns: Array) -> "LinearModel":
        """Return the model with the transform, the fills for gaps and the limits that `data` give.

        They cover `columns`, besides those with a coefficient. The limits lie one training range beyond either end of
        that range.
        """
        used = np.union1d(columns, np.flatnonzero(in_use(self.coef)))
        p = self.coef.shape[-1]
        weights = data.row_weights(np.arange(len(data.y)))
        means = np.zeros(p)
        limits = np.outer([-np.inf, np.inf], np.ones(p))
        transform, X = data.learnt(np.arange(len(weights)))
        for part in chunks(len(used), len(weights), _CELLS):
            block = X[:, used[part]]
            means[used[part]] = data.fills(block, weights, used[part])
            low, high = (np.nan_to_num(end.reduce(block[weights > 0])).astype(float) for end in (np.fmin, np.fmax))
            limits[:, used[part]] = np.minimum(2 * low - high, means[used[part]]), 2 * high - low
        return replace(self, means=means, limits=limits, transform=transform)._for_any_site(data)

    def _for_any_site(self, data: Data) -> "LinearModel":
        """Return the model without the sites' own levels, with the intercept that suits them all together."""
        if not len(data.site_columns):
            return self
        coef = self.coef.copy()
        coef[..., list(data.site_columns)] = 0.0
        model, weights = replace(self, coef=coef), data.row_weights(np.arange(len(data.y)))
        added = best_intercept(data.family, data.y, weights, model.predict(data.X))
        return replace(model, intercept=self.intercept + added)

    @cached_property
    def _span(self) -> float:
        """A rough range of the predictions in training."""
        assert self.limits is not None
        used = in_use(self.coef) & np.isfinite(self.limits[0])
        return float(np.linalg.norm(self.coef[..., used] * np.ptp(self.limits[:, used], axis=0) / 3))

    def _blocks(self, X: Array) -> Iterator[tuple[Array, Array]]:
        """Yield the columns with a coefficient, a few at a time: their indices and transformed values."""
        used = np.flatnonzero(in_use(self.coef))
        X = X if self.transform is None else self.transform.apply(X)
        return ((used[part], X[:, used[part]]) for part in chunks(len(used), len(X), _CELLS))


@dataclass(frozen=True)
class Fit:
    """A fitted method: the model that predicts, the sets of columns that it selects, and how it ranks the columns."""

    model: LinearModel
    labels: Array  # the set that each column belongs to, or -1
    selected: Array  # the members of the selected sets
    name: str  # of the model, where the method had a choice
    worst_gap: float
    ranking: Callable[[], Iterator[Array]] | None  # ever larger selections, the most convincing first
    probabilities: Array | None = None  # for each set, if the method gives any
    predictor: Array | None = None  # of the new rows, from a method that had to predict them at once
    is_linear: bool = True  # whether `model` is the method's own
    doubted: Sequence[int] = ()  # sets with a caveat, which a study counts as not made
    has_stages: bool = False  # whether `labels` are the clusters of the columns that stage 1 kept
    path: Callable[[Array], Iterator[Array]] | None = None  # the last stage's selections that stay within these columns
    importance: Array | None = None  # of each column, if the ranking comes from such numbers and not from a path

    @property
    def n_selected(self) -> float:
        """The number of selected columns, or NaN for a method that does not select."""
        return int(self.selected.sum()) if len(self.selected) else np.nan

    def predict(self, *parts: Array) -> Array:
        """Return the linear predictor of the new rows, which may come in parts."""
        return np.concatenate([self.model.predict(X) for X in parts]) if self.predictor is None else self.predictor

    def trained_on(self, data: Data) -> "Fit":
        """Return the fit with a model that is ready for new rows: see `LinearModel.trained_on`."""
        columns = np.union1d(np.flatnonzero(self.selected), data.covariates).astype(int)
        return replace(self, model=self.model.trained_on(data, columns))


def by_size(coef: Array, selected: Array) -> Iterator[Array]:
    """Rank the columns of a method that has no path: yield ever larger selections, largest coefficients first."""
    sizes = np.abs(np.atleast_2d(coef)).max(axis=0)
    levels = np.unique(sizes[selected]) if len(selected) else np.empty(0)
    return (selected & (sizes >= level) for level in levels[::-1])
