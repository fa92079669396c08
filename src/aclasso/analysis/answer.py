"""The answer in plain sentences, which the terminal and the page share."""

from collections.abc import Iterator

import numpy as np

from aclasso import __version__
from aclasso.analysis.analysis import Analysis
from aclasso.analysis.held_out import CLEAR, HeldOut
from aclasso.analysis.sizes import Sizes
from aclasso.findings.result import Findings
from aclasso.findings.scale import Scale
from aclasso.report.checks import hidden_covariates_message
from aclasso.support.names import count, listing

_TO_95_PERCENT = 1.96  # standard errors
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
    if data.transform:
        sentences.append(f"The variables were transformed to {data.transform.kind.words}.")
    if data.covariates:
        sentences.append(f"Everything is adjusted for {listing(source.variables[j] for j in data.covariates)}.")
    return " ".join(sentences)


def prediction(analysis: Analysis) -> str:
    held_out, response = analysis.held_out, analysis.source.response
    if held_out is None:
        return "No samples were set aside (--outer-folds 0), so how well it predicts is not known."
    if invalid := hidden_covariates_message(analysis.findings, "--covariate"):
        return invalid
    own, null = (measures(held_out)[method][0] for method in (held_out.own, analysis.baseline))
    without = "the covariates alone" if analysis.data.covariates else "no model"
    figures = f"{held_out.headline} {own}, against {null.partition(' ±')[0]} with {without}"
    if not held_out.predicts:
        return f"The variables do not clearly predict {response} in unseen samples: {figures}."
    lead = held_out.lead_over("lasso") if "lasso" in held_out.measures else 0.0
    verdict = "better than" if lead > CLEAR else "worse than" if lead < -CLEAR else "about as good as"
    if analysis.source.may_have_twins:
        return f"If the samples are independent, which is in doubt, the variables predict {response}: {figures}."
    is_diffuse = analysis.findings.diffuse_share > 0.5 or lead < -CLEAR
    hint = " --method bayes usually does better here." if is_diffuse and not analysis.request.stores_bayes else ""
    return (
        f"The variables predict {response} in unseen samples: {figures}. "
        f"That is {verdict} the Lasso, the usual method.{hint}"
    )


def measures(held_out: HeldOut) -> dict[str, list[str]]:
    """Each method's figures, with the half-width of a 95% interval. The analysis's own sets the digits of a column."""
    digits = [_digits(_TO_95_PERCENT * error) for _, error in held_out.estimates[held_out.own].values()]
    return {
        method: [_with_margin(*estimate, shown) for estimate, shown in zip(estimates.values(), digits, strict=True)]
        for method, estimates in held_out.estimates.items()
    }


def _digits(margin: float) -> int:
    if not margin > 1e-9 or 0.01 <= margin < 1:
        return 2
    return max(1 - int(np.floor(np.log10(margin))), 0)


def _with_margin(value: float, error: float, digits: int) -> str:
    if np.isnan(value):
        return "–"
    value = round(value, digits) + 0.0  # not −0.00
    return f"{value:,.{digits}f} ± {_TO_95_PERCENT * error:,.{digits}f}".replace("-", "−")


def n_shown(findings: Findings, most: int) -> int:
    """Of the findings or, without any, of the leads: the first three, and others that are not mere noise."""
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
    predicts = analysis.held_out is not None and analysis.held_out.predicts and not findings.hidden_covariates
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
    """On the scale of the effects."""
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


def methods_paragraph(analysis: Analysis) -> str:
    return " ".join([*_on_data(analysis), *_on_findings(analysis), *_on_sizes(analysis), *_on_prediction(analysis)])


def _on_data(analysis: Analysis) -> Iterator[str]:
    source, data = analysis.source, analysis.data
    covariates = [source.variables[j] for j in data.covariates]
    adjusted = f", adjusted for {', '.join(covariates)}" if covariates else ""
    yield (
        f"We related {source.response} to {len(source.variables) - len(covariates):,} variables in {len(data.y):,} "
        f"samples with aclasso {__version__} (seed {analysis.request.seed}), by {analysis.words.model}{adjusted}."
    )
    transformed = f"transformed to {data.transform.kind.words}, and " if data.transform else ""
    imputed = ", and missing values were replaced by training means" if data.impute else ""
    yield f"Variables were {transformed}standardised{imputed}."
    if data.subjects is not None:
        yield "Repeated samples, whether declared or recognised, were kept in one fold and not counted as independent."


def _on_findings(analysis: Analysis) -> Iterator[str]:
    latent = "" if analysis.data.family.is_measurement else ", fitted to a latent normal response"
    yield (
        "Findings are from a Bayesian model in which single variables or clusters act on top of a dense background "
        f"of small effects{latent}, sampled for {analysis.findings.sweeps:,} sweeps in four chains."
    )
    findings = analysis.findings
    yield "Each sample could be an outlier, with a probability that was estimated along with the effects."
    if findings.scale != "linear":
        yield f"The response was put on a {findings.scale} scale, chosen by its leave-one-out likelihood."
    if findings.piles.max() > 1:
        yield "Values that piled up at an end of its range were treated as censored."
    if findings.role_of_groups == "covariates":
        yield f"Effects were adjusted for {findings.groups.max() + 1} groups of samples that the variables show."
    yield (
        "We report disjoint sets of variables with the posterior probability that each holds an effect, "
        f"at an expected false discovery rate of at most {analysis.request.bayes.settings.fdr:g}."
    )


def _on_sizes(analysis: Analysis) -> Iterator[str]:
    if analysis.findings.n_findings:
        source = "the posterior" if analysis.data.family.is_measurement else "a refit by the model's own likelihood"
        yield f"Effects and their 95% intervals are from {source}, given the other variables."
    yield (
        "Associations were tested one variable at a time, by the correlation of its normal scores with the response, "
        "at the same false discovery rate (Benjamini and Hochberg)."
    )


def _on_prediction(analysis: Analysis) -> Iterator[str]:
    request, selection = analysis.request, analysis.clusters.selection
    yield (
        "The predictive model is the Adaptive Cluster Lasso (Gauraha and Parui, 2016; correlation threshold "
        f"{analysis.clusters.rho:g}, {selection.cluster_model} model, {selection.penalty} penalty), "
        f"tuned by {request.folds}-fold cross-validation."
    )
    if request.stores_bayes and not np.array_equal(analysis.fit.model.coef, selection.model.coef):
        yield "Predictions average it with the posterior mean."
    if request.outer_folds:
        yield (
            f"Performance was estimated by {request.outer_folds}-fold outer cross-validation with all steps repeated "
            "in each fold, and is given with 95% intervals."
        )
