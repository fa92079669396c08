"""Keep a balanced design balanced in every outer fold. `splits` calls this after it has dealt the folds.

Where the covariates are unrelated to the response by design, a random fold has a surplus of some kind of sample, and
its training rows have the matching deficit. The covariates' effects are then learnt with the wrong sign for exactly the
rows on which they are judged. So they score far below chance, and the variables get the credit for that.
"""

import numpy as np

from aclasso.families.estimates import by_subject
from aclasso.samples.data import Data
from aclasso.support.arrays import Array

_MOST_TRIES = 2000  # Each try looks for one unit's best swap. A few for each fold and covariate are enough.


def keep_balance(data: Data, units: Array, strata: Array, folds: Array, rng: np.random.Generator) -> Array:
    """Return each unit's fold, after swaps within the strata that even out the covariates against the response.

    This is done only where a split would add more association than the whole table has. Anywhere else it would copy
    the table's chance association into every fold, and flatter the covariates. `units` has each row's unit.
    """
    if not len(data.covariates):
        return folds
    scores, count = _scores(data, units), folds.max() + 1
    if np.sum(scores.sum(axis=0) ** 2) >= np.sum(scores**2) / (count - 1):
        return folds
    folds, least_gain = folds.copy(), 1e-9 * np.sum(scores**2)
    totals = np.array([scores[folds == fold].sum(axis=0) for fold in range(count)])
    since_swap = 0
    for unit in np.resize(rng.permutation(len(folds)), _MOST_TRIES):
        others = np.flatnonzero((strata == strata[unit]) & (folds != folds[unit]))
        moves = scores[others] - scores[unit]
        gains = np.sum(moves * (totals[folds[others]] - totals[folds[unit]] - moves), axis=1)  # in Σ‖totals‖² / 2
        since_swap += 1
        if gains.max(initial=0.0) > least_gain:
            pair, since_swap = [unit, others[gains.argmax()]], 0
            totals[folds[pair]] += np.outer([1, -1], moves[gains.argmax()])
            folds[pair] = folds[pair[::-1]]
        elif since_swap >= len(folds):
            break
    return folds


def _scores(data: Data, units: Array) -> Array:
    """Return each unit's part in the score test of the covariates, as units × (covariates · outputs)."""
    rows, family = np.arange(len(data.y)), data.family
    weights = data.row_weights(rows)
    covariates = np.asarray(data.X[:, list(data.covariates)], float)
    centred = np.nan_to_num(covariates - np.nanmean(covariates, axis=0))
    directions, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    whitened = directions[:, sizes > 1e-9 * sizes.max()].T
    level = np.reshape(family.null_predictor(data.y, weights), (-1, 1))
    if family.outputs > 1:
        level = np.linalg.pinv(family.contrasts) @ level
    residuals = family.residuals(data.y, weights, level.repeat(len(rows), axis=1)) * weights
    return by_subject((residuals[:, None] * whitened).reshape(-1, len(rows)), units).T
