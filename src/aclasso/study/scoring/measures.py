"""The list of the measures of a fit: their order in the summaries, their names in words, and which way is better.

`score` computes them, and `study.report.formulas` defines each in words or by its formula.
"""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    """The description of a measure, which tells tables, figures and comparisons how to treat it."""

    title: str
    better: int = 0  # 1 if higher is better, -1 if lower is, and 0 if neither
    is_share: bool = False
    judges_selection: bool = False
    # A measure that looks at one side of a selection alone is bought at a price, which this other measure shows.
    price: str | None = None


def _of_finding(title: str, price: str = "false_variables") -> Measure:
    """Describe a share that rises as more is selected."""
    return Measure(title, 1, True, True, price)


def _of_restraint(title: str, is_share: bool = False, price: str = "tpr") -> Measure:
    """Describe a measure of false selections, which falls as less is selected."""
    return Measure(title, -1, is_share, True, price)


FIRST = {
    "mse": Measure("test MSE", -1),
    "excess_mse": Measure("excess MSE", -1),
    "tpr": _of_finding("true positive rate"),
    "n_selected": Measure("variables selected"),
    "false_clusters": _of_restraint("false clusters"),
    "cpu_seconds": Measure("CPU seconds", -1),
}
OF_SETS = {
    "test_error": Measure("test error", -1),
    "block_tpr": _of_finding("true positive rate by block"),
    "n_sets": Measure("sets selected"),
    "false_share": _of_restraint("false share of the sets", is_share=True, price="found"),
    "found": _of_finding("share of signals found", price="false_share"),
    "sharpness": Measure("sharpness", 1, True),
}
OF_RECOVERY = {
    "kept": Measure("variables kept by stage 1"),
    "kept_tpr": Measure("active share kept by stage 1", 1, True),
    "cluster_rand": Measure("adjusted Rand index", 1),
    "exact": Measure("exact recovery", 1, True),
    "block_exact": Measure("exact recovery of blocks", 1, True),
    "exact_on_path": Measure("exact recovery on the path", 1, True),
    "block_exact_on_path": Measure("exact blocks on the path", 1, True),
    "coef_error": Measure("error of the coefficients", -1),
    "relative_risk": Measure("relative risk", -1),
}
# A user's own measure may have one of these names, and then takes its place.
OF_BOTH_SIDES = {
    "false_variables": _of_restraint("false variables"),
    "fdp": _of_restraint("false discovery proportion", is_share=True),
    "ppv": Measure("positive predictive value", 1, True, True, price="tpr"),
    "f1": Measure("F1 score", 1, True, True),
    "mcc": Measure("Matthews correlation", 1, False, True),
    "block_f1": Measure("F1 score by block", 1, True, True),
    "pauc": Measure("partial AUC", 1, True),
}
RESERVED = FIRST | OF_SETS | OF_RECOVERY
MEASURES = RESERVED | OF_BOTH_SIDES
DIRECTIONS = {"higher": 1, "lower": -1, None: 0}  # the values of a measure's key `better`
# These belong to a setting and to no method. They come from conditions.csv, and can be plotted like measures.
CONDITIONS = {
    "irrepresentable": Measure("irrepresentable constant"),
    "group_irrepresentable": Measure("upper bound on the group irrepresentable constant"),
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
    return list(dict.fromkeys([*RESERVED, *own, *OF_BOTH_SIDES]))
