"""The panels of `stages/panel.py` as fits, for the outer folds and the estimators.

They are no method of a study, since their size is chosen from the outer folds.
"""

from dataclasses import replace

import numpy as np

from aclasso.methods.fit import Fit, LinearModel
from aclasso.samples.data import Data
from aclasso.stages.panel import Panels
from aclasso.support.arrays import Array


class PanelFits:
    """The panel's fit at each size. Only the columns that some panel uses are kept, so every size is cheap."""

    def __init__(self, panels: Panels, data: Data) -> None:
        self.panels, self.n_columns = panels, data.X.shape[1]
        self.transform, transformed = data.learnt(np.arange(len(data.y)))
        self.training = self._narrow(data, transformed)

    def narrow(self, rows: Data) -> Data:
        """Return these rows, transformed and reduced to the kept columns, for a `narrow_fit` to predict."""
        return self._narrow(rows, rows.X if self.transform is None else self.transform.apply(rows.X))

    def narrow_fit(self, size: int) -> Fit:
        """Return the panel of this size, as a fit on the kept columns.

        It is smaller than asked for if fewer columns reproduce the full model exactly.
        """
        fits, size = self.panels.fits, min(size, len(self.panels.order))
        labels = np.arange(len(fits.columns)) - len(self.training.covariates)
        labels[(labels < 0) | (labels >= size)] = -1
        model = LinearModel(fits.coefs[size], fits.intercept(size))
        return Fit(model, labels, labels >= 0, "panel", 0.0, lambda: iter([labels >= 0])).trained_on(self.training)

    def fit(self, size: int) -> Fit:
        """Return the panel of this size, with a coefficient for each of the table's columns."""
        fit = self.narrow_fit(size)
        model, labels = fit.model, self._wide(fit.labels, -1)
        assert model.means is not None and model.limits is not None
        limits = self._wide(model.limits, np.array([[-np.inf], [np.inf]]))
        model = LinearModel(
            self._wide(model.coef, 0.0), model.intercept, self._wide(model.means, 0.0), limits, self.transform
        )
        return replace(fit, model=model, labels=labels, selected=labels >= 0)

    def _narrow(self, data: Data, X: Array) -> Data:
        columns = self.panels.fits.columns
        sites = np.flatnonzero(np.isin(columns, data.site_columns)).tolist()
        return replace(
            data, X=X[:, columns], covariates=range(len(data.covariates)), site_columns=sites, transform=None
        )

    def _wide(self, values: Array, elsewhere: float | Array) -> Array:
        """Spread values of the kept columns over all of the table's, and give the others `elsewhere`."""
        wide = np.full((*values.shape[:-1], self.n_columns), elsewhere)
        wide[..., self.panels.fits.columns] = values
        return wide
