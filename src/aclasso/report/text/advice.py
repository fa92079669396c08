"""What to tell a user whose penalised fit is degenerate, or predicts worse than the plain Lasso.

`ClusterDetails` collects these warnings for the estimators and the report.
"""

import numpy as np

from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.stages.results import Selection
from aclasso.tuning.auto import clearly_better
from aclasso.tuning.options import ClusterOptions
from aclasso.tuning.tuned import Tuned


def advice(folds: Folds, options: ClusterOptions, selection: Selection, lasso: Tuned) -> str | None:
    """Return a warning with a remedy if the plain Lasso predicts clearly better in the folds, or else None.

    It also warns if the fit kept up with the Lasso only by fitting each cluster's members one by one.
    """
    finer = "raise rho (towards 0.99) or split your own clusters"
    if np.bincount(selection.labels + 1, minlength=2)[1:].max() <= 1:
        finer = "set cluster_model to 'individual' and penalty to 'lasso', since every cluster is a single variable"
    negligible = 1e-6 * lasso.errors[0]  # of the empty model's error: without noise, both fits are exact
    if selection.model.error > 1.1 * lasso.error + negligible and clearly_better(folds, lasso, selection.model):
        automatic = options.cluster_model == options.penalty == "auto"
        remedy = finer if automatic else f"leave cluster_model and penalty at 'auto', or {finer}"
        if options.alpha is not None or options.screen_alpha is not None:
            remedy = "leave alpha and screen_alpha unset, so that they are tuned"
        return (
            f"The plain Lasso predicts clearly better in the folds (error {lasso.error:.4g} against "
            f"{selection.model.error:.4g}). To close the gap, {remedy}."
        )
    whole = selection.candidate_errors[~np.char.startswith(selection.candidates, "individual")]
    if selection.cluster_model == "individual" and len(whole) and whole.min() > 1.5 * lasso.error + negligible:
        return (
            f"The plain Lasso predicts clearly better in the folds than whole clusters do (error {lasso.error:.4g} "
            f"against {whole.min():.4g}), so the members of each selected cluster were fitted one by one. "
            f"The signal seems to lie within clusters: {finer}."
        )
    return None


def _share_in_sites_of_one_class(data: Data) -> float:
    if data.sites is None or not len(data.site_columns):
        return 0.0
    kinds = np.unique(np.column_stack([data.sites, data.y]), axis=0)[:, 0].astype(int)
    return float(np.mean(np.bincount(kinds)[data.sites] == 1))


def degeneracy(folds: Folds) -> str | None:
    """Return a warning if, in some training set, the intercept and covariates have no finite estimate."""
    family = folds.data.family
    if not family.can_separate:
        return None
    final, *parts = (not family.has_finite_fit(one.target, one.unpenalized / one.root) for one in folds.samples)
    if family.classes and (share := _share_in_sites_of_one_class(folds.data)):
        told = (
            f"{share:.0%} of the samples are from sites with only one class, so the findings learn nothing from them."
        )
        return told if share > 0.75 else None  # Small sites often have one class by chance.
    if final:
        return (
            "The covariates predict the class of some rows perfectly, as a batch with only one class does. Their "
            "coefficients and the errors in the folds then mean little. Merge such levels, or leave them out."
        )
    if not any(parts):
        return None
    cause = ", or the covariates predict some of them perfectly" if len(folds.data.covariates) else ""
    return (
        f"In {sum(parts)} of {len(parts)} folds the training rows have only one class{cause}. That inflates "
        "the errors in the folds, and makes the tuning unreliable. Each fold needs both classes to learn from."
    )
