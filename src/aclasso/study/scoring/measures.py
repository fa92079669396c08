"""The list of the measures of a fit: their order in the summaries, their names in words, and which way is better.

Each has its definition here, for the protocol. `score` computes them.
"""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    """The description of a measure, which tells tables, figures and comparisons how to treat it."""

    title: str
    definition: str = ""  # for the protocol. What stands between dollar signs is LaTeX.
    better: int = 0  # 1 if higher is better, -1 if lower is, and 0 if neither
    is_share: bool = False  # It lies between 0 and 1, which sets its axis and its intervals.
    judges_selection: bool = False  # A method that always selects nothing, or everything, cannot lead in it.
    # A measure that looks at one side of a selection alone is bought at a price, which this other measure shows.
    price: str | None = None


def _of_finding(title: str, definition: str, price: str = "false_variables") -> Measure:
    """Describe a share that rises as more is selected."""
    return Measure(title, definition, better=1, is_share=True, judges_selection=True, price=price)


def _of_restraint(title: str, definition: str, is_share: bool = False, price: str = "tpr") -> Measure:
    """Describe a measure of false selections, which falls as less is selected."""
    return Measure(title, definition, better=-1, is_share=is_share, judges_selection=True, price=price)


FIRST = {
    "mse": Measure("test MSE", "The expected squared error of prediction for a new row, with the noise.", -1),
    "excess_mse": Measure(
        "excess MSE",
        r"$(\hat\beta - \beta)^\top\Sigma(\hat\beta - \beta)$ plus the square of the error of the intercept.",
        -1,
    ),
    "tpr": _of_finding("true positive rate", r"$|\hat S \cap S| / |S|$."),
    "n_selected": Measure("variables selected", r"$|\hat S|$."),
    "false_clusters": _of_restraint(
        "false clusters", "The blocks, or without any the fitted clusters, with a selected member and no active one."
    ),
    "cpu_seconds": Measure("CPU seconds", "The CPU time of a fit, with its tuning and all its stages.", -1),
}
OF_SETS = {
    "test_error": Measure(
        "test error",
        "The expected squared error for a new row, or in other families their own loss on 1,000 new rows.",
        -1,
    ),
    "block_tpr": _of_finding(
        "true positive rate by block", "The share of the active variables in whose block some variable is selected."
    ),
    "n_sets": Measure("sets selected", "The number of selected sets."),
    "false_share": _of_restraint(
        "false share of the sets",
        "The share of the selected sets that have no active member.",
        is_share=True,
        price="found",
    ),
    "found": _of_finding(
        "share of signals found",
        "The selected sets with an active member, over the number of active variables.",
        price="false_share",
    ),
    "sharpness": Measure(
        "sharpness", "The same as the share of signals found, with each set counted as 1 over its size.", 1, True
    ),
}
OF_RECOVERY = {
    "kept": Measure("variables kept by stage 1", "The number of variables that leave the screen and the expansion."),
    "kept_tpr": Measure(
        "active share kept by stage 1",
        "The share of the active variables that leave the screen and the expansion.",
        better=1,
        is_share=True,
    ),
    "cluster_rand": Measure(
        "adjusted Rand index",
        "The adjusted Rand index of the clusters against the true blocks, on the kept variables.",
        1,
    ),
    "exact": Measure("exact recovery", r"1 if $\hat S = S$, and otherwise 0.", 1, True),
    "block_exact": Measure(
        "exact recovery of blocks", "1 if the selection touches just the active blocks, and otherwise 0.", 1, True
    ),
    "exact_on_path": Measure(
        "exact recovery on the path", r"1 if some step of the path has $\hat S = S$, and otherwise 0.", 1, True
    ),
    "block_exact_on_path": Measure(
        "exact blocks on the path",
        "1 if some step of the path touches just the active blocks, and otherwise 0.",
        better=1,
        is_share=True,
    ),
    "coef_error": Measure("error of the coefficients", r"$\|\hat\beta - \beta\|_2$.", -1),
    "relative_risk": Measure(
        "relative risk", r"The squared error without the noise, over $\beta^\top\Sigma\beta$. Predicting 0 gives 1.", -1
    ),
}
# A user's own measure may have one of these names, and then takes its place. A new measure belongs here, at the end.
REPLACEABLE = {
    "false_variables": _of_restraint("false variables", r"$|\hat S \setminus S|$."),
    "fdp": _of_restraint(
        "false discovery proportion", r"$|\hat S \setminus S| / |\hat S|$, or 0 if nothing is selected.", is_share=True
    ),
    "ppv": Measure(
        "positive predictive value",
        r"$|\hat S \cap S| / |\hat S|$, or 0 if nothing is selected.",
        better=1,
        is_share=True,
        judges_selection=True,
        price="tpr",
    ),
    "f1": Measure(
        "F1 score", r"$2 |\hat S \cap S| / (|\hat S| + |S|)$.", better=1, is_share=True, judges_selection=True
    ),
    "mcc": Measure(
        "Matthews correlation",
        "The correlation, over the variables, between being selected and being active. It is 0 if all or none are.",
        better=1,
        judges_selection=True,
    ),
    "block_f1": Measure(
        "F1 score by block",
        "The F1 score of the blocks, each of which is selected or active if any of its members is.",
        better=1,
        is_share=True,
        judges_selection=True,
    ),
    "pauc": Measure(
        "partial AUC",
        "The area under the ROC curve of the method's ranking up to 50 false variables, scaled to at most 1.",
        better=1,
        is_share=True,
    ),
}
RESERVED = FIRST | OF_SETS | OF_RECOVERY
MEASURES = RESERVED | REPLACEABLE
DIRECTIONS = {"higher": 1, "lower": -1, None: 0}  # the values of a measure's key `better`
# These belong to a setting and to no method. They come from conditions.csv, and can be plotted like measures.
CONDITIONS = {
    "irrepresentable": Measure(
        "irrepresentable constant",
        r"The largest $\|\Sigma_{jS}\Sigma_{SS}^{-1}\|_1$ outside $S$, in the first replicate's sample.",
    ),
    "group_irrepresentable": Measure(
        "upper bound on the group irrepresentable constant", "The same for orthonormalised groups, as an upper bound."
    ),
}
MEASURE_FAILED = "The measure"  # how the message about a user's own begins
# The other columns of the summaries, whose names no factor or measure may take.
OTHER_COLUMNS = {
    *("scenario", "sigma", "method", "setting", "variant", "replicate", "replicates", "model", "status", "failure"),
    *("failed", "not_converged", "any_set", "false_share_of_all", "measure", "mean", "median", "sd", "standard_error"),
    *("other", "other_variant", "difference", "beyond_noise", "equal_terms", "published"),
    *("stage", "active_share", "inactive", "warning", "warned", "failed_draws", "refitted"),
}


def measure_names(own: Collection[str]) -> list[str]:
    """Return the names of the built-in measures and of the user's own, in the order of the summaries' columns."""
    return list(dict.fromkeys([*RESERVED, *own, *REPLACEABLE]))
