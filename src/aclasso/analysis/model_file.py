"""`model.json`: the fitted models as plain data. The default model's entries are at the top level."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from aclasso.analysis import unusual
from aclasso.analysis.analysis import Analysis
from aclasso.analysis.intervals import Interval
from aclasso.analysis.stored_model import FORMAT, FORMAT_VERSION
from aclasso.families import to_record
from aclasso.methods.fit import LinearModel
from aclasso.samples.copies import sorted_rows
from aclasso.samples.splits import units
from aclasso.support.arrays import Array, in_use
from aclasso.support.checks import renumber
from aclasso.support.versions import versions


def model_json(analysis: Analysis) -> str:
    source, request, selection, default = (
        analysis.source,
        analysis.request,
        analysis.clusters.selection,
        analysis.models.default,
    )
    stability = request.stability and asdict(request.stability.settings)
    findings = analysis.set_columns(leads=False)
    model = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "method": default,
        "response": source.response,
        **_record(analysis, default),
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
        "settings": request.settings | {"stability": stability},
        "seed": request.seed,
        "input": {
            "files": source.files,
            "n_samples": len(analysis.data.y),
            "n_variables": len(source.variables),
            "options": source.read_options,
        },
        "versions": versions(),
    }
    others = {name: _record(analysis, name) for name in analysis.models.fits if name != default}
    # These can hold every variable, and indenting takes ten times as long.
    last = f',\n  "other_models": {json.dumps(others, allow_nan=False)}\n}}\n'
    return json.dumps(model, indent=2, allow_nan=False).removesuffix("\n}") + last


def _record(analysis: Analysis, name: str) -> dict[str, Any]:
    source, data, linear, held_out = analysis.source, analysis.data, analysis.models.fits[name].model, analysis.held_out
    transform, is_listed = linear.transform, in_use(linear.coef)
    if name == analysis.models.default:
        is_listed |= analysis.variable_columns["selected"]
    is_listed |= transform is not None and transform.kind.least_columns > 1
    is_listed[list(data.site_columns)] = False
    used = np.flatnonzero(is_listed)
    indicators = {one: source.indicators[one] for j in used if (one := source.variables[j]) in source.indicators}
    family = source.family.trained(data.y, data.row_weights(np.arange(len(data.y))), linear.predict(data.X))
    untouched = transform and np.flatnonzero(np.isin(used, transform.untouched)).tolist()
    has_interval = held_out is not None and family.is_measurement and not analysis.findings.hidden_covariates
    return {
        **to_record(family),
        "intercept": np.asarray(linear.intercept).tolist(),
        "variables": _variables(analysis, linear, used),
        "transform": None if transform is None else asdict(transform) | {"untouched": untouched},
        "indicators": indicators,
        "levels": {column: source.levels[column] for column, _ in indicators.values()},
        "measures": {
            measure: estimate
            for measure, estimate in (held_out.estimates[name] if held_out else {}).items()
            if np.isfinite(estimate).all()
        },
        "interval": asdict(Interval.from_held_out(held_out.y, held_out.predictors[name]))
        if held_out and has_interval
        else None,
        "domain": _domain(analysis, linear, used),
    }


def _variables(analysis: Analysis, linear: LinearModel, used: Array) -> list[dict[str, Any]]:
    assert linear.means is not None and linear.limits is not None
    source, labels = analysis.source, analysis.clusters.selection.labels
    columns = (
        values.tolist()
        for values in (used, linear.coef.T[used], labels[used], linear.means[used], linear.limits.T[used])
    )
    return [
        {
            "name": source.variables[j],
            "coefficient": coefficient,
            "cluster": label,
            **({} if source.clusters is None else {"cluster_name": source.clusters[j]}),
            "fill" if analysis.data.fills_low else "mean": mean,
            **({"limits": limits} if limits[0] > -np.inf else {}),
        }
        for j, coefficient, label, mean, limits in zip(*columns, strict=True)
    ]


def _domain(analysis: Analysis, linear: LinearModel, used: Array) -> dict[str, Any] | None:
    """Of the variables that weigh most in the model. `columns` are places in its list of them."""
    data, sample = analysis.data, analysis.folds.samples[0]
    strengths = np.sum((np.atleast_2d(linear.coef) / (sample.factor + 1e-300)) ** 2, axis=0)[used]
    columns = np.sort(
        np.argsort(-strengths, kind="stable")[: min(int(np.count_nonzero(strengths)), unusual.MOST_COLUMNS)]
    )
    rows = sorted_rows(data)
    rows = rows[data.row_weights(rows) > 0][:: -(-len(rows) // unusual.MOST_ROWS)]
    subjects = renumber(units(data)[0][rows])
    if not len(columns) or not subjects.any():
        return None
    domain = unusual.Domain.of(np.asarray(analysis.X[:, used[columns]][rows], float), subjects)
    return {"columns": columns.tolist()} | domain.to_record()
