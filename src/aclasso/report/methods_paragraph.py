"""What was done, in words that a paper can use."""

from collections.abc import Iterator

import numpy as np

from aclasso import __version__
from aclasso.report.analysis import Analysis
from aclasso.support.names import count


def methods_paragraph(analysis: Analysis) -> str:
    return " ".join([*_on_data(analysis), *_on_findings(analysis), *_on_sizes(analysis), *_on_prediction(analysis)])


def _on_data(analysis: Analysis) -> Iterator[str]:
    source, data = analysis.source, analysis.data
    covariates = [*(source.variables[j] for j in analysis.covariates), *filter(None, [source.read_options["site"]])]
    adjusted = f", adjusted for {', '.join(covariates)}" if covariates else ""
    yield (
        f"We related {source.response} to {len(source.variables) - len(data.covariates):,} variables in "
        f"{len(data.y):,} "
        f"samples with aclasso {__version__} (seed {analysis.request.seed}), by {analysis.words.model}{adjusted}."
    )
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
    selection = analysis.clusters.selection
    yield (
        f"The predictive model {analysis.models.penalised} is the Adaptive Cluster Lasso (Gauraha and Parui, 2016; "
        f"correlation threshold {analysis.clusters.rho:g}, {selection.cluster_model} model, "
        f"{selection.penalty} penalty), "
        f"{_how_tuned(analysis)}."
    )
    if not np.array_equal(analysis.findings.coef, selection.model.coef):
        yield f"The model {analysis.models.bayes} averages it with the posterior mean."
    yield (
        f"A panel of {count(analysis.models.size, 'variable')} was chosen forwards to reproduce the predictions of "
        f"{analysis.models.bayes}."
    )
    if n_folds := len(analysis.models.fold_scores):
        over = " over whole sites" if analysis.source.sites else ""
        yield (
            f"Performance was estimated by {n_folds}-fold outer cross-validation{over} with all steps repeated "
            "in each fold, and is given with 95% intervals."
        )
        if not analysis.models.is_size_given:
            yield (
                "Only the panel's size was chosen on those folds, as the smallest within one standard error of the "
                "best."
            )


def _how_tuned(analysis: Analysis) -> str:
    folds = f"{analysis.request.folds}-fold cross-validation"
    if analysis.settings.rule != "ebic":
        return f"tuned by {folds}"
    screen = f", after a screen tuned by {folds}" if analysis.settings.screen else ""
    return f"chosen by the extended BIC and refitted without a penalty{screen}"
