"""The page `report.html` about one table.

This module gathers the sentences, tables and figures that `fit_page.html` and its two sections lay out.
"""

from pathlib import Path
from typing import Any

import numpy as np

from aclasso.evaluation import calibration
from aclasso.evaluation.held_out import HeldOut
from aclasso.model.equation import digits_to_print
from aclasso.report.analysis import Analysis
from aclasso.report.pages.page import number, render
from aclasso.report.plots import effect_plots, model_plots
from aclasso.report.plots import page_figures as plots
from aclasso.report.tables.association_table import ranked_associations
from aclasso.report.text import answer, cohort, model_advice, verdict
from aclasso.report.text.measure_text import measure_rows
from aclasso.report.text.methods_paragraph import methods_paragraph
from aclasso.support.versions import versions

MOST_CLUSTERS, MOST_MEMBERS, MOST_FINDINGS, MOST_LEADS = 150, 60, 50, 5  # on the page; the CSV files have all
MOST_PLOTS, OPEN_ASSOCIATIONS, MOST_ASSOCIATIONS = 4, 10, 100
# The sections are named too, because the cache counts only the templates that a module names in its code.
_TEMPLATES = "fit_page.html", "prediction_section.html", "model_section.html"


def fit_page(analysis: Analysis) -> str:
    """Return the HTML of the report."""
    findings, spectrum = analysis.findings, analysis.spectrum
    shown, sets = range(min(findings.n_findings, MOST_FINDINGS)), _rows(analysis.set_columns(leads=False))
    sized = [k for k in shown if analysis.sizes.has_size(k)]
    return render(
        Path(__file__).with_name(_TEMPLATES[0]),
        analysis=analysis,
        answer=answer,
        verdict=verdict,
        words=analysis.words,
        sets=[sets[k] | _about_finding(analysis, k) for k in shown],
        sizes=analysis.sizes,
        most_plots=MOST_PLOTS,
        forest_figure=len(sized) > 1 and effect_plots.forest_figure(analysis, analysis.sizes, sized),
        associations=ranked_associations(
            analysis.association_columns, analysis.words, analysis.source.response, MOST_ASSOCIATIONS
        ),
        open_associations=OPEN_ASSOCIATIONS,
        associations_figure=effect_plots.associations_figure(analysis),
        leads=_rows(analysis.set_columns(leads=True))[:MOST_LEADS],
        at_risk=cohort.numbers_at_risk(analysis),
        samples_figure=plots.samples_figure(analysis),
        methods_paragraph=methods_paragraph(analysis),
        spectrum_figure=spectrum and shown and plots.spectrum_figure(analysis, spectrum, shown),
        versions=versions(),
        **_about_prediction(analysis),
        **_about_model(analysis),
    )


def _about_finding(analysis: Analysis, k: int) -> dict[str, Any]:
    """Return the template's values for finding k.

    `is_reversed` says that its effect is opposite to its first member's own correlation with the response.
    """
    findings = analysis.findings
    first = findings.sets[k][0]
    return {
        "title": analysis.titles[k],
        "figure": k < MOST_PLOTS and plots.set_figure(analysis, first),
        "is_reversed": findings.effects[k] @ analysis.associations.correlations[first] < 0,
        "effect_text": analysis.sizes.of_finding(k).text,
    }


def _about_prediction(analysis: Analysis) -> dict[str, Any]:
    """Return the template's values for the section on prediction."""
    held_out = None if analysis.findings.hidden_covariates else analysis.held_out
    leading = analysis.models.leading
    sites = analysis.sites if analysis.source.sites else None
    has_panel = model_advice.has_panel(analysis)
    about = {
        "held_out": held_out,
        "advice": model_advice.advice(analysis),
        "commands": model_advice.commands(analysis),
        "panel": _rows(analysis.panel_columns) if has_panel else [],
        "equation": _equation(analysis) if has_panel else [],
        "sites": sites,
        "sites_figure": sites and model_plots.sites_figure(analysis),
        "site_measures": sites and held_out and measure_rows(dict(zip(sites.names, sites.measures, strict=True))),
    }
    if held_out is None:
        return about | {"confusion": None, "panel_figure": None}
    risks = held_out.risks[leading][0] if held_out.risks else np.empty(0)
    curves = calibration.curves(held_out.outcomes, held_out.predictors[leading][0], risks, held_out.time)
    return about | {
        "comparison": model_advice.comparison(analysis),
        "other_models": model_advice.comparison(analysis, of_the_rest=True),
        "held_out_figure": _held_out_figure(analysis, held_out),
        "calibration_figure": model_plots.calibration_figure(curves, held_out.time),
        "panel_figure": has_panel and model_plots.panel_figure(analysis),
        "confusion": _confusion(held_out, leading),
    }


def _held_out_figure(analysis: Analysis, held_out: HeldOut) -> bytes:
    """Draw the ROC curves for two classes, and else the response against the held-out predictions."""
    leading = analysis.models.leading
    if held_out.headline != "AUC":
        return plots.held_out_figure(held_out, leading, analysis.source.response)
    shown = {leading: True, "panel": model_advice.has_panel(analysis), analysis.baseline: analysis.covariates}
    models = {
        name: (held_out.predictors[name], held_out.estimates[name]) for name, is_shown in shown.items() if is_shown
    }
    return model_plots.roc_figure(held_out.outcomes, models, held_out.folds)


def _equation(analysis: Analysis) -> list[dict[str, Any]]:
    """Return the rows of the panel's equation: the intercept, the variables as they entered, and the covariates."""
    terms, panel = _rows(analysis.panel_equation), _rows(analysis.panel_columns)
    variables = {term["variable"]: term for term in terms if term["term"] == "variable"}
    ordered = [terms[0], *(row | variables[row["variable"]] for row in panel if row["variable"] in variables)]
    ordered += [term for term in terms if term["term"] == "covariate"]
    digits = digits_to_print(analysis.models.fits["panel"].model, analysis.X)
    return [
        term | {"values": [number(one, digits) for name, one in term.items() if name.startswith("coefficient")]}
        for term in ordered
    ]


def _confusion(held_out: HeldOut, model: str) -> list[list[int]] | None:
    """Count the held-out samples by true class (rows) and called class (columns), for three or more classes."""
    if (classes := held_out.family.classes) is None or len(classes) < 3:
        return None
    called = held_out.predictors[model][0].argmax(axis=1)
    return [np.bincount(called[held_out.y == code], minlength=len(classes)).tolist() for code in range(len(classes))]


def _about_model(analysis: Analysis) -> dict[str, Any]:
    """Return the template's values for the section on the penalised fit."""
    columns, selection, stability = analysis.variable_columns, analysis.clusters.selection, analysis.stability

    def variable(j: int) -> dict[str, Any]:
        return {name: values[j] for name, values in columns.items()}

    chosen = [row for row in _rows(analysis.cluster_columns) if row["selected"]]
    for row in chosen[:MOST_CLUSTERS]:
        row["variables"] = [variable(j) for j in analysis.clusters.members[row["cluster"]][:MOST_MEMBERS]]
    request = analysis.request
    frequencies = _rows(stability.table(analysis.source.variables)) if stability else []
    return {
        "selection": selection,
        "chosen": chosen,
        "most_clusters": MOST_CLUSTERS,
        "covariates": [variable(j) for j in analysis.data.covariates],
        "n_screened": int((columns["reason"] == "screened").sum()),
        "n_kept": int((selection.labels >= 0).sum()),
        "candidates": list(zip(selection.candidates, selection.candidate_errors, strict=True)),
        "stable": [row for row in frequencies if row["stable"]],
        "figures": plots.model_figures(analysis),
        "options": request.options | {"seed": request.seed},
    }


def _rows(columns: dict[str, Any]) -> list[dict[str, Any]]:
    """Turn a table of columns into a list of rows."""
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
