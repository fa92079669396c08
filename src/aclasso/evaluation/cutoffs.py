"""The cut-off that gives a wanted specificity, and the ROC curve, from held-out predictions of two classes."""

import numpy as np

from aclasso.evaluation.calibration import Outcomes
from aclasso.families.base import Family
from aclasso.support.arrays import Array

_ROC_POINTS = 201


def with_cutoff(outcomes: Outcomes, predictors: Array, specificity: float | None) -> Family:
    """Return the family with the least cut-off at which the predictions reach this specificity.

    `predictors` is repeats × rows. Without a specificity, the family is returned as it is.
    """
    family, is_negative = outcomes.family, outcomes.y == 0
    if specificity is None:
        return family
    values, codes = np.unique(family.probabilities(predictors[:, is_negative].ravel())[:, 1], return_inverse=True)
    shares = np.cumsum(np.bincount(codes, np.tile(outcomes.weights[is_negative], len(predictors))))
    last = np.searchsorted(shares / shares[-1], specificity - 1e-9)
    # The cut-off lies half-way to the next negative, so that rounding moves no sample across it.
    return family.with_cutoff(float(np.append(values, values[-1] + 1e-6)[last : last + 2].mean()))


def roc_curve(outcomes: Outcomes, predictors: Array, folds: Array) -> tuple[Array, Array]:
    """Return the ROC curve, as 1 − specificity and the sensitivity there.

    It is the mean of the folds' own curves, weighted by their pairs of a case and a control, so its area is the AUC.
    """
    grid, curves, pairs = np.linspace(0, 1, _ROC_POINTS), [], []
    for predictor, labels in zip(predictors, folds, strict=True):
        for fold in np.unique(labels):
            own = outcomes.rows(labels == fold)
            ranks = np.unique(-predictor[labels == fold], return_inverse=True)[1]
            false, true = (np.append(0, np.cumsum(np.bincount(ranks, own.weights * (own.y == k)))) for k in (0, 1))
            if false[-1] and true[-1]:
                curves.append(np.interp(grid, false / false[-1], true / true[-1]))
                pairs.append(false[-1] * true[-1])
    sensitivities = np.average(curves, axis=0, weights=pairs) if pairs else np.full(len(grid), np.nan)
    return np.append(0, grid), np.append(0, sensitivities)
