"""Stage 6: the few columns that best carry the predictions of the full model, which comes from `weigh`.

Columns enter one by one, each the one that best reproduces what the others leave of those predictions. They are
fitted to the predictions and not to the response, whose noise they would otherwise follow (Piironen, Paasiniemi and
Vehtari, 2020). Covariates are always there, and do not count.
"""

import math
from dataclasses import dataclass

import numpy as np

from aclasso.families.fitting import best_intercept
from aclasso.findings import prior
from aclasso.findings.result import Findings
from aclasso.samples.copies import sorted_rows
from aclasso.samples.folds import Folds
from aclasso.samples.imputation import column_means
from aclasso.solver.sample import Fits
from aclasso.support.arrays import Array
from aclasso.tuning.options import PanelOptions

_MOST_ROWS, _MOST_CANDIDATES = 2000, 2000
_NOTHING_LEFT = 1e-10
_MOST_STAND_INS = 3


@dataclass(frozen=True)
class Panels:
    """The result of `panel`: nested panels, each with one column more than the one before."""

    order: Array  # the columns, as they enter
    fits: Fits  # for each size, from 0
    shares: Array  # for each size: of the variance of the full model's predictions, given the covariates


def panel(folds: Folds, options: PanelOptions, findings: Findings) -> Panels:
    """Choose up to `options.largest` columns by forward selection on the full model's predictions."""
    problem = Reproduction(folds, findings.coef)
    lengths = np.sum(problem.Z**2, axis=1)
    places: list[int] = []
    total, basis = float(np.sum(problem.target**2)), np.empty((0, problem.Z.shape[1]))
    scores, shares = problem.target @ problem.Z.T, [0.0]
    while len(places) < options.largest:
        gains = np.sum(scores**2, axis=0) / np.where(lengths > _NOTHING_LEFT, lengths, np.inf)
        if gains.max(initial=0.0) <= _NOTHING_LEFT * total:
            break
        best = int(gains.argmax())
        places.append(best)
        direction = problem.Z[best] - problem.Z[best] @ basis.T @ basis
        basis = np.vstack([basis, direction / np.linalg.norm(direction)])
        overlaps = problem.Z @ basis[-1]
        scores, lengths = scores - np.outer(problem.target @ basis[-1], overlaps), lengths - overlaps**2
        shares.append(shares[-1] + gains[best] / total)
    return Panels(problem.columns[places], problem.fits(places), np.array(shares))


class Reproduction:
    """The least-squares problem of reproducing the full model's predictions from a few columns.

    `target` has the predictions and `Z` the candidate `columns`, as weighted vectors without the covariates' part.
    """

    def __init__(self, folds: Folds, coef: Array) -> None:
        sample, data = folds.samples[0], folds.data
        rows = np.intersect1d(folds.training_sets[0], np.flatnonzero(data.row_weights(np.arange(len(data.y)))))
        predictor = data.family.to_outputs((sample.X @ coef.T)[rows])
        self.columns = np.flatnonzero(sample.penalized)
        if len(self.columns) > _MOST_CANDIDATES:  # those that follow the predictions, and those that weigh most in them
            centred = predictor - (predictor @ sample.root**2)[:, None]
            signs = sample.original.correlate(centred * sample.root), np.atleast_2d(coef) / (sample.factor + 1e-300)
            ranks = [np.argsort(np.argsort(-np.sum(sign[:, self.columns] ** 2, axis=0))) for sign in signs]
            self.columns = np.sort(self.columns[np.argsort(np.minimum(*ranks), kind="stable")[:_MOST_CANDIDATES]])
        if len(rows) > _MOST_ROWS:  # predictions have no noise, so some rows will do
            order = sorted_rows(data)
            some = order[np.isin(order, rows)][:: math.ceil(len(rows) / _MOST_ROWS)]
            rows, predictor = some, predictor[:, np.searchsorted(rows, some)]
        self.family, self.y, self.weights = data.family, data.y[rows], data.row_weights(rows)
        self.covariates, root = np.array(data.covariates, int), np.sqrt(self.weights / self.weights.sum())
        X, wanted = sample.X, np.append(self.covariates, self.columns)
        values = np.asarray(X[np.ix_(rows, wanted)] if isinstance(X, np.ndarray) else X[rows][:, wanted], float)
        self.means, self.factors = column_means(values, self.weights), sample.factor[wanted]
        self.standardised, self.root = ((values - self.means) * self.factors * root[:, None]).T, root
        self.predictor = (predictor - (predictor @ root**2)[:, None]) * root
        fixed, self.Z = np.split(self.standardised, [len(self.covariates)])
        self.target = self.predictor
        if len(fixed):
            inverse = np.linalg.pinv(fixed, 1e-7)
            self.Z, self.target = (part - part @ inverse @ fixed for part in (self.Z, self.predictor))

    def fits(self, places: list[int]) -> Fits:
        """Fit the panels of the first 0, 1, 2, … of these candidates, and return them on the scale of X."""
        family, n_fixed = self.family, len(self.covariates)
        chosen = np.append(np.arange(n_fixed), n_fixed + np.array(places, int))
        coefs, intercepts = np.zeros((len(places) + 1, family.outputs, len(chosen))), []
        for size, coef in enumerate(coefs):
            design = self.standardised[chosen[: n_fixed + size]]
            own = np.linalg.lstsq(design.T, self.predictor.T, 1e-7)[0].T
            if family.can_separate:  # what a panel cannot see is noise to it, which flattens log-odds and log-hazards
                own /= np.sqrt(
                    1 + np.sum((self.predictor - own @ design) ** 2) / family.outputs / family.latent_unit**2
                )
            coef[:, : len(design)] = own * self.factors[chosen[: len(design)]]
            predictor = family.per_class((own @ design / self.root)[None])[0].T
            level = family.per_class((coef @ self.means[chosen])[None, :, None])[0, ..., 0]
            intercepts.append(best_intercept(family, self.y, self.weights, predictor) - level * family.has_intercept)
        columns = np.append(self.covariates, self.columns[places])
        return Fits(columns, family.per_class(coefs), np.array(intercepts))

    def stand_ins(self, members: Array) -> list[Array]:
        """Return, for each member of a panel, the columns that would best take its place.

        Each keeps half of the member's own part, or adds at most a quarter to what the panel leaves unexplained.
        """
        places, found = np.searchsorted(self.columns, members), []
        squares = np.sum(self.Z**2, axis=1)
        for place in places:
            others = np.linalg.qr(self.Z[places[places != place]].T)[0]
            overlaps = self.Z @ others
            lengths = squares - np.sum(overlaps**2, axis=1)
            scores = self.target @ self.Z.T - self.target @ others @ overlaps.T
            gains = np.sum(scores**2, axis=0) / np.where(lengths > _NOTHING_LEFT, lengths, np.inf)
            # A stand-in must measure much the same, or it would just be the next to enter.
            is_alike = np.abs(self.Z @ self.Z[place]) >= prior.STAND_IN * np.sqrt(squares * squares[place])
            unexplained = np.sum(self.target**2) - np.sum((self.target @ others) ** 2) - gains[place]
            is_cheap = gains[place] - gains <= max(gains[place] / 2, unexplained / 4)
            able = np.setdiff1d(np.flatnonzero(is_alike & is_cheap & (gains > 0)), places)
            found.append(self.columns[able[np.argsort(-gains[able], kind="stable")[:_MOST_STAND_INS]]])
        return found
