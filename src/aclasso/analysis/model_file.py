"""The contents of `model.json`, which `model/stored.py` reads back."""

import json
from dataclasses import asdict

import numpy as np

from aclasso.model.stored import FORMAT, FORMAT_VERSION
from aclasso.report.analysis import Analysis
from aclasso.support.versions import versions


def model_json(analysis: Analysis) -> str:
    """Return the text of `model.json`.

    The default model's entries are at the top level, and the other models are under `other_models`.
    """
    source, request, models, held_out = analysis.source, analysis.request, analysis.models, analysis.held_out
    selection, default, record = analysis.clusters.selection, models.default, analysis.record
    without_variables = held_out.estimates[models.baseline] if held_out else {}
    usual_names = {"acl": models.penalised, "bayes": models.bayes}
    aliases = {usual: name for usual, name in usual_names.items() if usual not in models.fits}
    stability = request.stability and asdict(request.stability.options)
    findings = analysis.set_columns(leads=False)
    model = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "method": default,
        **({"aliases": aliases} if aliases else {}),
        **({"recommended": models.leading} if models.predicts else {}),
        "response": source.response,
        **record(default),
        "findings": [
            {name: values[k] for name, values in findings.items() if name not in ("direction", "size")}
            for k in range(analysis.findings.n_findings)
        ],
        "chosen": {
            "cluster_model": selection.cluster_model,
            "penalty": selection.penalty,
            "alpha": selection.model.alpha,
            "rho": analysis.clusters.rho,
        },
        "held_out": [
            {key: None if value != value else value for key, value in row.items()} for row in analysis.held_out_rows
        ],
        "baseline": {name: one.value for name, one in without_variables.items() if np.isfinite(one.value)},
        "settings": request.options | {"stability": stability},
        "seed": request.seed,
        "input": {
            "files": source.files,
            "n_samples": len(analysis.data.y),
            "n_variables": len(source.variables),
            "options": source.read_options,
            "labels": source.response_labels,
        },
        "versions": versions(),
    }
    others = {name: record(name) for name in models.fits if name != default}
    # These can hold every variable, and indenting takes ten times as long.
    last = f',\n  "other_models": {json.dumps(others, allow_nan=False)}\n}}\n'
    return json.dumps(model, indent=2, allow_nan=False).removesuffix("\n}") + last
