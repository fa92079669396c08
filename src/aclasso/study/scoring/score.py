"""Scoring one fit against the truth of its replicate. The scoring jobs store the result, and `summarise` reads it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import tee
from typing import Any

import numpy as np

from aclasso.families import FAMILIES
from aclasso.methods.fit import Fit
from aclasso.study.scoring import generated_truth
from aclasso.study.scoring.errors import Replicate, prediction_errors
from aclasso.study.scoring.recovery import counts_by_stage, recovery
from aclasso.study.scoring.selection import partial_auc, selection_scores
from aclasso.support.arrays import Array
from aclasso.tuning.tuned import steps_stayed

CURVE_SIZE = 60  # variables up to which a path is followed: three times the paper's active sets


@dataclass(frozen=True)
class Score:
    """All scores of one fit to one replicate. A measure that does not apply is NaN.

    `measures` defines the measures.
    """

    mse: float
    excess_mse: float
    tpr: float
    n_selected: float
    false_clusters: float
    converged: bool
    model: str
    curve: Array  # the true positive rate at 0, 1, 2, … selected variables
    # Files of format 1 lack the rest.
    test_error: float = np.nan  # the family's own, which for least squares is `mse`
    block_tpr: float = np.nan
    n_sets: float = np.nan
    false_share: float = np.nan
    found: float = np.nan
    sharpness: float = np.nan
    set_probabilities: Array = field(default_factory=lambda: np.empty(0))
    set_is_true: Array = field(default_factory=lambda: np.empty(0, bool))
    # Files of release 0.3 and earlier lack the rest.
    kept: float = np.nan
    kept_tpr: float = np.nan
    cluster_rand: float = np.nan
    exact: float = np.nan
    block_exact: float = np.nan
    exact_on_path: float = np.nan
    block_exact_on_path: float = np.nan
    coef_error: float = np.nan
    relative_risk: float = np.nan
    by_stage: Array = field(default_factory=lambda: np.empty((0, 2)))  # see `recovery.counts_by_stage`
    own_measures: Array = field(default_factory=lambda: np.empty(0))  # in the config's order
    measure_failure: str = ""
    # Files of release 0.4 and earlier lack the rest.
    false_variables: float = np.nan
    fdp: float = np.nan
    ppv: float = np.nan
    f1: float = np.nan
    mcc: float = np.nan
    block_f1: float = np.nan
    pauc: float = np.nan
    selected_bits: Array = field(default_factory=lambda: np.empty(0, np.uint8))  # `numpy.packbits` of the selection
    truth_evidence: Array = field(default_factory=lambda: np.empty(0))  # see `generated_truth.evidence`


def score_fit(fit: Fit, tol: float, replicate: Replicate, screened: Array | None = None) -> Score:
    """Compute every built-in measure of a fit.

    The fit has converged if its worst duality gap is at most `tol`. `screened` marks the columns that the method's
    screen picked, if it has one. A set with a caveat counts as not selected, except in `n_selected` and `by_stage`.
    """
    error, excess = prediction_errors(fit, replicate)
    mse = error if FAMILIES[replicate.options.get("family", "gaussian")].is_measurement else np.nan
    has_coefs = fit.is_linear and replicate.truth.has_sizes and not np.isnan(mse)
    score = Score(
        mse=mse,
        excess_mse=excess,
        test_error=error,
        converged=fit.worst_gap <= tol,
        model=fit.name,
        tpr=np.nan,
        n_selected=np.nan,
        false_clusters=np.nan,
        **_of_the_ranking(fit, replicate),
        coef_error=float(np.linalg.norm(fit.model.coef - replicate.truth.coef)) if has_coefs else np.nan,
        relative_risk=np.nan if np.isnan(excess) else excess / (replicate.variance_of(replicate.truth.coef) or np.nan),
    )
    if has_coefs and replicate.covariance is not None:
        score = replace(score, truth_evidence=_truth_evidence(fit, replicate))
    if not len(fit.selected):
        return score
    roles, active, selected = replicate.roles, replicate.active, fit.selected & ~np.isin(fit.labels, fit.doubted)
    true_blocks = replicate.blocks
    blocks = fit.labels if true_blocks is None else true_blocks
    made, sets, sizes = np.unique(fit.labels[selected], return_inverse=True, return_counts=True)
    is_true, finds = (np.bincount(sets, wanted[selected], len(sizes)) > 0 for wanted in (roles > 0, active))
    n_active = active.sum() or np.nan
    return replace(
        score,
        tpr=true_positive_rate(selected, active),
        n_selected=fit.n_selected,
        false_clusters=false_clusters(selected, roles > 0, blocks),
        block_tpr=true_positive_rate(np.isin(blocks, blocks[selected]), active),
        n_sets=len(sizes),
        false_share=np.sum(~is_true) / max(len(sizes), 1),
        found=finds.sum() / n_active,
        sharpness=np.sum(finds / sizes) / n_active,
        set_probabilities=np.empty(0) if fit.probabilities is None else fit.probabilities[made],
        set_is_true=is_true,
        selected_bits=np.packbits(selected),
        by_stage=counts_by_stage(fit, screened, active, roles == 0),
        **recovery(fit, selected, active, true_blocks) | selection_scores(selected, active, roles == 0, true_blocks),
    )


def _of_the_ranking(fit: Fit, replicate: Replicate) -> dict[str, Any]:
    """Return the scores of the method's ranking of the columns: the TPR curve and the partial AUC."""
    if fit.ranking is None:
        return {"curve": np.full(CURVE_SIZE + 1, np.nan)}
    active, importance, steps = replicate.active, fit.importance, fit.ranking()
    if importance is None:
        for_ranks, steps = tee(steps)
        importance = steps_stayed(for_ranks, len(active))
    return {
        "curve": tpr_curve(steps, active, CURVE_SIZE),
        "pauc": partial_auc(importance, active, replicate.roles == 0),
    }


def _truth_evidence(fit: Fit, replicate: Replicate) -> Array:
    """Compare this fit's exact error with its error on a generator's test rows. See `generated_truth.evidence`."""
    truth, difference = replicate.truth, fit.model.coef - replicate.truth.coef
    exact = replicate.variance_of(difference)
    return generated_truth.evidence(replicate.test_rows(), truth.y_test, truth.coef, difference, exact)


def true_positive_rate(selected: Array, active: Array) -> float:
    return float(selected[active].mean()) if active.any() else np.nan


def false_clusters(selected: Array, active: Array, labels: Array) -> int:
    """Count the groups in `labels` that have a selected member and no active one."""
    return len(np.setdiff1d(labels[selected], labels[active]))


def tpr_curve(selections: Iterable[Array], active: Array, largest: int) -> Array:
    """Return the true positive rate at 0, 1, …, `largest` selected variables along a path.

    Between two sizes on the path the rate is interpolated, as if the entering variables came in random order. Past the
    path's largest selection it stays level.
    """
    sizes = [0]
    tprs = [0.0 if active.any() else np.nan]
    for selected in selections:
        if (size := int(selected.sum())) > sizes[-1]:
            sizes.append(size)
            tprs.append(true_positive_rate(selected, active))
        if sizes[-1] >= largest:
            break
    return np.interp(np.arange(largest + 1), sizes, tprs)
