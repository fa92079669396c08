"""The formulas of a study's protocol. What stands between dollar signs is LaTeX, which Markdown shows too."""

from collections.abc import Iterator, Sequence

from aclasso.families import FAMILIES
from aclasso.study.config.structures import STRUCTURES
from aclasso.study.config.types import Plain

ESTIMANDS = (
    r"The targets are the response of a new row, the coefficients $\beta$, and the set $S$ of the active variables, "
    r"whose coefficients are not 0. A method gives the estimate $\hat\beta$, and selects the set $\hat S$."
)
_BUILT_IN = "Unless their description says otherwise, the built-in methods standardise the columns, fit an "
_BUILT_IN += "unpenalised intercept, and "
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


def mechanisms(settings: Sequence[Plain], is_fixed: bool) -> Iterator[str]:
    """Yield the formulas that these settings use. A generator is the user's own, and has none here."""
    if structures := list(dict.fromkeys(one["structure"] for one in settings if "structure" in one)):
        when = "once for all replicates" if is_fixed else "anew in each replicate"
        yield rf"A simulated design has $n$ independent rows $x \sim N_p(0, \Sigma)$, which are drawn {when}."
        yield from (STRUCTURES[name].formula for name in structures)
    yield from dict.fromkeys(_RESPONSES[one["family"]] for one in settings if "generator" not in one)
    if any("matrix" in one for one in settings):
        yield "A real matrix keeps its rows. Those that tune and those that test are the same rows, with fresh noise."
    if any(one.get("diffuse") for one in settings):
        yield "The background of a planted signal has small coefficients too, but only the planted columns are in $S$."
    if any(one.get("faults") and not FAMILIES[one["family"]]().is_measurement for one in settings):
        yield "In a scenario with a fault, two classes come from cutting the measured response at its median."
    if with_snr := [one for one in settings if "snr" in one]:
        yield r"The coefficients are scaled so that $\beta^\top\Sigma\beta / \sigma^2$ is the signal-to-noise ratio."
        if any(FAMILIES[one["family"]]().outputs > 1 for one in with_snr):
            yield "With three classes, half the mean variance of the differences in utility is the numerator."
