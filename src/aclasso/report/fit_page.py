"""The report on one table."""

from pathlib import Path
from typing import Any

import numpy as np

from aclasso.evaluation import calibration
from aclasso.evaluation.held_out import HeldOut
from aclasso.report import answer, effect_plots, model_advice, model_plots, plots
from aclasso.report.analysis import Analysis
from aclasso.report.association_table import signed_correlations
from aclasso.report.methods_paragraph import methods_paragraph
from aclasso.report.page import render
from aclasso.report.sizes import Sizes
from aclasso.support.versions import versions

MOST_CLUSTERS, MOST_MEMBERS, MOST_FINDINGS, MOST_LEADS = 150, 60, 50, 5  # on the page; the CSV files have all
MOST_PLOTS, OPEN_CLUSTERS = 4, 12
_TEMPLATES = "fit_page.html", "prediction_section.html", "model_section.html"


def fit_page(analysis: Analysis) -> str:
    findings, spectrum = analysis.findings, analysis.spectrum
    sizes = Sizes(analysis)
    shown = range(answer.n_shown(findings, MOST_FINDINGS))
    sets = _rows(analysis.set_columns(leads=not findings.n_findings))
    return render(
        Path(__file__).with_name(_TEMPLATES[0]),
        analysis=analysis,
        answer=answer,
        words=analysis.words,
        sets=[sets[k] | _about_set(analysis, sizes, k) for k in shown],
        sizes=sizes,
        most_plots=MOST_PLOTS,
        forest_figure=findings.n_findings and effect_plots.forest_figure(analysis, sizes, shown),
        clusters=_clusters(analysis),
        open_clusters=OPEN_CLUSTERS,
        associations_figure=effect_plots.associations_figure(analysis),
        leads=_rows(analysis.set_columns(leads=True))[:MOST_LEADS] if findings.n_findings else [],
        samples_figure=plots.samples_figure(analysis),
        methods_paragraph=methods_paragraph(analysis),
        spectrum_figure=spectrum and plots.spectrum_figure(analysis, spectrum, shown),
        versions=versions(),
        **_about_prediction(analysis),
        **_about_model(analysis),
    )


def _about_set(analysis: Analysis, sizes: Sizes, k: int) -> dict[str, Any]:
    findings = analysis.findings
    first = findings.sets[k][0]
    return {
        "title": analysis.titles[k],
        "figure": k < MOST_PLOTS and plots.set_figure(analysis, first),
        "is_reversed": findings.effects[k] @ analysis.associations.correlations[first] < 0,
        "effect_text": k < findings.n_findings and sizes.of_finding(k).text,
    }


def _clusters(analysis: Analysis) -> list[dict[str, Any]]:
    found, spectrum = analysis.associations, analysis.spectrum
    correlations = signed_correlations(found)
    return [
        {
            "title": f"A{k + 1}" + (f" ({spectrum.name(members)})" if spectrum else ""),
            "size": len(members),
            "direction": analysis.words.direction(found.correlations[members[0]]),
            "correlation": correlations[members[0]],
            "q_value": found.q_values[members[0]],
            "members": [analysis.source.variables[j] for j in members[:5]],
            "relation": answer.relation(analysis, k),
        }
        for k, members in enumerate(found.members[:MOST_CLUSTERS])
    ]


def _about_prediction(analysis: Analysis) -> dict[str, Any]:
    held_out, best = None if analysis.findings.hidden_covariates else analysis.held_out, analysis.models.best
    sites = analysis.sites if analysis.source.sites else None
    about = {
        "held_out": held_out,
        "advice": model_advice.advice(analysis),
        "panel": _rows(analysis.panel_columns)
        if analysis.models.predicts or analysis.held_out is None or analysis.models.is_size_given
        else [],
        "sites": sites,
        "sites_figure": sites and model_plots.sites_figure(analysis),
        "site_measures": sites and held_out and answer.measures(dict(zip(sites.names, sites.measures, strict=True))),
    }
    if held_out is None:
        return about | {"confusion": None, "panel_figure": None}
    time = calibration.horizon(held_out.family, held_out.y)
    curves = calibration.curves(
        held_out.family, held_out.y, held_out.predictors[best], held_out.event_risks(best), time
    )
    return about | {
        "comparison": model_advice.comparison(analysis),
        "held_out_figure": plots.held_out_figure(held_out, best, analysis.source.response),
        "calibration_figure": model_plots.calibration_figure(curves, time),
        "panel_figure": about["panel"] and model_plots.panel_figure(analysis),
        "confusion": _confusion(held_out, best),
    }


def _confusion(held_out: HeldOut, model: str) -> list[list[int]] | None:
    if (classes := held_out.family.classes) is None or len(classes) < 3:
        return None
    called = held_out.predictors[model].argmax(axis=1)
    return [np.bincount(called[held_out.y == code], minlength=len(classes)).tolist() for code in range(len(classes))]


def _about_model(analysis: Analysis) -> dict[str, Any]:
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
        "settings": request.settings | {"seed": request.seed},
    }


def _rows(columns: dict[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
