"""What was analysed, what was found and what is associated, in sentences that the terminal and the page share."""

from collections.abc import Iterator

import numpy as np

from aclasso.report.analysis import Analysis
from aclasso.report.text import cohort
from aclasso.report.text.sizes import ABSURD
from aclasso.support.names import count, listing

_MUCH = 3  # associations
_HUGE = 0.7  # an effect, in standard deviations of the response: it would explain half of the variance
NOT_A_FINDING = (
    "An association is not a finding: a variable can go with the response only because it moves with another that acts."
)


def analysed(analysis: Analysis) -> str:
    """Describe the samples, the variables, the response, and any transform, adjustment or exclusion."""
    source, data = analysis.source, analysis.data
    subjects = (
        ""
        if source.read_options["subject"] is None or data.subjects is None
        else f" from {count(len(set(data.subjects)), 'subject')}"
    )
    variables = count(len(source.variables) - len(data.covariates), "wavelength" if analysis.spectrum else "variable")
    sentences = [
        f"{count(len(data.y), 'sample')}{subjects} and {variables}, from {source.files[0]['name']}.",
        cohort.the_response(data.family, data.y, source.response),
        analysis.words.describe(source.response),
    ]
    is_auto = source.read_options["transform"] == "auto"
    if data.transform:
        chosen = f"The data chose the transform {data.transform.name}: the" if is_auto else "The"
        sentences.append(f"{chosen} variables were transformed to {data.transform.kind.words}.")
    elif is_auto:
        sentences.append("No transform of the variables helped clearly, so they are as given.")
    if analysis.covariates:
        sentences.append(f"Everything is adjusted for {listing(analysis.covariate_names, 10)}.")
    if source.sites:
        sentences.append(
            f"The findings are adjusted for the {len(source.sites):,} sites in {source.read_options['site']}."
        )
    return " ".join([*sentences, cohort.left_out(analysis)])


def belief(analysis: Analysis) -> str:
    """Say how many findings there are and how far to trust them, or why there is none."""
    findings, n = analysis.findings, analysis.findings.n_findings
    if not n:
        return " ".join(_why_no_finding(analysis))
    sentences = [f"There {'is' if n == 1 else 'are'} {count(n, 'finding')}."]
    if n > 1 and (false := float(np.sum(1 - findings.probabilities[:n]))) >= 0.05:
        sentences.append(f"The expected number of false ones is {false:.1f}.")
    if doubtful := sum(map(bool, analysis.set_columns(leads=False)["caveat"])):
        verb = "has" if doubtful == 1 else "have"
        sentences.append(f"{doubtful} of them {verb} a caveat." if n > 1 else "It has a caveat.")
    if tenths := round(10 * float(findings.diffuse_share)):
        diffuse = "nearly all" if tenths == 10 else f"about {10 * tenths}%"
        sentences.append(f"Of the signal, {diffuse} is spread thinly over other variables.")
    return " ".join(sentences)


def _why_no_finding(analysis: Analysis) -> Iterator[str]:
    """Yield sentences on what the lack of a finding means, and on how large an effect would have shown."""
    findings, response, n_passed = analysis.findings, analysis.source.response, len(analysis.associations.passed)
    predicts = analysis.models.predicts and not findings.hidden_covariates
    sizes, is_known = analysis.sizes, findings.detectable < ABSURD * analysis.sizes.spread
    is_small = findings.detectable > _HUGE * analysis.sizes.spread
    if n_passed >= _MUCH or predicts:
        verb = "goes" if n_passed == 1 else "go"
        sign = f"{count(n_passed, 'variable')} {verb} with" if n_passed else "the variables predict"
        yield f"There is no finding: {sign} {response}, but that cannot be pinned on a few of them."
    elif is_small:
        yield "There is no finding, and no clear sign of any signal, but there are too few samples to rule one out."
    elif n_passed:
        yield f"There is no finding: little goes with {response}, and nothing surely enough."
    else:
        yield f"There is no finding, and no clear sign of any signal: nothing was seen to go with {response}."
    if is_known:
        effect = sizes.words(float(sizes.convert(np.array(findings.detectable))))
        yield f"A variable with this effect would be found four times in five: {effect} per standard deviation."
    elif is_small:
        yield "In this table, even a very large effect of one variable would often not stand out from the rest."


def associated(analysis: Analysis) -> str:
    """Say how many variables go with the response, each by itself."""
    found, response, fdr = analysis.associations, analysis.source.response, analysis.request.bayes.options.fdr
    if not (n := len(found.passed)):
        return f"No variable was seen to go with {response} by itself, at a false discovery rate of {fdr:g}."
    verb = "goes" if n == 1 else "each go"
    return f"{count(n, 'variable')} {verb} with {response} at a false discovery rate of {fdr:g}."
