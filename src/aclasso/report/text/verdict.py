"""Whether the variables predict the response, in a sentence or two that the terminal and the page share."""

from aclasso.report.analysis import Analysis
from aclasso.report.text.checks import hidden_covariates_message
from aclasso.report.text.measure_text import figure, with_limits

_WORTH_KNOWING = 0.1  # a gain in R², AUC, accuracy or concordance, which a verdict of "no" must rule out


def outcome(analysis: Analysis) -> str:
    """Return "predicts", "does not predict", or "too few" if the samples cannot rule out a gain worth knowing."""
    assert analysis.held_out is not None
    if analysis.models.predicts:
        return "predicts"
    gain = analysis.held_out.gain(analysis.models.leading, analysis.baseline)
    return "does not predict" if gain.high < _WORTH_KNOWING else "too few"


def verdict(analysis: Analysis) -> str:
    """Say whether the variables predict unseen samples, with the main measure beside that of no variables."""
    held_out, leading, response = analysis.held_out, analysis.models.leading, analysis.source.response
    if held_out is None:
        return "No samples were set aside (--outer-folds 0), so how well it predicts is not known."
    if invalid := hidden_covariates_message(analysis.findings, "--covariate"):
        return invalid
    own, null = (held_out.estimates[name][held_out.headline] for name in (leading, analysis.baseline))
    unseen = "samples from unseen sites" if analysis.source.sites else "unseen samples"
    claim = f"predict {response} in {unseen}"
    figures = f"{held_out.headline} {with_limits(own)}, against {figure(null.value, own)} with no model."
    if analysis.covariates:
        claim = f"add to the covariates in predicting {response} in {unseen}"
        figures = (
            f"{held_out.headline} {with_limits(own)} with them and {figure(null.value, own)} with the covariates "
            f"alone, a difference of {with_limits(held_out.gain(leading, analysis.baseline))}."
        )
    opening = {
        "predicts": "The variables",
        "too few": "The samples are too few to tell whether the variables",
        "does not predict": "The variables do not clearly",
    }[outcome(analysis)]
    if analysis.models.predicts and analysis.source.may_have_twins:
        opening = "If the samples are independent, which is in doubt, the variables"
    return f"{opening} {claim}: {figures}"


def beside_the_lasso(analysis: Analysis) -> str:
    """Say how the leading model compares with the Lasso. The text is empty if the two were not compared."""
    held_out, leading = analysis.held_out, analysis.models.leading
    if held_out is None or "lasso" not in held_out.scores:
        return ""
    gain = held_out.gain(leading, "lasso")
    if gain.low > 0:
        words = "better than"
    elif gain.high < 0:
        words = "worse than"
    else:
        words = "not clearly different from"
    return (
        f"The model {leading} is {words} the Lasso, the usual method: the difference in {held_out.headline} is "
        f"{with_limits(gain)}."
    )
