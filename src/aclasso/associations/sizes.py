"""Estimate the size of each association that passed the test, in the terms of its field and given the covariates.

For classes it is how far the variable differs between them. Otherwise it is how far the response moves with the
variable. Having been picked out of many, the weaker sizes are overstated. So each has the usual 95% interval, and a
wider one that holds the truth for 95% of the picked columns (Benjamini and Yekutieli, 2005).
"""

import numpy as np

from aclasso.families.estimates import Spread, by_subject
from aclasso.families.fitting import TermFits
from aclasso.findings import prior
from aclasso.findings.scale import Scale
from aclasso.samples.data import Data
from aclasso.support.arrays import Array

_SETTLED = 1e-4  # a step of a hundredth of a standard error


class Sizes:
    """An estimator of the sizes of associations with one response.

    `data` must be transformed and filled in. `picked_share` is the share of the tested columns that passed.
    """

    def __init__(self, data: Data, scale: Scale, picked_share: float) -> None:
        self.data, self.picked_share, family = data, picked_share, data.family
        weights = data.row_weights(np.arange(len(data.y)))
        self.weights = weights / weights.mean()
        # A slope on a log scale is a fold change. On any other curve it has no unit that a reader knows.
        shown = scale if scale.name == "log" else Scale()
        self.y = shown.latent(data.y).start[0] if family.is_measurement else data.y
        covariates = self._standardised(np.asarray(data.X[:, data.covariates], float).T)
        self.free = np.vstack([np.ones(len(data.y)), covariates])
        self._inverse = np.linalg.pinv(self.free * self.weights**0.5, 1e-7) * self.weights[:, None] ** 0.5
        self.risk = np.empty((0, len(data.y)))  # of the covariates together, which stands for them in a ratio's fit
        if len(covariates) and not (family.is_measurement or family.classes):
            fit = TermFits(family, self.y, self.weights, covariates[None, :, None], precisions=prior.WIDEST_RATIO**-2)
            self.risk = fit.coefs[:, : len(covariates)] @ covariates

    def of(self, which: Array, classes: Array) -> Array:
        """Return a row for each of the columns `which`: the estimate, its 95% limits, and the wider limits.

        With classes the estimate is the column's mean in its entry of `classes`, less that in the rest. Otherwise it is
        the change in the response, or the log of the ratio, per standard deviation of the column.
        """
        columns, family = np.asarray(self.data.X[:, which], float).T, self.data.family
        if family.classes:
            values, spread = self._slopes(columns, 1.0 * (self.y == classes[:, None]))
        elif family.is_measurement:
            values, spread = self._slopes(self.y[None], self._standardised(columns))
        else:
            own = self._adjusted(self._standardised(columns))[:, None]
            terms = np.concatenate([own, np.broadcast_to(self.risk, (len(own), *self.risk.shape))], axis=1)
            fit = TermFits(family, self.y, self.weights, terms[:, :, None], 0.0, prior.WIDEST_RATIO**-2, _SETTLED)
            values, spread = fit.coefs[:, 0], Spread(*(one[:, 0] for one in fit.spread(self.data.subjects)))
        usual, wider = spread.margin(), spread.margin(0.05 * self.picked_share)
        return values[:, None] + np.column_stack([0 * usual, -usual, usual, -wider, wider])

    def _slopes(self, responses: Array, terms: Array) -> tuple[Array, Spread]:
        """Return least-squares slopes given the covariates, with errors that do not assume equal variances."""
        responses, terms, n, fitted = self._adjusted(responses), self._adjusted(terms), len(self.y), len(self.free) + 1
        pulls = terms * self.weights / (terms**2 @ self.weights + 1e-300)[:, None]
        values = np.sum(pulls * responses, axis=1)
        residuals = (responses - values[:, None] * terms) / np.sqrt(np.maximum(1 - pulls * terms, 1e-9))
        influence = pulls * residuals * np.sqrt((n - 1) / max(n - fitted + 1, 1))
        return values, Spread.of(by_subject(influence, self.data.subjects), fitted)

    def _adjusted(self, values: Array) -> Array:
        """Return the residuals of a weighted regression on the intercept and the covariates."""
        return values - values @ self._inverse @ self.free

    def _standardised(self, columns: Array) -> Array:
        shares = self.weights / self.weights.sum()
        columns = columns - (columns @ shares)[:, None]
        return columns / (np.sqrt(columns**2 @ shares)[:, None] + 1e-300)
