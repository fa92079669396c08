"""The page's paragraph on what was done, in words that a paper's methods section can use."""

from collections.abc import Iterator

import numpy as np

from aclasso import __version__
from aclasso.report.analysis import Analysis
from aclasso.report.text import cohort
from aclasso.report.text.model_advice import has_panel
from aclasso.support.names import count


def methods_paragraph(analysis: Analysis) -> str:
    """Describe the data, the findings' model, the effects and the prediction, as they were in this fit."""
    return " ".join([*_on_data(analysis), *_on_findings(analysis), *_on_sizes(analysis), *_on_prediction(analysis)])


def _on_data(analysis: Analysis) -> Iterator[str]:
    source, data = analysis.source, analysis.data
    covariates = [*analysis.covariate_names, *filter(None, [source.read_options["site"]])]
    adjusted = f", adjusted for {', '.join(covariates)}" if covariates else ""
    yield (
        f"We related {source.response} to {len(source.variables) - len(data.covariates):,} variables in "
        f"{len(data.y):,} "
        f"samples with aclasso {__version__} (seed {analysis.request.seed}), by {analysis.words.model}{adjusted}."
    )
    yield cohort.the_response(data.family, data.y, source.response)
    yield from filter(None, [cohort.numbers_at_risk(analysis), cohort.left_out(analysis)])
    if weight := source.read_options["weight"]:
        yield f"Samples were weighted by {weight}."
    transformed = f"transformed to {data.transform.kind.words}, and " if data.transform else ""
    fill = "a value one standard deviation below the least in training" if data.fills_low else "training means"
    imputed = f", and missing values were replaced by {fill}" if data.impute else ""
    yield f"Variables were {transformed}standardised{imputed}."
    if source.read_options["transform"] == "auto":
        yield "Whether and how to transform them was chosen by the leave-one-out error of ridge regression."
    if strata := source.read_options["strata"]:
        yield f"The baseline hazard was stratified by {strata}."
    if entry := source.read_options["entry"]:
        yield f"Samples were at risk only after their time of entry, {entry}."
    if data.subjects is not None:
        yield "Repeated samples, whether declared or recognised, were kept in one fold and not counted as independent."


def _on_findings(analysis: Analysis) -> Iterator[str]:
    latent = "" if analysis.data.family.is_measurement else ", fitted to a latent normal response"
    yield (
        "Findings are from a Bayesian model in which single variables or clusters act on top of a dense background "
        f"of small effects{latent}, by Markov chain Monte Carlo."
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
        f"at an expected false discovery rate of at most {analysis.request.bayes.options.fdr:g}."
    )


def _on_sizes(analysis: Analysis) -> Iterator[str]:
    if analysis.findings.n_findings:
        source = "the posterior" if analysis.data.family.is_measurement else "a refit by the model's own likelihood"
        yield f"Effects and their 95% intervals are from {source}, given the other variables."
    yield (
        "Associations were tested one variable at a time, by the correlation of its normal scores with the response, "
        "at the same false discovery rate (Benjamini and Hochberg). Their intervals do not allow for the selection."
    )


def _on_prediction(analysis: Analysis) -> Iterator[str]:
    models, held_out, selection = analysis.models, analysis.held_out, analysis.clusters.selection
    penalised = (
        f"an Adaptive Cluster Lasso (after Gauraha and Parui, 2016; correlation threshold {analysis.clusters.rho:g}, "
        f"{selection.cluster_model} model, {selection.penalty} penalty), {_how_tuned(analysis)}"
    )
    is_average = models.leading == models.bayes and not np.array_equal(analysis.findings.coef, selection.model.coef)
    yield f"The predictive model {'averages the posterior mean with' if is_average else 'is'} {penalised}."
    if has_panel(analysis):
        yield f"A panel of {count(models.size, 'variable')} was chosen forwards to reproduce the Bayesian predictions."
    if held_out is None:
        return
    repeats = f", repeated {len(held_out.folds)} times" if len(held_out.folds) > 1 else ""
    over = " over whole sites" if analysis.source.sites else ""
    yield (
        f"Performance, with 95% intervals, is from {held_out.folds.max() + 1}-fold cross-validation{over}{repeats}, "
        "with all steps redone in each fold."
    )
    if has_panel(analysis) and not models.is_size_given:
        yield "The panel's size was chosen on those folds, as the smallest within one standard error of the best."
    if (specificity := analysis.request.specificity) is not None:
        yield f"Cut-offs were chosen on the held-out predictions, for a specificity of {specificity:g}."


def _how_tuned(analysis: Analysis) -> str:
    folds = f"{analysis.request.folds}-fold cross-validation"
    if analysis.options.alpha is not None:
        return f"at the fixed alpha {analysis.options.alpha:g}"
    if analysis.options.rule != "ebic":
        return f"tuned by {folds}"
    screen = (
        f", after a screen tuned by {folds}" if analysis.options.screen and not analysis.options.screen_alpha else ""
    )
    return f"chosen by the extended BIC and refitted without a penalty{screen}"
