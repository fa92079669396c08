"""The formulas of a study's protocol. What stands between dollar signs is LaTeX, which Markdown shows too."""

from collections.abc import Iterator, Sequence

from aclasso.families import FAMILIES
from aclasso.study.config.types import Plain

ESTIMANDS = (
    r"The targets are the response of a new row, the coefficients $\beta$, and the set $S$ of the active variables, "
    r"whose coefficients are not 0. A method gives the estimate $\hat\beta$, and selects the set $\hat S$."
)
_BUILT_IN = "The built-in methods standardise the columns, fit an unpenalised intercept, and "
TUNING = {
    "validation": _BUILT_IN + "are tuned for the least error on $n$ further rows, which they do not train on.",
    "cv": _BUILT_IN + "are tuned by {folds}-fold cross-validation on the same folds, with every stage redone in each.",
    "oracle": _BUILT_IN + "take the step of their path that has the least true error.",
}
SUMMARIES = (
    r"Each measure is averaged over the $R$ replicates of a setting, and its Monte Carlo standard error is "
    r"$s / \sqrt{R}$, where $s$ is its standard deviation. Methods are compared by paired $t$-tests on the replicates "
    "that both finished."
)
_STRUCTURES = {
    "blocks": r"With blocks, $\Sigma_{jk}$ is 1 for $j = k$, the correlation within a block, and otherwise that "
    "between blocks, which is 0 unless it is stated.",
    "ar1": r"Under AR(1) with the correlation $r$, $\Sigma_{jk} = r^{|j - k|}$.",
    "factor": r"With latent factors that explain the share $r$, $\Sigma = r L^\top L + (1 - r) I$, where the columns "
    "of $L$ are random and have the length 1.",
    "given": r"Where a file is named, it gives $\Sigma$.",
}
_RESPONSES = {
    "gaussian": r"A measured response is $y = x^\top\beta + \sigma\varepsilon$, where $\varepsilon$ has the variance 1 "
    "and is normal unless heavy tails are stated.",
    "binomial": r"With two classes, $y = 1$ if $x^\top\beta + \sigma\varepsilon > 0$, for a logistic $\varepsilon$ of "
    "variance 1.",
    "multinomial": r"With three classes, the active columns favour each class in turn, and $y$ is the class with the "
    r"highest utility $\sqrt{3}\,x^\top\beta_k + \sigma\varepsilon_k$, for Gumbel errors of variance 1.",
    "poisson": r"Counts are Poisson, with the mean $4 \exp(x^\top\beta / 2\sigma)$.",
    "cox": r"Survival times are exponential with the hazard $\exp(\pi\,x^\top\beta / \sqrt{6}\,\sigma)$, and are "
    "censored by an exponential time of mean 3.",
}
_RECOVERY = "1 if {}, and otherwise 0."
MEASURES = {
    "mse": "The expected squared error of prediction for a new row, with the noise.",
    "test_error": "The expected squared error for a new row, or in other families their own loss on 1,000 new rows.",
    "excess_mse": r"$(\hat\beta - \beta)^\top\Sigma(\hat\beta - \beta)$ plus the square of the error of the intercept.",
    "relative_risk": r"The squared error without the noise, over $\beta^\top\Sigma\beta$. Predicting 0 gives 1.",
    "coef_error": r"$\|\hat\beta - \beta\|_2$.",
    "tpr": r"$|\hat S \cap S| / |S|$.",
    "n_selected": r"$|\hat S|$.",
    "false_variables": r"$|\hat S \setminus S|$.",
    "fdp": r"$|\hat S \setminus S| / |\hat S|$, or 0 if nothing is selected.",
    "ppv": r"$|\hat S \cap S| / |\hat S|$, or 0 if nothing is selected.",
    "f1": r"$2 |\hat S \cap S| / (|\hat S| + |S|)$.",
    "mcc": "The correlation, over the variables, between being selected and being active. It is 0 if all or none are.",
    "block_f1": "The F1 score of the blocks, each of which is selected or active if any of its members is.",
    "pauc": "The area under the ROC curve of the method's ranking up to 50 false variables, scaled to at most 1.",
    "block_tpr": "The share of the active variables in whose block some variable is selected.",
    "false_clusters": "The blocks, or without any the fitted clusters, with a selected member and no active one.",
    "n_sets": "The number of selected sets.",
    "false_share": "The share of the selected sets that have no active member.",
    "found": "The selected sets with an active member, over the number of active variables.",
    "sharpness": "The same as the share of signals found, with each set counted as 1 over its size.",
    "kept": "The number of variables that leave the screen and the expansion.",
    "kept_tpr": "The share of the active variables that leave the screen and the expansion.",
    "cluster_rand": "The adjusted Rand index of the clusters against the true blocks, on the kept variables.",
    "exact": _RECOVERY.format(r"$\hat S = S$"),
    "block_exact": _RECOVERY.format("the selection touches just the active blocks"),
    "exact_on_path": _RECOVERY.format(r"some step of the path has $\hat S = S$"),
    "block_exact_on_path": _RECOVERY.format("some step of the path touches just the active blocks"),
    "cpu_seconds": "The CPU time of a fit, with its tuning and all its stages.",
    "irrepresentable": r"The largest $\|\Sigma_{jS}\Sigma_{SS}^{-1}\|_1$ outside $S$, in the first replicate's sample.",
    "group_irrepresentable": "The same for orthonormalised groups, as an upper bound.",
}


def mechanisms(settings: Sequence[Plain], is_fixed: bool) -> Iterator[str]:
    """Yield the formulas that these settings use. A generator is the user's own, and has none here."""
    if structures := list(dict.fromkeys(one["structure"] for one in settings if "structure" in one)):
        when = "once for all replicates" if is_fixed else "anew in each replicate"
        yield rf"A simulated design has $n$ independent rows $x \sim N_p(0, \Sigma)$, which are drawn {when}."
        yield from map(_STRUCTURES.__getitem__, structures)
    yield from dict.fromkeys(_RESPONSES[one["family"]] for one in settings if "generator" not in one)
    if with_snr := [one for one in settings if "snr" in one]:
        yield r"The coefficients are scaled so that $\beta^\top\Sigma\beta / \sigma^2$ is the signal-to-noise ratio."
        if any(FAMILIES[one["family"]]().outputs > 1 for one in with_snr):
            yield "With three classes, half the mean variance of the differences in utility is the numerator."
