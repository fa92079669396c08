"""The measures of a fit: their order in the summaries, their names in words, and which way is better."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    title: str
    better: int = 0  # 1 if higher is better, -1 if lower is, and 0 if neither
    is_share: bool = False


FIRST = {
    "mse": Measure("test MSE", -1),
    "excess_mse": Measure("excess MSE", -1),
    "tpr": Measure("true positive rate", 1, True),
    "n_selected": Measure("variables selected"),
    "false_clusters": Measure("false clusters", -1),
    "cpu_seconds": Measure("CPU seconds", -1),
}
OF_SETS = {
    "test_error": Measure("test error", -1),
    "block_tpr": Measure("true positive rate by block", 1, True),
    "n_sets": Measure("sets selected"),
    "false_share": Measure("false share of the sets", -1, True),
    "found": Measure("share of signals found", 1, True),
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
MEASURES = FIRST | OF_SETS | OF_RECOVERY
# These belong to a setting and to no method. They come from conditions.csv, and can be plotted like measures.
CONDITIONS = {
    "irrepresentable": Measure("irrepresentable constant"),
    "group_irrepresentable": Measure("group irrepresentable constant"),
}
MEASURE_FAILED = "The measure"  # how the message about a user's own begins
# The other columns of the summaries, whose names no factor or measure may take.
OTHER_COLUMNS = {
    *("scenario", "sigma", "method", "setting", "variant", "replicate", "replicates", "model", "status", "failure"),
    *("failed", "not_converged", "any_set", "false_share_of_all", "measure", "mean", "median", "sd", "standard_error"),
    *("other", "other_variant", "difference", "beyond_noise", "equal_terms", "published"),
    *("stage", "active_share", "inactive", "warning", "warned", "failed_draws", "refitted"),
}


def measure_names(own: Iterable[str]) -> list[str]:
    """Return the names of the built-in measures, followed by the user's own."""
    return [*MEASURES, *own]


def measure(name: str) -> Measure:
    return (MEASURES | CONDITIONS).get(name) or Measure(name)
