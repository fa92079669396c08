"""The answer in plain sentences, which the terminal and the page share."""

from collections.abc import Iterator, Mapping

import numpy as np

from aclasso.evaluation.held_out import CLEAR
from aclasso.families.measures import TO_95_PERCENT
from aclasso.findings.result import Findings
from aclasso.findings.scale import Scale
from aclasso.report.analysis import Analysis
from aclasso.report.checks import hidden_covariates_message
from aclasso.report.sizes import Sizes
from aclasso.support.names import count, listing

_MUCH = 3  # associations
_HUGE = 0.7  # an effect, in standard deviations of the response: it would explain half of the variance
_ABSURD = 1.5  # the same, beyond which a figure would mean nothing
NOT_A_FINDING = (
    "An association is not a finding: a variable can go with the response only because it moves with another that acts."
)


def analysed(analysis: Analysis) -> str:
    source, data = analysis.source, analysis.data
    subjects = (
        ""
        if source.read_options["subject"] is None or data.subjects is None
        else f" from {count(len(set(data.subjects)), 'subject')}"
    )
    variables = count(len(source.variables) - len(data.covariates), "wavelength" if analysis.spectrum else "variable")
    sentences = [
        f"{count(len(data.y), 'sample')}{subjects} and {variables}, from {source.files[0]['name']}.",
        analysis.words.describe(source.response),
    ]
    is_auto = source.read_options["transform"] == "auto"
    if data.transform:
        chosen = f"The data chose the transform {data.transform.name}: the" if is_auto else "The"
        sentences.append(f"{chosen} variables were transformed to {data.transform.kind.words}.")
    elif is_auto:
        sentences.append("No transform of the variables helped clearly, so they are as given.")
    if analysis.covariates:
        sentences.append(f"Everything is adjusted for {listing(source.variables[j] for j in analysis.covariates)}.")
    if source.sites:
        sentences.append(
            f"The findings are adjusted for the {len(source.sites):,} sites in {source.read_options['site']}."
        )
    return " ".join(sentences)


def prediction(analysis: Analysis) -> str:
    held_out, models, response = analysis.held_out, analysis.models, analysis.source.response
    if held_out is None:
        return "No samples were set aside (--outer-folds 0), so how well it predicts is not known."
    if invalid := hidden_covariates_message(analysis.findings, "--covariate"):
        return invalid
    own, null = (measures(held_out.estimates)[method][0] for method in (models.judged, analysis.baseline))
    without = "the covariates alone" if analysis.covariates else "no model"
    own_model = "" if models.judged == models.default else f" with the model {models.judged}"
    figures = f"{held_out.headline} {own}{own_model}, against {null.partition(' ±')[0]} with {without}"
    unseen = "samples from unseen sites" if analysis.source.sites else "unseen samples"
    if not models.predicts:
        return f"The variables do not clearly predict {response} in {unseen}: {figures}."
    lead = held_out.lead(models.judged, "lasso") if "lasso" in held_out.measures else 0.0
    if lead and measures(held_out.estimates)["lasso"][0].partition(" ±")[0] == own.partition(" ±")[0]:
        lead = 0.0  # too small to show
    verdict = "better than" if lead > CLEAR else "worse than" if lead < -CLEAR else "about as good as"
    if analysis.source.may_have_twins:
        return f"If the samples are independent, which is in doubt, the variables predict {response}: {figures}."
    better = ""
    best = measures(held_out.estimates)[models.best][0].partition(" ±")[0]
    if best != own.partition(" ±")[0] and held_out.lead(models.best, models.judged) > 0:
        better = f" The model {models.best} reaches {best}."
    return (
        f"The variables predict {response} in {unseen}: {figures}. That is {verdict} the Lasso, the usual "
        f"method.{better}"
    )


def measures(estimates: Mapping[str, Mapping[str, tuple[float, float]]]) -> dict[str, list[str]]:
    """Each row's figures, with the half-width of a 95% interval. The first row sets the digits of a column."""
    digits = {name: _digits(TO_95_PERCENT * error) for name, (_, error) in next(iter(estimates.values())).items()}
    return {
        title: [_with_margin(*row.get(name, (np.nan, np.nan)), shown) for name, shown in digits.items()]
        for title, row in estimates.items()
    }


def _digits(margin: float) -> int:
    if not margin > 1e-9 or 0.01 <= margin < 1:
        return 2
    return max(1 - int(np.floor(np.log10(margin))), 0)


def _with_margin(value: float, error: float, digits: int) -> str:
    if np.isnan(value):
        return "–"
    value = round(value, digits) + 0.0  # not −0.00
    return f"{value:,.{digits}f} ± {TO_95_PERCENT * error:,.{digits}f}".replace("-", "−")


def n_shown(findings: Findings, most: int) -> int:
    """How many findings to show. Without any, it counts leads: the first three, and others that are not mere noise."""
    if findings.n_findings:
        return min(findings.n_findings, most)
    return min(max(int(np.sum(findings.probabilities >= 0.1)), 3), len(findings.sizes))


def belief(analysis: Analysis) -> str:
    findings, n = analysis.findings, analysis.findings.n_findings
    if not n:
        return " ".join(_why_no_finding(analysis))
    sentences = [f"There {'is' if n == 1 else 'are'} {count(n, 'finding')}."]
    if n > 1 and (false := float(np.sum(1 - findings.probabilities[:n]))) >= 0.05:
        sentences.append(f"The expected number of false ones is {false:.1f}.")
    if doubtful := sum(map(bool, analysis.set_columns(leads=False)["caveat"])):
        sentences.append(
            f"{doubtful} of them {'has' if doubtful == 1 else 'have'} a caveat." if n > 1 else "It has a caveat."
        )
    if tenths := round(10 * float(findings.diffuse_share)):
        diffuse = "nearly all" if tenths == 10 else f"about {10 * tenths}%"
        sentences.append(f"Of the signal, {diffuse} is spread thinly over other variables.")
    return " ".join(sentences)


def _why_no_finding(analysis: Analysis) -> Iterator[str]:
    findings, response, n_passed = analysis.findings, analysis.source.response, len(analysis.associations.passed)
    predicts = analysis.models.predicts and not findings.hidden_covariates
    sizes, is_known = Sizes(analysis), findings.detectable < _ABSURD * _spread_of_response(analysis)
    is_small = findings.detectable > _HUGE * _spread_of_response(analysis)
    if n_passed >= _MUCH or predicts:
        sign = (
            f"{count(n_passed, 'variable')} {'goes' if n_passed == 1 else 'go'} with"
            if n_passed
            else "the variables predict"
        )
        yield f"There is no finding: {sign} {response}, but that cannot be pinned on a few of them."
    elif is_small:
        yield "There is no finding, and no clear sign of any signal, but there are too few samples to rule one out."
    elif n_passed:
        yield f"There is no finding: little goes with {response}, and nothing surely enough."
    else:
        yield f"There is no finding, and no clear sign of any signal: nothing goes with {response}."
    if is_known:
        effect = sizes.words(float(sizes.in_units(np.array(findings.detectable))))
        yield f"A variable with this effect would be found four times in five: {effect} per standard deviation."
    elif is_small:
        yield "In this table, even a very large effect would often be missed."


def _spread_of_response(analysis: Analysis) -> float:
    """The standard deviation of the response, on the scale of the effects."""
    data, findings = analysis.data, analysis.findings
    if not data.family.is_measurement:
        return data.family.latent_unit * 2**0.5  # that of the latent response, if an effect explains half of it
    return float(Scale(findings.scale, findings.origin).latent(data.y).start.std())


def associated(analysis: Analysis) -> str:
    found, response, fdr = analysis.associations, analysis.source.response, analysis.request.bayes.settings.fdr
    if not (n := len(found.passed)):
        return f"No variable goes with {response} by itself, at a false discovery rate of {fdr:g}."
    clusters = f", in {count(len(found.members), 'cluster')}" if n > 1 else ""
    verb = "goes" if n == 1 else "each go"
    return f"{count(n, 'variable')} {verb} with {response} at a false discovery rate of {fdr:g}{clusters}."


def relation(analysis: Analysis, cluster: int) -> str:
    found = analysis.associations
    titles, held = analysis.findings.titles, np.unique(analysis.findings.labels[found.members[cluster]])
    if held.max() >= 0:
        return "holds " + ", ".join(titles[k] for k in held[held >= 0])
    return f"accounted for by {titles[k]}" if (k := found.findings[cluster]) >= 0 else ""
